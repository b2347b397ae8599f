import { counted, formatDuration, listSome } from '../../core/text.js';
import type { ReadContext, Trouble } from '../../formats/table/rows.js';
import type { Layout } from '../../formats/table/survey.js';

interface Findings extends ReadContext {
  /** Absent for a recording. */
  readonly layout: Layout | undefined;
  readonly isSorted: boolean;
  readonly guessedCodePage: boolean;
  readonly damage: string | undefined;
}

function troubleNote({ count, examples }: Trouble, noun: string, outcome: string): string | false {
  const cases = examples.join('; ') + (count > examples.length ? '; …' : '');
  return count > 0 && `${counted(count, noun)} ${outcome} (${cases})`;
}

function layoutNotes({ names, roles, timeStyle, isNewestFirst }: Layout, { options }: Findings): (string | false)[] {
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
    roles.long !== undefined &&
      `long form: ${nameOf(roles.long.signal)} names the signals, and the rows of one time count as one sample (--signal-column)`,
    roles.device.length > 0 &&
      !options.deviceColumn &&
      `devices are named by ${roles.device.map(nameOf).join(', ')} (--device-column)`,
    isNewestFirst && 'the newest row is first, so samples count from the end of the file',
  ];
}

/** One sentence for each thing that went wrong or was guessed, with the flag that overrules the guess. */
export function describeFindings(findings: Findings): string[] {
  const { layout, tally, selection } = findings;
  const hasGuessedNames =
    findings.guessedCodePage &&
    (!layout?.shape || layout.roles.long !== undefined || /[^\0-\x7f]/.test(layout.names.join('')));
  return [
    ...(layout ? layoutNotes(layout, findings) : []),
    hasGuessedNames && 'it is not UTF-8, and is read as Windows-1252 (--encoding)',
    selection.leftOut.size > 0 &&
      `left out as text, labels or housekeeping: ${listSome([...selection.leftOut], 8)} (--columns)`,
    ...selection.unmatched('ignore'),
    troubleNote(tally.unreadableRows, 'row', 'could not be read'),
    troubleNote(tally.unreadableCells, 'value', 'counted as missing'),
    !findings.isSorted && troubleNote(tally.stepsBack, 'row', 'went back in time'),
    findings.damage !== undefined && `${findings.damage}; the rows before that were read`,
  ].filter((note) => note !== false);
}
