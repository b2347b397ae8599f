import { plainSpelling } from './local-clocks.js';
import type { DateOrder } from './options.js';
import { ZONE_HOURS } from './zones.js';

export const DAY_MS = 86_400_000;
const LONGEST_TIME = 80;

/** A time as it was written, in its two halves. At least one is present. */
export interface WrittenTime {
  /** Empty for a time of day alone. */
  readonly date: string;
  readonly clockMs: number;
  /** East of Greenwich, if a zone is named. */
  readonly offsetMs: number | undefined;
}

// English, then what German, French, Spanish, Italian, Dutch and Portuguese add.
const MONTHS = [
  'jan|ene|gen|jän',
  'feb|f[eé]v',
  'mar|mär|mrz|mrt|maa',
  'apr|avr|abr',
  'may|mai|mag|mei',
  'jun|juin|giu',
  'jul|juil|lug',
  'aug|ao[uû]|ago',
  'sep|set',
  'oct|okt|ott|out',
  'nov',
  'dec|dez|déc|dic',
].map((starts) => new RegExp(`^(?:${starts})\\p{L}{0,7}$`, 'iu'));
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;

const CLOCK = new RegExp(
  '(?:^|[\\sT_,:-])(\\d\\d?):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))?(?:\\s?([ap])\\.?m\\.?)?' +
    `(?:\\s?(${Object.keys(ZONE_HOURS).join('|')}))?(?:\\s?([-+])(\\d\\d?):?(\\d\\d)?)?(?: UTC| \\(.*\\)|\\[.*\\])?(?=$|,?\\s)`,
  'i',
);
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(Z|[-+]\d{4})?)?$/;

/** Whether digits alone spell a date, as in 20260301 or 20260301101500. */
export function isCompactDate(text: string): boolean {
  return COMPACT.test(text) && looksLikeTime(text);
}

export function splitTime(given: string): WrittenTime | undefined {
  if (given.length > LONGEST_TIME || given === '') return undefined;
  const compact = COMPACT.exec(given);
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone = ''] = compact ?? [];
  const text = compact ? `${year}-${month}-${day} ${hour}:${minute}:${second}${zone}` : plainSpelling(given);
  const match = CLOCK.exec(text);
  if (!match) return { date: text, clockMs: 0, offsetMs: undefined };
  const [whole, hours, minutes, seconds = '0', half, zoneName, sign, offsetHours, offsetMinutes = '0'] = match;
  const secondCount = Number(seconds.replace(',', '.'));
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || secondCount >= 61) return undefined;
  const hourCount = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const namedHours = zoneName ? ZONE_HOURS[zoneName.toUpperCase()] : undefined;
  const zoneHours = sign ? Number(`${sign}1`) * (Number(offsetHours) + Number(offsetMinutes) / 60) : namedHours;
  return {
    date: (text.slice(0, match.index) + text.slice(match.index + whole.length)).trim(),
    clockMs: Math.round(((hourCount * 60 + Number(minutes)) * 60 + secondCount) * 1000),
    offsetMs: zoneHours === undefined ? undefined : Math.round(zoneHours * 3_600_000),
  };
}

/** The start of a day in UTC, or NaN if there is no such day. */
export function dayStartMs(year: number, month: number, day: number): number {
  if (!(year >= 1000 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  const startMs = Date.UTC(year, month - 1, day);
  return day <= 28 || startMs < Date.UTC(year, month, 1) ? startMs : Number.NaN;
}

function fromParts(year: string, month: string | number, day: string): number {
  if (!/^(?:\d\d){1,2}$/.test(year) || !/^\d\d?$/.test(day)) return Number.NaN;
  const century = year.length === 4 ? 0 : Number(year) < 70 ? 2000 : 1900;
  return dayStartMs(century + Number(year), Number(month), Number(day));
}

/** The start of a written date in UTC, or NaN. `order` matters only where the spelling leaves it open. */
export function parseDate(date: string, order: DateOrder): number {
  if (/^\d{4}-\d\d$/.test(date)) return fromParts(date.slice(0, 4), date.slice(5), '1');
  const parts = date
    .replace(WEEKDAY, '')
    .replace(/(?<=\d)(?:st|nd|rd|th)\b/, '')
    .split(/[\s,./年月日년월일-]+/)
    .filter((part) => part !== '');
  if (parts.length !== 3) return Number.NaN;
  const nameAt = parts.findIndex((part) => !/^\d+$/.test(part));
  if (nameAt >= 0) {
    const month = MONTHS.findIndex((pattern) => pattern.test(parts[nameAt])) + 1;
    const [first, last] = parts.filter((_, index) => index !== nameAt);
    const isYearFirst = first.length === 4 || (order === 'ymd' && last.length < 4);
    return isYearFirst ? fromParts(first, month, last) : fromParts(last, month, first);
  }
  const [first, second, third] = parts;
  if (first.length === 4 || order === 'ymd' || /[年년]/.test(date)) return fromParts(first, second, third);
  return order === 'dmy' ? fromParts(third, second, first) : fromParts(third, first, second);
}

/** Whether a date's first and last numbers could each be its year. */
export function hasShortYear(date: string): boolean {
  return /^\d\d[-./ ]+(?:\d\d?|\p{L}+)[-./ ]+\d\d?\.?$/u.test(date);
}

/** The orders in which a date is a real day. */
export function possibleOrders(date: string): DateOrder[] {
  const orders: DateOrder[] = hasShortYear(date) ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
  return orders.filter((order) => !Number.isNaN(parseDate(date, order)));
}

/** Whether a cell spells a date, a time of day or both. */
export function looksLikeTime(cell: string): boolean {
  const written = splitTime(cell);
  return written !== undefined && (written.date === '' || possibleOrders(written.date).length > 0);
}
