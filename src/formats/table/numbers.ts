import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { FieldValue } from '../../core/reading.js';
import { parseScalar } from '../scalars.js';
import type { DecimalMark } from './options.js';

const LONGEST_NUMBER = 64;
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

const EITHER_MARK = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const WITH_POINT = /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?(?:e[-+]?\d+)?$/i;
const FAILED_READ = /^(?:#[A-Z/0]+[!?]?|#+|na|-|\?)$/i;

/** Plain decimals such as `-12.5`, exactly as `Number` reads them but several times as fast. Otherwise NaN. */
export function plainNumber(text: string, markCode = 0x2e): number {
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let digits = 0;
  let markAt = -1;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x30 && code <= 0x39) digits = digits * 10 + (code - 0x30);
    else if (code === markCode && markAt < 0) markAt = at;
    else return Number.NaN;
  }
  const digitCount = text.length - start - (markAt < 0 ? 0 : 1);
  if (digitCount === 0) return Number.NaN;
  if (digitCount > EXACT_DIGITS) return Number(markCode === 0x2e ? text : text.replace(',', '.'));
  const size = markAt < 0 ? digits : digits / POWERS_OF_TEN[text.length - 1 - markAt];
  return start === 1 ? -size : size;
}

/** Full-width digits, no-break spaces, a typeset minus and a spreadsheet's text prefix, as plain characters. */
function normalise(text: string): string {
  return text.normalize('NFKC').replace('\u2212', '-').replace(/^'/, '');
}

/** The mark that a number must be using. `doubtful` is for `1,234`; `1.234` is taken to say nothing. */
export function markShownBy(cell: string): DecimalMark | 'doubtful' | undefined {
  if (cell.length > LONGEST_NUMBER || !/[.,]/.test(cell)) return undefined;
  const text = normalise(cell);
  if (EITHER_MARK.test(text)) return text.includes(',') ? 'doubtful' : undefined;
  if (!/\d/.test(text)) return undefined;
  return WITH_POINT.test(text) ? 'point' : WITH_COMMA.test(text) ? 'comma' : undefined;
}

export function doubtfulNumberError(cell: string, lineNumber: number): InputError {
  return new InputError(
    `line ${lineNumber}: the comma in "${cell}" may mark decimals or thousands; ` +
      'say which with --decimal comma or --decimal point',
  );
}

/** Reads the cells of one file, whose decimal mark may show only after its first lines. */
export class CellReader {
  constructor(private mark?: DecimalMark) {}

  /** A number, an on/off state, `null` for a failed read, or `undefined` for any other text. */
  read(cell: string, lineNumber: number): FieldValue | undefined {
    if (cell.length > LONGEST_NUMBER) return undefined;
    let value = plainNumber(cell, this.mark === 'comma' ? 0x2c : 0x2e);
    if (Number.isNaN(value)) {
      if (!/[\d０-９]/.test(cell) || cell[0] === '#') return FAILED_READ.test(cell) ? null : parseScalar(cell);
      value = this.#spelledNumber(normalise(cell), lineNumber);
      if (Number.isNaN(value)) return undefined;
    }
    return Math.abs(value) <= LIMITS.magnitude ? value : null;
  }

  #spelledNumber(text: string, lineNumber: number): number {
    const shown = markShownBy(text);
    if (shown === 'doubtful' && !this.mark) throw doubtfulNumberError(text, lineNumber);
    if (shown === 'comma') this.mark ??= shown;
    const mark = shown === 'point' || shown === 'comma' ? shown : this.mark;
    if (mark === 'comma')
      return WITH_COMMA.test(text) ? Number(text.replace(/[. '’]/g, '').replace(',', '.')) : Number.NaN;
    return WITH_POINT.test(text) ? Number(text.replace(/[, '’]/g, '')) : Number.NaN;
  }
}

const ANY_MARK = new CellReader('point');

/** Whether a cell is a number, an on/off state or a failed read, under either decimal mark. */
export function looksLikeValue(cell: string): boolean {
  return ANY_MARK.read(cell, 0) !== undefined;
}

export function looksLikeNumber(cell: string): boolean {
  return typeof ANY_MARK.read(cell, 0) === 'number';
}
