import type { Band } from '../../core/alert.js';
import { roundForPeople } from '../../core/text.js';
import type { Explanation, SignalLabel } from '../detector.js';

/** `68.9 °C`, with enough digits to show differences of the size of `scale`. */
export function quantityText(value: number, unit: string, scale?: number): string {
  return `${roundForPeople(value, scale)}${unit && ` ${unit}`}`;
}

/** `60.1 to 62.4 °C`. */
export function bandText({ low, high }: Band, unit: string, scale: number = high - low): string {
  const [from, to] = [roundForPeople(low, scale), roundForPeople(high, scale)];
  return `${from === to ? '' : `${from} to `}${quantityText(to, unit, scale)}`;
}

/** The part of a band that the signal can be in: a count of bytes is never expected to be negative. */
export function possibleBand({ range }: SignalLabel, band: Band): Band {
  const cut = (value: number): number => (range ? Math.max(range.low, Math.min(value, range.high)) : value);
  return { low: cut(band.low), high: cut(band.high) };
}

/** The smallest difference that a sentence about a value outside a band has to show. */
export function scaleOf(value: number, { low, high }: Band): number {
  const outside = Math.max(low - value, value - high);
  return Math.min(...[high - low, 10 * outside, Math.abs(value)].filter((size) => size > 0));
}

/** `bearing.temp rose to 68.9 °C, usually 60.1 to 62.4 °C`. */
export function departure({ name, unit }: SignalLabel, verb: string, observed: number, expected: Band): Explanation {
  const scale = scaleOf(observed, expected);
  const summary = `${name} ${verb} ${quantityText(observed, unit, scale)}, usually ${bandText(expected, unit, scale)}`;
  return { summary, observed, expected };
}
