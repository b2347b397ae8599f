/** Works out which columns hold the time, the device, the signal's name and its value. */
import { InputError } from '../../core/errors.js';
import { didYouMean, listSome } from '../../core/text.js';
import { isCompactDate, looksLikeTime, splitTime } from './dates.js';
import { looksLikeNumber, looksLikeValue } from './numbers.js';
import type { FileOptions } from './options.js';
import { type HeadRow, mostly } from './shape.js';
import { epochUnitOf, type TimeStyle } from './times.js';
import { deviceRank, isIdName, isTimeName, signalRank, unitRank, valueRank, wordsOf } from './vocabulary.js';

/** Indexes of columns. */
export interface Roles {
  /** None, one, or a date and a time of day. */
  readonly time: readonly number[];
  /** Their cells, joined by `/`, name the device. */
  readonly device: readonly number[];
  /** Long form: each row holds one value, and names its signal. */
  readonly long?: { readonly signal: number; readonly value: number; readonly unit?: number };
  /** An export whose columns are known, so that none need be guessed. */
  readonly source?: 'influx' | 'home-assistant';
}

/** The first rows of a file. A column without a name has an empty one. */
export interface Head {
  readonly names: readonly string[];
  readonly rows: readonly HeadRow[];
  /** Columns from here on are the nested fields of JSON objects, which can only name devices. */
  readonly firstNested?: number;
}

const INFLUX_COLUMNS = ['', 'result', 'table', '_start', '_stop', '_time', '_value', '_field'];

export function joinCells(cells: readonly string[], columns: readonly number[], joint: string): string {
  return columns.length === 1 ? (cells[columns[0]] ?? '') : columns.map((column) => cells[column] ?? '').join(joint);
}

/** The column that a flag names, in any letter case or by its position from 1. */
function namedColumn({ names }: Head, name: string, flag: string): number {
  const column = names.findIndex((known) => known.toLowerCase() === name.toLowerCase());
  if (column >= 0) return column;
  const position = Number(/^(?:column)?(\d+)$/i.exec(name)?.[1]);
  if (position >= 1 && position <= names.length) return position - 1;
  const named = names.filter(Boolean);
  const advice =
    didYouMean(name, named, (each) => `"${each}"`) || (named.length > 0 ? `; choose from ${listSome(named, 8)}` : '');
  throw new InputError(`${flag}: there is no column "${name}"${advice}`);
}

function bestRanked(
  names: readonly string[],
  columns: readonly number[],
  rank: (name: string) => number,
): number | undefined {
  return columns.filter((column) => rank(names[column]) >= 0).sort((a, b) => rank(names[a]) - rank(names[b]))[0];
}

function numbersIn(rows: readonly HeadRow[], column: number): number[] {
  return rows.map(({ cells }) => Number(cells[column]?.replace(',', '.') || Number.NaN)).filter(Number.isFinite);
}

/** Whether nearly all steps go one way, and some do. Long form may start again for each signal. */
function runsOneWay(numbers: readonly number[]): boolean {
  const rises = numbers.filter((number, index) => number > numbers[index - 1]).length;
  const falls = numbers.filter((number, index) => number < numbers[index - 1]).length;
  return numbers.length === 1 || Math.max(rises, falls) > 4 * Math.min(rises, falls);
}

function findTime(head: Head, columns: readonly number[], { timeColumn }: FileOptions): number[] {
  if (timeColumn === 'none') return [];
  if (timeColumn) return timeColumn.split(',', 2).map((name) => namedColumn(head, name.trim(), '--time-column'));
  const { names, rows } = head;
  const named = columns.filter((column) => isTimeName(names[column]));
  const written = [...new Set([...named, ...columns])].filter((column) =>
    mostly(rows, column, (cell) => looksLikeTime(cell) && (named.includes(column) || !looksLikeNumber(cell))),
  );
  const clocks = written.filter((column) => mostly(rows, column, (cell) => splitTime(cell)?.date === ''));
  const date = written.find((column) => !clocks.includes(column));
  const lacksClock =
    date !== undefined && mostly(rows, date, (cell) => !cell.includes(':') && splitTime(cell)?.clockMs === 0);
  if (lacksClock && clocks.length > 0) return [date, clocks[0]];
  // `10.15` and `101500` are clocks only beside a date, and under a heading that says so.
  const isLocalClock = (column: number): boolean =>
    rows.filter(({ cells }) => splitTime(`2000-01-01 ${cells[column]}`)?.date === '2000-01-01').length >
    0.9 * rows.length;
  const localClock = named.find((column) => column !== date && !/^t$/i.test(names[column]) && isLocalClock(column));
  if (lacksClock && localClock !== undefined) return [date, localClock];
  const isEpoch = (column: number): boolean =>
    mostly(rows, column, (cell) => !!epochUnitOf(Number(cell.replace(',', '.'))));
  const namedEpoch = named.find(isEpoch);
  if (namedEpoch !== undefined && (date === undefined || lacksClock || !named.includes(date))) return [namedEpoch];
  if (written.length > 0) return [date ?? clocks[0]];
  if (columns.length < 2) return [];
  const counting = [
    // `T` is as often a temperature.
    ...named.filter(
      (column) =>
        names[column] !== 'T' && !(/^year$/i.test(names[column]) && names.some((name) => /^month$/i.test(name))),
    ),
    ...columns.filter((column) => (column === 0 || names[column] === '') && isEpoch(column)),
  ].find((column) => runsOneWay(numbersIn(rows, column)));
  if (counting !== undefined) return [counting];
  const unread = named.find((column) => mostly(rows, column, (cell) => !looksLikeValue(cell)));
  if (unread === undefined) return [];
  const { cells, lineNumber } = rows.find((row) => row.cells[unread]) ?? rows[0];
  throw new InputError(
    `line ${lineNumber}: "${cells[unread].slice(0, 60)}" is not a time in any known spelling; ` +
      'write it as 2026-03-01 10:15:00, or go by rows with --time-column none and --interval',
  );
}

/** Words, or numbers under a heading that no measurement has. */
function holdsNames({ names, rows }: Head, column: number): boolean {
  return mostly(rows, column, (cell) => /id$|^device$/i.test(names[column]) || !looksLikeValue(cell));
}

/** Three columns whose names say nothing: a time, a word and a number, where times repeat under different words. */
function unnamedLongForm({ rows }: Head, time: readonly number[], rest: readonly number[]): Roles['long'] {
  if (rest.length !== 2) return undefined;
  const value = rest.find((column) => mostly(rows, column, looksLikeValue));
  const signal = rest.find((column) => mostly(rows, column, (cell) => !looksLikeValue(cell)));
  if (value === undefined || signal === undefined) return undefined;
  const times = new Set(rows.map(({ cells }) => joinCells(cells, time, ' ')));
  const pairs = new Set(rows.map(({ cells }) => joinCells(cells, [...time, signal], ' ')));
  return pairs.size > 1.2 * times.size ? { signal, value } : undefined;
}

function findLongForm(
  head: Head,
  time: readonly number[],
  rest: readonly number[],
  options: FileOptions,
): Roles['long'] {
  const { names, rows } = head;
  const { signalColumn } = options;
  if (signalColumn === 'none' || (time.length === 0 && !signalColumn)) return undefined;
  const isKey = (column: number): boolean => /id$/i.test(names[column]) || !mostly(rows, column, looksLikeNumber);
  const signal = signalColumn
    ? namedColumn(head, signalColumn, '--signal-column')
    : bestRanked(names, rest.filter(isKey), signalRank);
  if (signal === undefined) {
    const namesDevices =
      options.deviceColumn === undefined &&
      rest.some((column) => deviceRank(names[column]) >= 0 && holdsNames(head, column));
    const long = namesDevices ? undefined : unnamedLongForm(head, time, rest);
    // In `time,room,temperature` the words name devices, and the heading names the signal.
    const isHeaded =
      long && (isIdName(names[long.signal]) || (names[long.value] !== '' && valueRank(names[long.value]) < 0));
    return isHeaded && options.deviceColumn === undefined && !options.columns && !options.ignore ? undefined : long;
  }
  const others = rest.filter((column) => column !== signal);
  const numeric = others.filter((column) => mostly(rows, column, looksLikeValue));
  const named = bestRanked(names, others, valueRank);
  // `state` beside other numbers is one more signal, not the value of a row.
  const isValue =
    named !== undefined &&
    (!/state/i.test(names[named]) || numeric.every((column) => column === named || isTimeName(names[column])));
  const value = isValue
    ? named
    : numeric.length === 1 && (signalColumn || deviceRank(names[signal]) < 0)
      ? numeric[0]
      : undefined;
  if (signalColumn && (value === undefined || time.length === 0)) {
    throw new InputError('--signal-column needs a time column, and one column of numbers or one called "value"');
  }
  return value === undefined ? undefined : { signal, value, unit: bestRanked(names, others, unitRank) };
}

/** InfluxDB's annotated CSV: a series is a measurement with its tags, and its fields are the signals. */
export function influxRoles(names: readonly string[]): Roles | undefined {
  const [time, signal, value] = ['_time', '_field', '_value'].map((name) =>
    names.findIndex((known) => known.toLowerCase() === name),
  );
  if (time < 0 || signal < 0 || value < 0) return undefined;
  const device = [...names.keys()].filter((column) => !INFLUX_COLUMNS.includes(names[column].toLowerCase()));
  return { time: [time], device, long: { signal, value }, source: 'influx' };
}

/** Home Assistant's history: each entity is a device, unless another column or none is chosen for that. */
function homeAssistantRoles(
  head: Head,
  options: FileOptions,
  chosen: readonly number[] | undefined,
): Roles | undefined {
  const [signal, value, unit] = [/^entity_id$/i, /^state$/i, /^unit(?:_of_measurement)?$/i].map((pattern) =>
    head.names.findIndex((name) => pattern.test(wordsOf(name))),
  );
  if (signal < 0 || value < 0 || chosen?.includes(signal)) return undefined;
  if (!/^entity_id$/i.test(options.signalColumn ?? 'entity_id')) return undefined;
  if (!mostly(head.rows, signal, (cell) => /^[a-z_]+\.\w+$/i.test(cell))) return undefined;
  const time = findTime(head, [...head.names.keys()].slice(0, head.firstNested), options);
  const long = { signal, value, unit: unit < 0 ? undefined : unit };
  return time.length > 0
    ? { time, device: chosen ?? (options.joinsEntities ? [] : [signal]), long, source: 'home-assistant' }
    : undefined;
}

export function findRoles(head: Head, options: FileOptions): Roles {
  const { names } = head;
  const { deviceColumn } = options;
  const chosen =
    deviceColumn === 'none'
      ? []
      : deviceColumn?.split(',').map((name) => namedColumn(head, name.trim(), '--device-column'));
  const influx = options.timeColumn || options.signalColumn ? undefined : influxRoles(names);
  if (influx) return { ...influx, device: chosen ?? influx.device };
  const entities = homeAssistantRoles(head, options, chosen);
  if (entities) return entities;
  const columns = [...names.keys()].slice(0, head.firstNested);
  const time = findTime(head, columns, options);
  const rest = columns.filter((column) => !time.includes(column) && !chosen?.includes(column));
  const long = findLongForm(head, time, rest, options);
  const device = bestRanked(
    names,
    rest.filter((column) => deviceRank(names[column]) >= 0 && column !== long?.signal && holdsNames(head, column)),
    deviceRank,
  );
  return { time, device: chosen ?? (device === undefined ? [] : [device]), long };
}

/** What the bare numbers in a time column count. */
export function findTimeUnit({ names, rows }: Head, time: readonly number[]): TimeStyle['unit'] {
  if (time.length !== 1) return undefined;
  const [column] = time;
  if (!mostly(rows, column, (cell) => looksLikeNumber(cell) && !isCompactDate(cell))) return undefined;
  const numbers = numbersIn(rows, column).sort((a, b) => a - b);
  const middle = numbers[numbers.length >> 1];
  const name = names[column].toLowerCase();
  const stated = /(?:^|[^a-zµ])(s|ms|us|µs|ns)\W*$/.exec(name)?.[1] ?? (name === 'millis' ? 'ms' : undefined);
  if (middle >= 1e9 && epochUnitOf(middle)) return 'epoch';
  if (stated) return stated.replace('µ', 'u') as TimeStyle['unit'];
  if (epochUnitOf(middle)) return 'epoch';
  if (name === 'year') return 'year';
  // Days from 1900 that fall between 1982 and 2064.
  const isSerial = numbers[0] > 30_000 && middle < 60_000 && (name.includes('dat') || !numbers.every(Number.isInteger));
  return isSerial ? 'spreadsheet' : 's';
}
