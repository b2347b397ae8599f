import { RECORDING_LINE_LENGTH } from '../recording.js';

export const LONGEST_LINE = RECORDING_LINE_LENGTH;

/** `line` is undefined for one that is too long. Lines are numbered from 1. */
export type LineVisitor = (line: string | undefined, lineNumber: number) => void;

/** Cuts text at LF, CRLF or CR, with the same result wherever the chunks are cut. */
export class LineSplitter {
  #unfinished = '';
  #lineNumber = 0;
  #isAfterReturn = false;
  #isSkipping = false;

  constructor(private readonly visit: LineVisitor) {}

  write(text: string): void {
    if (text === '') return;
    let start = this.#isAfterReturn && text[0] === '\n' ? 1 : 0;
    this.#isAfterReturn = text.endsWith('\r');
    let feedAt = text.indexOf('\n', start);
    let returnAt = text.indexOf('\r', start);
    while (feedAt >= 0 || returnAt >= 0) {
      const end = returnAt >= 0 && (feedAt < 0 || returnAt < feedAt) ? returnAt : feedAt;
      this.#finishLine(text.slice(start, end));
      start = end === returnAt && feedAt === end + 1 ? end + 2 : end + 1;
      if (feedAt >= 0 && feedAt < start) feedAt = text.indexOf('\n', start);
      if (returnAt >= 0 && returnAt < start) returnAt = text.indexOf('\r', start);
    }
    if (this.#isSkipping) return;
    this.#unfinished += text.slice(start);
    if (this.#unfinished.length > LONGEST_LINE) {
      this.#finishLine('');
      this.#isSkipping = true;
    }
  }

  end(): void {
    if (this.#unfinished !== '') this.#finishLine('');
  }

  #finishLine(tail: string): void {
    if (this.#isSkipping) {
      this.#isSkipping = false;
      return;
    }
    const line = this.#unfinished + tail;
    this.#unfinished = '';
    this.visit(line.length > LONGEST_LINE ? undefined : line, ++this.#lineNumber);
  }
}

/** A blank line, a comment, or the code fence around text that was pasted from a page. */
export function isFiller(line: string): boolean {
  const first = line.charCodeAt(0);
  if (first > 0x23 && first < 0x60 && first !== 0x2f) return false;
  return /^[\s\p{Cc}]*$|^#(?!N\/A|[A-Z/0]+[!?]|##+(?:[,;\t]|$))|^\/\/|^```/u.test(line);
}
