/** Finds the delimiter and the header of delimited text, from its first lines. */
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { looksLikeTime } from './dates.js';
import { isFiller } from './lines.js';
import { looksLikeNumber, looksLikeValue } from './numbers.js';
import type { FileOptions } from './options.js';
import { BLANKS, filledWidth, NO_DELIMITER, RecordSplitter, splitCells } from './records.js';
import { splitUnit } from './units.js';
import { isTimeName, isUnit } from './vocabulary.js';

export interface NumberedLine {
  readonly line: string;
  readonly lineNumber: number;
}

export interface HeadRow {
  readonly cells: string[];
  readonly lineNumber: number;
}

export interface Shape {
  readonly delimiter: string;
  /** By column; absent if the file has no header. A name may be empty or repeated. */
  readonly header?: readonly string[];
  readonly units?: readonly string[];
  readonly width: number;
  /** Rows leave out their last cells when those are empty, so a short row is not a cut one. */
  readonly isRagged: boolean;
  readonly firstDataLine: number;
  readonly rows: readonly HeadRow[];
}

/** Enough to tell delimiters apart, and quick however wide the file is. */
const CELLS_TRIED = 40;

function isData(cell: string): boolean {
  return looksLikeValue(cell) || looksLikeTime(cell) || splitUnit(cell) !== undefined;
}

function share<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}

/** Whether most of a column's filled cells pass a test. */
export function mostly(rows: readonly HeadRow[], column: number, test: (cell: string) => boolean): boolean {
  const filled = rows.map(({ cells }) => cells[column]).filter(Boolean);
  return share(filled, test) > 0.5;
}

function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] >= best[1] ? entry : best), [0, 0])[0];
}

function rowsOf(head: readonly NumberedLine[], delimiter: string): HeadRow[] {
  const rows: HeadRow[] = [];
  const splitter = new RecordSplitter(delimiter, (cells, lineNumber) => cells && rows.push({ cells, lineNumber }));
  for (const { line, lineNumber } of head) splitter.take(line, lineNumber);
  splitter.flush();
  return rows;
}

/** The end of the head, which is past any title. */
function bodyOf(rows: readonly HeadRow[]): HeadRow[] {
  const withData = rows.filter(({ cells }) => cells.slice(0, CELLS_TRIED).some(isData));
  return withData.slice(Math.floor(withData.length / 3));
}

/** The delimiter is the one that leaves the most cells readable. */
function findDelimiter(head: readonly NumberedLine[]): string {
  const declared = /^"?sep=(.)"?\s*$/i.exec(head[0].line);
  if (declared) return declared[1];
  let best = { delimiter: NO_DELIMITER, score: 0 };
  for (const delimiter of ['\t', ';', '|', ',', BLANKS]) {
    const rows = rowsOf(head, delimiter);
    const split = bodyOf(rows).filter(({ cells }) => cells.length > 1);
    if (split.length * 4 < rows.length) continue;
    const cells = split.flatMap((row) => row.cells.slice(0, CELLS_TRIED)).filter(Boolean);
    const score = share(cells, isData);
    // Blanks also occur inside dates and names, so they must explain nearly everything.
    const toBeat = delimiter === BLANKS && best.score > 0 ? Math.max(best.score, 0.9) : best.score;
    if (score > toBeat) best = { delimiter, score };
  }
  // One name above numbers such as 12,5 or 21 °C is one column.
  const [first, ...rest] = rowsOf(head, NO_DELIMITER).map(({ cells }) => cells[0]);
  const isOneName = first !== undefined && !isData(first) && !first.includes(best.delimiter);
  return isOneName && share(rest, isData) > 0.9 ? NO_DELIMITER : best.delimiter;
}

function isUnitsRow({ cells }: HeadRow): boolean {
  return share(cells.filter(Boolean), isUnit) > 0.5;
}

/** Of the rows above the data, the one that names the most columns. */
function findHeader(above: readonly HeadRow[], width: number): HeadRow | undefined {
  let best: { row: HeadRow; score: number } | undefined;
  for (const row of above) {
    const filled = row.cells.filter(Boolean);
    const namesTime = filled.some(isTimeName);
    const isTitle = width > 1 && row.cells.length === 1;
    if (isTitle || filled.some(looksLikeTime) || (!namesTime && share(filled, looksLikeNumber) >= 0.5)) continue;
    if (best && (isUnitsRow(row) || filled.every(looksLikeValue))) continue;
    const score = Math.min(width, new Set(filled).size) + (namesTime ? 1 : 0);
    if (filled.length * 2 >= width && score >= (best?.score ?? 0)) best = { row, score };
  }
  return best?.row;
}

/** A header that is written as a comment, as NumPy and gnuplot do. */
function commentedHeader(head: readonly NumberedLine[], first: HeadRow, delimiter: string): HeadRow | undefined {
  const above = head.find(({ lineNumber }) => lineNumber === first.lineNumber - 1);
  if (!above?.line.startsWith('#')) return undefined;
  const cells = splitCells(above.line.slice(1), delimiter);
  if (typeof cells === 'string' || cells.length !== first.cells.length || cells.length < 2) return undefined;
  return cells.some(isData) ? undefined : { cells, lineNumber: above.lineNumber };
}

function firstDataIndex(rows: readonly HeadRow[], body: readonly HeadRow[], width: number): number {
  const columns = Array.from({ length: Math.min(width, CELLS_TRIED) }, (_, column) => column);
  const isWrittenTime = (cell: string): boolean => looksLikeTime(cell) && !looksLikeNumber(cell);
  const timeColumn = columns.find((column) => mostly(body, column, isWrittenTime));
  const dataColumns = columns.filter((column) => mostly(body, column, isData));
  return rows.findIndex(({ cells }) => {
    if (timeColumn !== undefined) return looksLikeTime(cells[timeColumn] ?? '') && (cells.length > 1 || width === 1);
    const filled = dataColumns.map((column) => cells[column]).filter(Boolean);
    const isHeader = dataColumns.some((column) => isTimeName(cells[column] ?? ''));
    return !isHeader && cells.length * 2 > width && share(filled, isData) > 0.5;
  });
}

/** Where names repeat, the row above them holds the groups that tell them apart. */
function withGroups(header: HeadRow, above: HeadRow | undefined): string[] {
  const names = header.cells.filter(Boolean);
  if (new Set(names).size === names.length || above?.cells.length !== header.cells.length) return header.cells;
  let group = '';
  return header.cells.map((name, column) => {
    group = above.cells[column] || group;
    return group && name && !isTimeName(name) ? `${group}.${name}` : name;
  });
}

export function findShape(head: readonly NumberedLine[], options: FileOptions): Shape {
  const { headerLine } = options;
  const delimiter = options.delimiter ?? findDelimiter(head);
  const all = rowsOf(head, delimiter).filter(({ cells }) => !/^sep=/i.test(cells[0]));
  const body = bodyOf(all);
  const bodyWidth = commonest(body.map(({ cells }) => cells.length));
  if (bodyWidth > LIMITS.fieldsPerMessage) {
    throw new InputError(`it has ${bodyWidth} columns, and the limit is ${LIMITS.fieldsPerMessage}`);
  }
  const dataAt = firstDataIndex(all, body, bodyWidth);
  if (dataAt < 0) {
    const isHeaderAlone = head.filter(({ line }) => !isFiller(line)).length === 1;
    throw new InputError(
      isHeaderAlone
        ? 'it has no data rows'
        : 'its first lines hold no rows of numbers; if a table starts further down, name its line with --header-line',
    );
  }
  let header: HeadRow | undefined;
  if (headerLine) header = all.find(({ lineNumber }) => lineNumber === headerLine);
  else if (headerLine === undefined) header = findHeader(all.slice(0, dataAt), bodyWidth);
  if (headerLine !== 0) header ??= commentedHeader(head, all[dataAt], delimiter);
  if (headerLine && !header) throw new InputError(`line ${headerLine}, which --header-line names, is empty`);

  const headerAt = header ? all.indexOf(header) : -1;
  let startAt = headerAt < 0 ? dataAt : headerAt + 1;
  // Rows of words between the header and the data describe the columns. Any other row there is a bad data row.
  const describes = (row: HeadRow): boolean =>
    row.cells.length >= bodyWidth && (isUnitsRow(row) || !row.cells.some(isData));
  while (startAt < dataAt && describes(all[startAt])) startAt++;
  const rows = all.slice(startAt);
  if (rows.length === 0) throw new InputError('it has no data rows');
  const width = header ? Math.max(filledWidth(header.cells), Math.min(header.cells.length, bodyWidth)) : bodyWidth;
  if (header && share(rows, ({ cells }) => filledWidth(cells) > width) > 0.5) {
    const advice = delimiter === ',' ? 'if the numbers have decimal commas, export with semicolons; otherwise ' : '';
    throw new InputError(
      `line ${header.lineNumber} names ${width} columns, but the rows below have ${bodyWidth}; ` +
        `${advice}set --delimiter or --header-line`,
    );
  }
  return {
    delimiter,
    header: header && withGroups(header, all[headerAt - 1]).slice(0, width),
    units: headerAt < 0 ? undefined : all.slice(headerAt + 1, startAt).find(isUnitsRow)?.cells,
    width,
    isRagged: share(rows.slice(0, -1), ({ cells }) => cells.length < width) > 0.2,
    firstDataLine: (all[startAt - 1]?.lineNumber ?? 0) + 1,
    rows,
  };
}
