import type { Band } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import type { Axis, Glance, Profile } from '../api.js';

const HOUR_MS = 3_600_000;
const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

/** How places along a plot are told. */
export interface Scale {
  readonly axis: Axis | 'turn';
  readonly timeZone?: string;
  tell(x: number): string;
  /** Of a turn: the steps between its ticks, and how each is labelled. */
  readonly ticks?: { readonly steps: number[]; label(x: number): string };
}

/** Along one day, week or cycle. */
export function turnScale({ rhythm, lengthMs }: Profile): Scale {
  const clock = (x: number): string => new Date(x).toISOString().slice(11, 16);
  const weekday = (x: number): string => WEEKDAYS[Math.floor(x / (24 * HOUR_MS))] ?? '';
  if (rhythm === 'day')
    return { axis: 'turn', tell: clock, ticks: { steps: [3, 6, 12].map((hours) => hours * HOUR_MS), label: clock } };
  if (rhythm === 'week')
    return { axis: 'turn', tell: (x) => `${weekday(x)} ${clock(x)}`, ticks: { steps: [24 * HOUR_MS], label: weekday } };
  const steps = [1, 2, 5, 10, 20, 50, 100, 200, 500].concat(
    [1, 2, 5, 10, 30].flatMap((each) => [1000 * each, 60_000 * each]),
    [1, 2, 6, 12, 24, 168].map((hours) => hours * HOUR_MS),
  );
  const ticks = { steps: steps.filter((step) => step >= lengthMs / 8).sort((a, b) => a - b), label: formatDuration };
  return { axis: 'turn', tell: (x) => `after ${formatDuration(x)}`, ticks };
}

/** Along time or the rows of a file. */
export class Ruler implements Scale {
  readonly #format: Intl.DateTimeFormat;

  constructor(
    readonly axis: Axis,
    readonly timeZone?: string,
  ) {
    this.#format = new Intl.DateTimeFormat(undefined, {
      dateStyle: 'medium',
      timeStyle: 'medium',
      hourCycle: 'h23',
      timeZone,
    });
  }

  tell(x: number): string {
    return this.axis === 'time' ? this.#format.format(x) : `row ${x}`;
  }
}

export function ago(timeMs: number, nowMs: number): string {
  return nowMs - timeMs < 2000 ? 'just now' : `${roughly(nowMs - timeMs)} ago`;
}

export function roughly(durationMs: number): string {
  return formatDuration(Math.max(1, Math.round(durationMs / 1000)) * 1000);
}

export function bandText({ low, high }: Band): string {
  return [low, high].map((edge) => roundForPeople(edge, high - low || undefined)).join(' to ');
}

export function withUnit(text: string | number, unit: string | undefined): string {
  return `${text} ${unit ?? ''}`.trimEnd();
}

export function joined(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}

/** With as many digits as it takes to place it in a band, and without one with five. */
export function numberText(value: number, band?: Band): string {
  return String(roundForPeople(value, (band && band.high - band.low) || Math.abs(value) / 1000));
}

export function valueText({ value, usual, unit, kind }: Pick<Glance, 'value' | 'usual' | 'unit' | 'kind'>): string {
  if (value === undefined) return 'no value yet';
  return (kind === 'switch' && ['off', 'on'][value]) || withUnit(numberText(value, usual), unit);
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `usualCycleMs` as `usual cycle`. */
export function keyWords(key: string): string {
  return key.replace(/Ms$/, '').replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** Any JSON data, for people. */
export function dataText(value: unknown, key: string = ''): string {
  if (typeof value === 'number')
    return key.endsWith('Ms')
      ? formatDuration(value)
      : String(Number.isInteger(value) ? value : roundForPeople(value, Math.min(10, Math.abs(value))));
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value !== 'object' || value === null) return String(value ?? 'unknown');
  if (Array.isArray(value))
    return (
      value.map((item) => dataText(item, key)).join(value.some((item) => typeof item === 'object') ? '; ' : ', ') ||
      'none'
    );
  return Object.entries(value)
    .map(([name, item]) => (name === 'signal' ? dataText(item) : `${name} ${dataText(item, name)}`))
    .join(', ');
}
