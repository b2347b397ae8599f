import { InputError } from '../../core/errors.js';
import { isObject, parseAlmostJson } from '../flatten.js';
import { isRecordingHeader } from '../recording.js';
import { parseDate, possibleOrders, splitTime } from './dates.js';
import { jsonCell, jsonText } from './json-lines.js';
import { isFiller, LONGEST_LINE } from './lines.js';
import { doubtfulNumberError, markShownBy } from './numbers.js';
import type { DateOrder, DecimalMark, FileOptions } from './options.js';
import { splitCells } from './records.js';
import { findRoles, findTimeUnit, type Head, joinCells, type Roles } from './roles.js';
import { findShape, type HeadRow, type NumberedLine, type Shape } from './shape.js';
import { TimeReader, type TimeStyle } from './times.js';

/** How a table is written. */
export interface Layout extends Head {
  /** Absent for JSON Lines, whose `names` are the keys of its first objects. */
  readonly shape?: Shape;
  readonly roles: Roles;
  readonly timeStyle: TimeStyle;
  readonly decimal?: DecimalMark;
  /** The time of the first row that has one. */
  readonly firstTimeMs: number;
  readonly isNewestFirst: boolean;
}

const HEAD_LINES = 100;
const HEAD_LENGTH = 2 * LONGEST_LINE;
const MOST_JSON_KEYS = 256;

interface Doubt {
  readonly text: string;
  readonly lineNumber: number;
}

function jsonHead(lines: readonly NumberedLine[]): Head | undefined {
  const filled = lines.filter(({ line }) => !isFiller(line) && jsonText(line) !== '');
  const objects = filled.flatMap(({ line, lineNumber }) => {
    const json = /^\s*\{/.test(line) ? parseAlmostJson(jsonText(line)) : undefined;
    return isObject(json) ? [{ json, lineNumber }] : [];
  });
  const startsAsJson = /^\s*(?:\{|\[\s*(?:$|[{["\d]))/.test(lines.find(({ line }) => !isFiller(line))?.line ?? '');
  if (objects.length * 2 < filled.length || objects.length === 0) {
    if (!startsAsJson) return undefined;
    throw new InputError(`it is JSON, but not one object a line; convert a list of objects with: jq -c '.[]'`);
  }
  const names = [...new Set(objects.flatMap(({ json }) => Object.keys(json)))].slice(0, MOST_JSON_KEYS);
  return {
    names,
    rows: objects.map(({ json, lineNumber }) => ({ cells: names.map((name) => jsonCell(json[name])), lineNumber })),
  };
}

/**
 * Works out a file's layout from its first lines. It reads further only while a date or a number can be read in two
 * ways, and looks at spelling alone, so nothing that it finds can give away a later reading.
 */
export class Survey {
  #lines: NumberedLine[] = [];
  #lineCount = 0;
  #length = 0;
  #isRecording = false;
  #table: (Head & { shape?: Shape; roles: Roles }) | undefined;
  #orders: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];
  #lastDate = '';
  /** A date such as 01/01/2026 reads the same both ways, but the next one may not. */
  #mayBecomeDoubtful = false;
  #doubtfulDate: Doubt | undefined;
  readonly #marks = { point: 0, comma: 0 };
  #doubtfulNumber: Doubt | undefined;

  constructor(private readonly options: FileOptions) {}

  get isSettled(): boolean {
    const isOrderOpen = this.#orders.length > 1 && (this.#mayBecomeDoubtful || this.#doubtfulDate !== undefined);
    return this.#isRecording || (this.#table !== undefined && !isOrderOpen && !this.#numberDoubt);
  }

  take(line: string | undefined, lineNumber: number): void {
    if (this.isSettled || lineNumber < (this.options.headerLine ?? 0)) return;
    if (line === undefined) {
      if (this.#lineCount === 0) throw new InputError(`line ${lineNumber} is longer than ${LONGEST_LINE} characters`);
    } else if (this.#table) {
      const { shape, names } = this.#table;
      const json = shape ? undefined : parseAlmostJson(jsonText(line));
      const cells = shape
        ? splitCells(line, shape.delimiter)
        : isObject(json) && names.map((name) => jsonCell(json[name]));
      if (Array.isArray(cells)) this.#weigh({ cells, lineNumber }, this.#table);
    } else if (this.#lineCount === 0 && isRecordingHeader(line)) this.#isRecording = true;
    else this.#addToHead({ line, lineNumber });
  }

  /** Throws InputError if the file cannot be read, or can be read in two ways. */
  finish(): Layout | 'recording' {
    if (this.#isRecording) return 'recording';
    const table = this.#table ?? this.#studyHead();
    const [date, number] = [this.#dateDoubt, this.#numberDoubt];
    if (date) {
      const choices = this.#orders.map((order) => `--date-order ${order}`).join(' or ');
      throw new InputError(
        `line ${date.lineNumber}: the date "${date.text}" may have its day or its month first; say which with ${choices}`,
      );
    }
    if (number) throw doubtfulNumberError(number.text, number.lineNumber);
    const { timeUnit, dateOrder = this.#orders[0], timeZone, decimal } = this.options;
    const timeStyle = { unit: timeUnit ?? findTimeUnit(table, table.roles.time), dateOrder, timeZone };
    const reader = new TimeReader(timeStyle);
    const times = table.rows
      .map(({ cells }) => reader.read(joinCells(cells, table.roles.time, ' ')))
      .filter(Number.isFinite);
    const rises = times.filter((timeMs, index) => timeMs > times[index - 1]).length;
    const falls = times.filter((timeMs, index) => timeMs < times[index - 1]).length;
    const { point, comma } = this.#marks;
    return {
      ...table,
      timeStyle,
      decimal: decimal ?? (comma > point ? 'comma' : point > 0 ? 'point' : undefined),
      firstTimeMs: times[0] ?? 0,
      isNewestFirst: falls > 2 * rises + 1,
    };
  }

  get #dateDoubt(): Doubt | undefined {
    return this.#orders.length > 1 ? this.#doubtfulDate : undefined;
  }

  get #numberDoubt(): Doubt | undefined {
    return this.#marks.point + this.#marks.comma === 0 ? this.#doubtfulNumber : undefined;
  }

  #addToHead(numbered: NumberedLine): void {
    const isCounted = !isFiller(numbered.line);
    // Of a run of comments only the last can matter, as a header.
    const previous = this.#lines.at(-1);
    if (!isCounted && previous && isFiller(previous.line)) this.#lines.pop();
    this.#lines.push(numbered);
    if (!isCounted) return;
    this.#length += numbered.line.length;
    if (++this.#lineCount >= HEAD_LINES || this.#length > HEAD_LENGTH) this.#studyHead();
  }

  #studyHead(): Head & { shape?: Shape; roles: Roles } {
    if (this.#lineCount === 0)
      throw new InputError(this.options.headerLine ? 'it ends before --header-line' : 'it is empty');
    let head = jsonHead(this.#lines);
    let shape: Shape | undefined;
    if (!head) {
      shape = findShape(this.#lines, this.options);
      head = { names: shape.header ?? Array(shape.width).fill(''), rows: shape.rows };
    }
    const table = { ...head, shape, roles: findRoles(head, this.options) };
    for (const row of head.rows) this.#weigh(row, table);
    this.#lines = [];
    this.#table = table;
    return table;
  }

  #weigh({ cells, lineNumber }: HeadRow, { shape, roles }: { shape?: Shape; roles: Roles }): void {
    if (roles.time.length > 0 && !this.options.dateOrder) this.#weighDate(cells[roles.time[0]] ?? '', lineNumber);
    if (!shape || this.options.decimal) return;
    for (const [column, text] of cells.entries()) {
      const shown = roles.time.includes(column) ? undefined : markShownBy(text);
      if (shown === 'doubtful') this.#doubtfulNumber ??= { text, lineNumber };
      else if (shown) this.#marks[shown]++;
    }
  }

  #weighDate(cell: string, lineNumber: number): void {
    const date = splitTime(cell)?.date;
    if (!date || date === this.#lastDate) return;
    this.#lastDate = date;
    const possible = possibleOrders(date);
    const fitting = this.#orders.filter((order) => possible.includes(order));
    if (fitting.length === 0) return;
    this.#orders = fitting;
    const days = new Set(fitting.map((order) => parseDate(date, order)));
    // No country writes the month first with dots.
    const isDotted = /^\d\d?\. ?\d\d?\./.test(date);
    const leavesOrderOpen = /^\d\d?[/ -]\d\d?[/ -]/.test(date);
    if (days.size > 1 && !isDotted) this.#doubtfulDate ??= { text: date, lineNumber };
    else if (leavesOrderOpen) this.#mayBecomeDoubtful = true;
  }
}
