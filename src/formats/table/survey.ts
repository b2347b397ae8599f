import { InputError } from '../../core/errors.js';
import { parseAlmostJson } from '../flatten.js';
import { isRecordingHeader } from '../recording.js';
import { type CaptureKind, captureKindOf, parseMessage, splitTimePrefix } from './captures.js';
import { DateOrderSurvey } from './date-order.js';
import { jsonCells, jsonHead, jsonText } from './json-lines.js';
import type { Layout, Structure } from './layout.js';
import { isFiller, LONGEST_LINE } from './lines.js';
import { doubtfulNumberError, markShownBy } from './numbers.js';
import type { FileOptions } from './options.js';
import { splitCells } from './records.js';
import { findRoles, findTimeUnit, joinCells } from './roles.js';
import { SenderSurvey } from './senders.js';
import { findShape, type HeadRow, type NumberedLine } from './shape.js';
import { TimeReader, type TimeStyle } from './times.js';
import { type NamedZone, zoneNamedIn, zoneStatedIn } from './zones.js';

const HEAD_LINES = 100;
const HEAD_LENGTH = 2 * LONGEST_LINE;

function capturedTime(capture: CaptureKind, line: string): string {
  if (capture === 'bytes') return '';
  return capture === 'lines' ? splitTimePrefix(line).time : (parseMessage(line)?.time ?? '');
}

function captureIn(lines: readonly NumberedLine[], options: FileOptions): Structure | undefined {
  const { timeColumn, deviceColumn, signalColumn, delimiter, headerLine } = options;
  if ((timeColumn ?? deviceColumn ?? signalColumn ?? delimiter ?? headerLine) !== undefined) return undefined;
  if (options.columns?.some((name) => /^payload\b/i.test(name))) return undefined;
  const filled = lines.filter(({ line }) => !isFiller(line));
  const capture = captureKindOf(filled.map(({ line }) => line));
  if (!capture) return undefined;
  const rows = filled
    .map(({ line, lineNumber }) => ({ cells: [capturedTime(capture, line)], lineNumber }))
    .filter(({ cells }) => cells[0] !== '');
  return { capture, names: [''], rows, roles: { time: rows.length * 20 > filled.length ? [0] : [], device: [] } };
}

function tableIn(lines: readonly NumberedLine[], options: FileOptions): Structure {
  const json = jsonHead(lines);
  if (json) return { ...json, roles: findRoles(json, options) };
  const shape = findShape(lines, options);
  const head = { names: shape.header ?? Array(shape.width).fill(''), rows: shape.rows };
  return { ...head, shape, roles: findRoles(head, options) };
}

/**
 * Works out a file's layout from its first lines. It reads further only while a date or a number can be read in two
 * ways, or a column may yet turn out to tell sensors apart. It weighs no measurement, so it cannot give away a later one.
 */
export class Survey {
  #lines: NumberedLine[] = [];
  #lineCount = 0;
  #length = 0;
  #isRecording = false;
  #structure: Structure | undefined;
  readonly #dates = new DateOrderSurvey();
  #senders: SenderSurvey | undefined;
  #zone: (NamedZone & { readonly lineNumber: number }) | undefined;
  readonly #marks = { point: 0, comma: 0 };
  #doubtfulNumber: { readonly text: string; readonly lineNumber: number } | undefined;

  constructor(private readonly options: FileOptions) {}

  /** Enough has been seen to read the file. */
  get canFinish(): boolean {
    return this.#isRecording || (this.#structure !== undefined && this.#dates.isSettled && !this.#numberDoubt);
  }

  /** Further lines would change nothing. */
  get isSettled(): boolean {
    return this.canFinish && !this.#senders?.hasCandidates;
  }

  take(line: string | undefined, lineNumber: number): void {
    if (this.isSettled || lineNumber < (this.options.headerLine ?? 0)) return;
    if (line === undefined) {
      if (this.#lineCount === 0) throw new InputError(`line ${lineNumber} is longer than ${LONGEST_LINE} characters`);
    } else if (this.#structure) {
      const [isSampled, isWeighed] = [this.#senders?.wantsNext(), !this.canFinish];
      const cells = isSampled || isWeighed ? cellsOf(line, this.#structure) : undefined;
      if (cells && isWeighed) this.#weigh({ cells, lineNumber }, this.#structure);
      if (cells && isSampled) this.#senders?.take(cells);
    } else if (this.#lineCount === 0 && isRecordingHeader(line)) this.#isRecording = true;
    else this.#addToHead({ line, lineNumber });
  }

  /** Throws InputError if the file cannot be read, or can be read in two ways. */
  finish(): Layout | 'recording' {
    if (this.#isRecording) return 'recording';
    const structure = this.#structure ?? this.#studyHead();
    const { names, rows, roles } = structure;
    const dates = this.#dates.finish();
    const number = this.#numberDoubt;
    if (number) throw doubtfulNumberError(number.text, number.lineNumber);
    const { timeUnit: unit = findTimeUnit(structure, roles.time), dateOrder = dates.order, decimal } = this.options;
    const zone = this.#zoneOf(structure, unit);
    const timeStyle = { unit, dateOrder, timeZone: zone.timeZone };
    const [reader, sampleReader] = [new TimeReader(timeStyle), new TimeReader(timeStyle)];
    const times = rows.map(({ cells }) => reader.read(joinCells(cells, roles.time, ' '))).filter(Number.isFinite);
    const rises = times.filter((timeMs, index) => timeMs > times[index - 1]).length;
    const falls = times.filter((timeMs, index) => timeMs < times[index - 1]).length;
    const { columns = [], suspect } = this.#senders?.finish((text) => sampleReader.read(text)) ?? {};
    const suspectName = suspect === undefined ? undefined : names[suspect] || `column${suspect + 1}`;
    const { point, comma } = this.#marks;
    return {
      ...structure,
      roles: { ...roles, device: [...roles.device, ...columns] },
      timeStyle,
      decimal: decimal ?? (comma > point ? 'comma' : point > 0 ? 'point' : undefined),
      firstTimeMs: times[0] ?? 0,
      isNewestFirst: !structure.capture && falls > 2 * rises + 1,
      notes: [
        dates.note,
        zone.note,
        suspectName &&
          `the numbers in "${suspectName}" take turns, and are read as a signal; if they tell sensors apart, say so with --device-column`,
      ].filter((note) => note !== undefined),
    };
  }

  get #numberDoubt(): { readonly text: string; readonly lineNumber: number } | undefined {
    return this.#marks.point + this.#marks.comma === 0 ? this.#doubtfulNumber : undefined;
  }

  #zoneOf(
    { names, rows, roles, shape }: Structure,
    unit: TimeStyle['unit'],
  ): Pick<TimeStyle, 'timeZone'> & { note?: string } {
    const { timeZone, defaultTimeZone } = this.options;
    const heading = roles.time.map((column) => `${names[column]} ${shape?.units?.[column] ?? ''}`).join(' ');
    const stated = this.#zone && this.#zone.lineNumber < (rows[0]?.lineNumber ?? 0) ? this.#zone : undefined;
    const isLocal = roles.time.length > 0 && (unit === undefined || unit === 'spreadsheet');
    const named = isLocal ? (zoneNamedIn(heading) ?? stated) : undefined;
    const assumed = timeZone ?? defaultTimeZone;
    if (
      !named ||
      (timeZone !== undefined && named.zone === timeZone) ||
      (named.zone === 0 && (assumed ?? 'UTC') === 'UTC')
    )
      return { timeZone: named?.zone ?? assumed };
    if (timeZone !== undefined)
      return {
        timeZone,
        note: `its header says ${named.written}, but its times are read in ${timeZone} (--time-zone)`,
      };
    if (named.zone !== undefined)
      return { timeZone: named.zone, note: `its times are read in ${named.written}, as its header says (--time-zone)` };
    return {
      timeZone: assumed,
      note: `its header says ${named.written}, which names no one zone, so its times are read in ${assumed ?? 'UTC'} (--time-zone)`,
    };
  }

  #addToHead(numbered: NumberedLine): void {
    const zone = this.#zone ? undefined : zoneStatedIn(numbered.line);
    if (zone) this.#zone = { ...zone, lineNumber: numbered.lineNumber };
    const isCounted = !isFiller(numbered.line);
    // Of a run of comments only the last can matter, as a header.
    const previous = this.#lines.at(-1);
    if (!isCounted && previous && isFiller(previous.line)) this.#lines.pop();
    this.#lines.push(numbered);
    if (!isCounted) return;
    this.#length += numbered.line.length;
    if (++this.#lineCount >= HEAD_LINES || this.#length > HEAD_LENGTH) this.#studyHead();
  }

  #studyHead(): Structure {
    const { options } = this;
    if (this.#lineCount === 0)
      throw new InputError(options.headerLine ? 'it ends before --header-line' : 'it is empty');
    const structure = captureIn(this.#lines, options) ?? tableIn(this.#lines, options);
    const { capture, roles, rows } = structure;
    if (!capture && !roles.source && options.deviceColumn === undefined)
      this.#senders = new SenderSurvey(structure, roles);
    for (const row of rows) {
      this.#weigh(row, structure);
      if (this.#senders?.wantsNext()) this.#senders.take(row.cells);
    }
    this.#lines = [];
    this.#structure = structure;
    return structure;
  }

  #weigh({ cells, lineNumber }: HeadRow, { shape, roles }: Structure): void {
    if (roles.time.length > 0 && !this.options.dateOrder) this.#dates.take(cells[roles.time[0]] ?? '', lineNumber);
    if (!shape || this.options.decimal) return;
    for (const [column, text] of cells.entries()) {
      const shown = roles.time.includes(column) ? undefined : markShownBy(text);
      if (shown === 'doubtful') this.#doubtfulNumber ??= { text, lineNumber };
      else if (shown) this.#marks[shown]++;
    }
  }
}

function cellsOf(line: string, { capture, shape, names }: Structure): string[] | undefined {
  if (capture) return [capturedTime(capture, line)];
  const cells = shape ? splitCells(line, shape.delimiter) : jsonCells(parseAlmostJson(jsonText(line)), names);
  return Array.isArray(cells) ? cells : undefined;
}
