import { isFiller, LONGEST_LINE } from './lines.js';

/** Stands for any run of blanks. */
export const BLANKS = ' ';
/** For a file of one column, since no line holds it. */
export const NO_DELIMITER = '\n';

const MOST_LINES_IN_A_RECORD = 32;
const QUOTE = 0x22;
const SPACE = 0x20;

/** `cells` are trimmed, and are undefined for a line with a broken quote. */
export type RecordVisitor = (cells: string[] | undefined, lineNumber: number) => void;

/** The cells of a record as RFC 4180 quotes them, or why it has none. */
export function splitCells(text: string, delimiter: string): string[] | 'open-quote' | 'broken-quote' {
  const record = delimiter === BLANKS ? text.trim().replaceAll('\t', ' ') : text;
  const cells: string[] = [];
  for (let start = 0; ; ) {
    while (record.charCodeAt(start) === SPACE) start++;
    let end: number;
    if (record.charCodeAt(start) === QUOTE) {
      let closeAt = record.indexOf('"', start + 1);
      while (closeAt >= 0 && record.charCodeAt(closeAt + 1) === QUOTE) closeAt = record.indexOf('"', closeAt + 2);
      if (closeAt < 0) return 'open-quote';
      end = record.indexOf(delimiter, closeAt + 1);
      if (record.slice(closeAt + 1, end < 0 ? undefined : end).trim() !== '') return 'broken-quote';
      cells.push(
        record
          .slice(start + 1, closeAt)
          .replaceAll('""', '"')
          .trim(),
      );
    } else {
      end = record.indexOf(delimiter, start);
      cells.push(record.slice(start, end < 0 ? record.length : end).trim());
    }
    if (end < 0) return cells;
    start = end + 1;
  }
}

/** How many cells there are before the empty ones at the end. */
export function filledWidth(cells: readonly string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === '') width--;
  return width;
}

/**
 * Lines to records. A quoted cell may span lines, but a quote that never closes costs only its own line, where a
 * general CSV parser would swallow the rest of the file. Empty rows and comments are left out.
 */
export class RecordSplitter {
  #held: string[] = [];
  #heldFromLine = 0;

  constructor(
    private readonly delimiter: string,
    private readonly visit: RecordVisitor,
  ) {}

  take(line: string, lineNumber: number): void {
    if (this.#held.length > 0) {
      this.#continueRecord(line);
      return;
    }
    if (isFiller(line)) return;
    const cells = splitCells(line, this.delimiter);
    if (cells === 'open-quote') {
      this.#held = [line];
      this.#heldFromLine = lineNumber;
    } else if (cells === 'broken-quote') this.visit(undefined, lineNumber);
    else if (filledWidth(cells) > 0) this.visit(cells, lineNumber);
  }

  flush(): void {
    while (this.#held.length > 0) this.#giveUpFirstLine();
  }

  #continueRecord(line: string): void {
    this.#held.push(line);
    const record = this.#held.join(' ');
    const cells = splitCells(record, this.delimiter);
    if (typeof cells !== 'string') {
      this.#held = [];
      this.visit(cells, this.#heldFromLine);
    } else if (
      cells === 'broken-quote' ||
      this.#held.length >= MOST_LINES_IN_A_RECORD ||
      record.length > LONGEST_LINE
    ) {
      this.#giveUpFirstLine();
    }
  }

  #giveUpFirstLine(): void {
    const [lines, firstLine] = [this.#held, this.#heldFromLine];
    this.#held = [];
    this.visit(undefined, firstLine);
    for (let index = 1; index < lines.length; index++) this.take(lines[index], firstLine + index);
  }
}
