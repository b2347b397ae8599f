import { counted, formatDuration, listSome } from '../../core/text.js';
import type { Layout } from '../../formats/table/layout.js';
import type { ReadContext, Trouble } from '../../formats/table/rows.js';

interface Findings extends ReadContext {
  /** Absent for a recording. */
  readonly layout: Layout | undefined;
  readonly isSorted: boolean;
  readonly guessedCodePage: boolean;
  readonly damage: string | undefined;
  readonly sheetNote: string | undefined;
  readonly rowCount: number;
}

function troubleNote({ count, examples }: Trouble, noun: string, outcome: string): string | false {
  const cases = examples.join('; ') + (count > examples.length ? '; …' : '');
  return count > 0 && `${counted(count, noun)} ${outcome} (${cases})`;
}

function captureNotes({ capture, roles }: Layout, { options, tally }: Findings): (string | false)[] {
  const isUntimed = roles.time.length === 0 && options.intervalMs === undefined;
  const rows = { messages: 'messages', lines: 'lines', bytes: 'blocks' }[capture ?? 'lines'];
  const cure = capture === 'messages' ? '; mosquitto_sub -F %j and driftgate record keep the times' : '';
  const pace = tally.hasPayloadTimes ? 'go by the times in them' : `are taken to be ${formatDuration(1000)} apart`;
  return [
    `it is a capture of ${capture === 'messages' ? 'MQTT messages' : 'a serial port'}, and is decoded as the service would (-c for your mappings)`,
    isUntimed && `it has no times of arrival, so its ${rows} ${pace} (--interval)${cure}`,
    ...tally.hints,
    troubleNote(tally.unusedTexts, 'text', 'held a number that was not used'),
  ];
}

function tableNotes({ names, roles, timeStyle, isNewestFirst }: Layout, findings: Findings): (string | false)[] {
  const { options, tally, rowCount } = findings;
  const isByEntity = roles.source === 'home-assistant' && roles.device[0] === roles.long?.signal;
  const nameOf = (column: number): string => (names[column] ? `"${names[column]}"` : `column ${column + 1}`);
  const { unit } = timeStyle;
  const isUnitGuessed = !options.timeUnit && (unit === 's' || unit === 'spreadsheet');
  return [
    roles.time.length === 0 &&
      options.intervalMs === undefined &&
      `it has no time column, so rows are taken to be ${formatDuration(1000)} apart (--interval, --time-column)`,
    roles.time.length > 0 &&
      options.intervalMs !== undefined &&
      `--interval has no effect, as ${nameOf(roles.time[0])} gives the time (--time-column none)`,
    isUnitGuessed &&
      `${nameOf(roles.time[0])} is read as ${unit === 's' ? 'seconds' : 'spreadsheet dates'} (--time-unit)`,
    isByEntity && "it is Home Assistant's history, and each entity is a device (--device-column none joins them)",
    !isByEntity &&
      roles.long !== undefined &&
      `long form: ${nameOf(roles.long.signal)} names the signals, and the rows of one time count as one sample (--signal-column)`,
    !isByEntity &&
      roles.device.length > 0 &&
      !options.deviceColumn &&
      `devices are named by ${roles.device.map(nameOf).join(', ')} (--device-column)`,
    isNewestFirst && 'the newest row is first, so samples count from the end of the file',
    tally.repeats.count > rowCount / 5 &&
      `${troubleNote(tally.repeats, 'row', 'had the time of the row before')}; if a column tells sensors apart, name it (--device-column)`,
  ];
}

/** One sentence for each thing that went wrong or was guessed, with the flag that overrules the guess. */
export function describeFindings(findings: Findings): string[] {
  const { layout, tally, selection } = findings;
  const hasGuessedNames =
    findings.guessedCodePage &&
    (!layout?.shape || layout.roles.long !== undefined || /[^\0-\x7f]/.test(layout.names.join('')));
  return [
    findings.sheetNote ?? false,
    ...(layout ? [...(layout.capture ? captureNotes : tableNotes)(layout, findings), ...layout.notes] : []),
    hasGuessedNames && 'it is not UTF-8, and is read as Windows-1252 (--encoding)',
    selection.leftOut.size > 0 &&
      `left out as text, labels, ids or the like: ${listSome([...selection.leftOut], 8)} (--columns)`,
    troubleNote(tally.unreadableRows, 'row', 'could not be read'),
    troubleNote(tally.unreadableCells, 'value', 'counted as missing'),
    !findings.isSorted && troubleNote(tally.stepsBack, 'row', 'went back in time'),
    findings.damage !== undefined && `${findings.damage}; the rows before that were read`,
  ].filter((note) => typeof note === 'string');
}
