import { InputError } from '../../core/errors.js';
import { DAY_MS, dayStartMs, parseDate, splitTime } from './dates.js';
import { plainNumber } from './numbers.js';
import type { DateOrder, TimeUnit } from './options.js';

/** How a file's times are written. */
export interface TimeStyle {
  /** What a bare number counts. `epoch` is seconds, or a smaller unit if the size says so. Absent: times are text. */
  readonly unit?: TimeUnit | 'epoch' | 'year';
  readonly dateOrder?: DateOrder;
  /** Of times that name no zone: an IANA name, or a fixed offset east of Greenwich in milliseconds. */
  readonly timeZone?: string | number;
}

const QUARTER_HOUR_MS = 900_000;
const LATEST_MS = Date.UTC(9999, 11, 31);
const SPREADSHEET_DAY_OF_1970 = 25_569;
const UNITS_PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 } as const;

/** The unit that puts a count since 1970 between 1973 and 2286, if there is one. */
export function epochUnitOf(count: number): keyof typeof UNITS_PER_SECOND | undefined {
  if (count >= 1e8 && count < 1e10) return 's';
  if (count >= 1e11 && count < 1e13) return 'ms';
  if (count >= 1e14 && count < 1e16) return 'us';
  return count >= 1e17 && count < 1e19 ? 'ns' : undefined;
}

function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 0x30;
  const ones = text.charCodeAt(at + 1) - 0x30;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : Number.NaN;
}

/** Reads one file's times in order, since a repeated hour and a bare time of day depend on what came before. */
export class TimeReader {
  readonly #zoneClock: Intl.DateTimeFormat | undefined;
  #previousMs = Number.NaN;
  #date: string | number = '';
  #dateMs = 0;
  #previousClockMs = 0;
  #quarterHour = Number.NaN;
  #offsetsMs: number[] = [];

  constructor(private readonly style: TimeStyle) {
    const { timeZone } = style;
    this.#zoneClock = typeof timeZone !== 'string' || timeZone === 'UTC' ? undefined : clockOf(timeZone);
  }

  /** Epoch milliseconds, or NaN. */
  read(text: string): number {
    const timeMs = this.style.unit ? this.#fromNumber(text, this.style.unit) : this.#fromText(text);
    if (!(Math.abs(timeMs) <= LATEST_MS)) return Number.NaN;
    this.#previousMs = timeMs;
    return timeMs;
  }

  #fromNumber(text: string, unit: NonNullable<TimeStyle['unit']>): number {
    let count = plainNumber(text);
    if (Number.isNaN(count)) {
      if (!/^-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?$/i.test(text)) return this.#fromText(text);
      count = Number(text.replace(',', '.'));
    }
    if (unit === 'year') return dayStartMs(count, 1, 1);
    if (unit === 'spreadsheet') {
      const localMs = (count - SPREADSHEET_DAY_OF_1970) * DAY_MS;
      const wholeSecondMs = Math.round(localMs / 1000) * 1000;
      // The digits that were cut off a fraction of a day are not milliseconds.
      const precisionMs = DAY_MS / 10 ** (text.split(/[.,]/)[1]?.length ?? 0);
      return this.#fromLocal(Math.abs(localMs - wholeSecondMs) <= precisionMs ? wholeSecondMs : Math.round(localMs));
    }
    const known = unit === 'epoch' ? epochUnitOf(count) : unit;
    if (!known) return Number.NaN;
    const timeMs = (count * 1000) / UNITS_PER_SECOND[known];
    return unit === 'epoch' ? Math.round(timeMs) : timeMs;
  }

  #fromText(text: string): number {
    const isoMs = this.#fromPlainIso(text);
    if (!Number.isNaN(isoMs)) return isoMs;
    const written = splitTime(text);
    if (!written) return Number.NaN;
    const { date, clockMs, offsetMs } = written;
    if (date === '') {
      if (clockMs < this.#previousClockMs - DAY_MS / 2) this.#dateMs += DAY_MS;
      this.#previousClockMs = clockMs;
    } else if (date !== this.#date) {
      const dateMs = parseDate(date, this.style.dateOrder ?? 'dmy');
      if (Number.isNaN(dateMs)) return epochUnitOf(plainNumber(text)) ? this.#fromNumber(text, 'epoch') : Number.NaN;
      [this.#date, this.#dateMs] = [date, dateMs];
    }
    const localMs = this.#dateMs + clockMs;
    return offsetMs === undefined ? this.#fromLocal(localMs) : localMs - offsetMs;
  }

  /** `2026-03-01 10:15:00`, perhaps with milliseconds and `Z`: most files, so it is read without a pattern. */
  #fromPlainIso(text: string): number {
    if (text.length < 19 || text[4] !== '-' || text[7] !== '-' || text[13] !== ':' || text[16] !== ':')
      return Number.NaN;
    const isUtc = text[text.length - 1] === 'Z';
    const end = isUtc ? text.length - 1 : text.length;
    const fraction = end === 19 ? 0 : text[19] === '.' ? plainNumber(text.slice(19, end)) : Number.NaN;
    const hour = twoDigits(text, 11);
    const minute = twoDigits(text, 14);
    const second = twoDigits(text, 17);
    if (!(hour < 24 && minute < 60 && second < 60) || (text[10] !== ' ' && text[10] !== 'T')) return Number.NaN;
    const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
    const month = twoDigits(text, 5);
    const day = twoDigits(text, 8);
    const date = year * 10_000 + month * 100 + day;
    if (date !== this.#date) {
      this.#date = date;
      this.#dateMs = dayStartMs(year, month, day);
    }
    const localMs = this.#dateMs + ((hour * 60 + minute) * 60 + second) * 1000 + Math.round(fraction * 1000);
    return isUtc ? localMs : this.#fromLocal(localMs);
  }

  #fromLocal(localMs: number): number {
    if (typeof this.style.timeZone === 'number') return localMs - this.style.timeZone;
    const clock = this.#zoneClock;
    if (!clock || !(Math.abs(localMs) <= LATEST_MS)) return localMs;
    const quarterHour = Math.floor(localMs / QUARTER_HOUR_MS);
    if (quarterHour !== this.#quarterHour) {
      this.#quarterHour = quarterHour;
      const before = offsetAt(clock, localMs - DAY_MS);
      const after = offsetAt(clock, localMs + DAY_MS);
      const fitting = before === after ? [] : [before, after].filter((ms) => offsetAt(clock, localMs - ms) === ms);
      this.#offsetsMs = fitting.length > 0 ? fitting : [before];
    }
    // When the clocks go back an hour comes twice. It is the second time once the first would be a step backwards.
    const [first, second = first] = this.#offsetsMs;
    const stepBackMs = this.#previousMs - (localMs - first);
    return stepBackMs > 0 && stepBackMs < 2 * (first - second) ? localMs - second : localMs - first;
  }
}

/** Throws InputError for a zone that does not exist. */
export function clockOf(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw new InputError(`unknown time zone "${timeZone}"; expected a name such as Europe/Berlin or UTC`);
  }
}

function offsetAt(clock: Intl.DateTimeFormat, timeMs: number): number {
  const [, sign = '+', hours = 0, minutes = 0] = /GMT([-+])(\d\d):(\d\d)/.exec(clock.format(timeMs)) ?? [];
  return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}
