import type { FieldValue } from '../core/reading.js';

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const LONGEST_SCALAR = 64;

const WORDS = new Map<string, FieldValue>([
  ...['on', 'true', 'yes', 'open', 'opened', 'high'].map((word) => [word, true] as const),
  ...['off', 'false', 'no', 'closed', 'close', 'low'].map((word) => [word, false] as const),
  ...'nan -nan inf -inf +inf infinity -infinity ovf none null undefined unavailable unknown error err n/a -- ---'
    .split(' ')
    .map((word) => [word, null] as const),
]);

/** A number, an on/off word, or `null` for a word that means a failed read. Any other text gives `undefined`. */
export function parseScalar(text: string): FieldValue | undefined {
  if (text.length > LONGEST_SCALAR) return undefined;
  const trimmed = text.trim();
  return DECIMAL.test(trimmed) ? Number(trimmed) : WORDS.get(trimmed.toLowerCase());
}

/** How to read a time that names no zone. By default it is not used. */
export type Timezone = 'utc' | 'local';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?) ?(Z|[-+]\d\d:?\d\d)?$/;

export function looksLikeTime(text: string): boolean {
  return ISO_TIME.test(text);
}

/** Epoch milliseconds from ISO 8601 text, or from seconds, milli-, micro- or nanoseconds between 2001 and 2096. */
export function parseTimeMs(given: unknown, timezone?: Timezone): number | undefined {
  if (typeof given === 'number') {
    if (given >= 1e9 && given < 4e9) return given * 1e3;
    if (given >= 1e12 && given < 4e12) return given;
    if (given >= 1e15 && given < 4e15) return Math.round(given / 1e3);
    return given >= 1e18 && given < 4e18 ? Math.round(given / 1e6) : undefined;
  }
  if (typeof given !== 'string' || given.length > LONGEST_SCALAR) return undefined;
  const match = ISO_TIME.exec(given);
  if (!match) return DECIMAL.test(given) ? parseTimeMs(Number(given)) : undefined;
  if (!match[3] && !timezone) return undefined;
  const timeMs = Date.parse(`${match[1]}T${match[2]}${match[3] ?? (timezone === 'utc' ? 'Z' : '')}`);
  return Number.isNaN(timeMs) ? undefined : timeMs;
}

/** Rounds away the binary error of scaling, so that 215 tenths is exactly the 21.5 that a sentinel or limit names. */
export function convert(value: number, scale: number, offset: number): number {
  return scale === 1 && offset === 0 ? value : Number((value * scale + offset).toPrecision(15));
}

/** The shortest decimal that is this 32-bit float: 12.9 rather than 12.899999618530273. */
export function shortestFloat32(value: number): number {
  for (let digits = 6; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
