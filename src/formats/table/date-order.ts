import { InputError } from '../../core/errors.js';
import { DAY_MS, hasShortYear, parseDate, possibleOrders, splitTime } from './dates.js';
import type { DateOrder } from './options.js';

const ORDER_WORDS: Readonly<Record<DateOrder, string>> = {
  dmy: 'day, month, year',
  mdy: 'month, day, year',
  ymd: 'year, month, day',
};
const YEAR_MS = 360 * DAY_MS;
const MONTH_MS = 31 * DAY_MS;

interface Doubt {
  readonly date: string;
  readonly lineNumber: number;
}

/** Narrows down in which order a file writes day, month and year. */
export class DateOrderSurvey {
  #orders: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];
  #lastDate = '';
  /** A date such as 01/01/2026 reads the same both ways, but the next one may not. */
  #mayBecomeDoubtful = false;
  #dayOrMonth: Doubt | undefined;
  #dayOrYear: Doubt | undefined;

  get isSettled(): boolean {
    return this.#orders.length === 1 || !(this.#mayBecomeDoubtful || this.#dayOrMonth || this.#isYearOpen);
  }

  take(cell: string, lineNumber: number): void {
    const date = splitTime(cell)?.date;
    if (!date || date === this.#lastDate) return;
    const possible = possibleOrders(date);
    const fitting = this.#orders.filter((order) => possible.includes(order));
    if (fitting.length === 0) return;
    this.#orders = hasShortYear(date) ? this.#withoutYearlyLeaps(fitting, date) : fitting;
    this.#lastDate = date;
    if (hasShortYear(date) && this.#orders.includes('ymd')) this.#dayOrYear ??= { date, lineNumber };
    const days = new Set(this.#orders.filter((order) => order !== 'ymd').map((order) => parseDate(date, order)));
    // No country writes the month first with dots.
    if (days.size > 1 && !/^\d\d?\. ?\d\d?\./.test(date)) this.#dayOrMonth ??= { date, lineNumber };
    else if (/^\d\d?[/ -]\d\d?[/ -]/.test(date)) this.#mayBecomeDoubtful = true;
  }

  /** With a note, if the order is not the one that would be assumed or is not certain. Throws InputError if it is open. */
  finish(): { order: DateOrder; note?: string } {
    const [order] = this.#orders;
    const year = this.#dayOrYear;
    if (this.#dayOrMonth && this.#orders.includes('dmy') && this.#orders.includes('mdy'))
      throw this.#refusal(this.#dayOrMonth, 'month');
    // With hyphens a year comes first as often as last. With dots and slashes it seldom does.
    if (year && this.#isYearOpen && /^\d\d-\d\d-\d\d$/.test(year.date)) throw this.#refusal(year, 'year');
    if (!year || !this.#orders.includes('ymd')) return { order };
    return { order, note: `dates such as "${year.date}" are read as ${ORDER_WORDS[order]} (--date-order)` };
  }

  get #isYearOpen(): boolean {
    return this.#dayOrYear !== undefined && this.#orders.length > 1 && this.#orders.includes('ymd');
  }

  /** Where the day is taken for the year, each midnight is a leap of a year. */
  #withoutYearlyLeaps(orders: readonly DateOrder[], date: string): readonly DateOrder[] {
    const stepsMs = orders.map((order) => Math.abs(parseDate(date, order) - parseDate(this.#lastDate, order)));
    // A series of first days of the year really does leap.
    const hasShortStep = stepsMs.some((stepMs) => stepMs <= MONTH_MS) && !/^(?:01.01|31.12|12.31)\D/.test(date);
    return hasShortStep ? orders.filter((_, index) => !(stepsMs[index] >= YEAR_MS)) : orders;
  }

  #refusal({ date, lineNumber }: Doubt, other: 'month' | 'year'): InputError {
    const choices = this.#orders.map((order) => `--date-order ${order}`).join(' or ');
    return new InputError(
      `line ${lineNumber}: the date "${date}" may have its day or its ${other} first; say which with ${choices}`,
    );
  }
}
