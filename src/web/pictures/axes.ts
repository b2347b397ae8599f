import type { Axis } from '../api.js';
import { type Content, element, type Markup } from './markup.js';

/** From a value to its share of the way along an axis. Shares become percentages, so a picture fits any width. */
export interface Scale {
  at(value: number): number;
  readonly ticks: readonly { readonly value: number; readonly text: string }[];
}

/** Few enough for a phone. */
const MOST_TICKS = 5;
const [SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS] = [1000, 60_000, 3_600_000, 86_400_000];
const TIME_STEPS_MS = [
  ...[1, 2, 5, 15, 30].map((count) => count * SECOND_MS),
  ...[1, 2, 5, 15, 30].map((count) => count * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_MS),
  ...[1, 2, 3, 7, 14].map((count) => count * DAY_MS),
];

export function percentOf(share: number): string {
  return `${Number((100 * share).toFixed(2))}%`;
}

function roundStep(span: number): number {
  const power = 10 ** Math.floor(Math.log10(span / MOST_TICKS));
  return power * ([1, 2, 5].find((factor) => span / (power * factor) <= MOST_TICKS) ?? 10);
}

function scaleOf(
  low: number,
  high: number,
  step: number,
  textOf: (value: number) => string,
  offset: number = 0,
): Scale {
  const first = Math.ceil((low + offset) / step);
  const values = Array.from({ length: MOST_TICKS + 1 }, (_, at) => (first + at) * step - offset);
  return {
    at: (value) => (value - low) / (high - low),
    ticks: values.filter((value) => value <= high).map((value) => ({ value, text: textOf(value) })),
  };
}

/** With a margin at each end, as a share of the span. */
export function numberScale(least: number, most: number, margin: number = 0.05): Scale {
  const room = margin * (most - least) || (most > least ? 0 : Math.abs(most) / 100 || 1);
  const textOf = (value: number): string => {
    const rounded = Number(value.toPrecision(12));
    return Math.abs(rounded) >= 1e7 || (rounded !== 0 && Math.abs(rounded) < 1e-4)
      ? rounded.toExponential()
      : String(rounded);
  };
  return scaleOf(least - room, most + room, roundStep(most - least + 2 * room), textOf);
}

/** Along a table: by its times, or by its rows. */
export function tableScale(axis: Axis, first: number, last: number, timeZone: string): Scale & { caption: string } {
  const span = Math.max(1, last - first);
  if (axis === 'row') return { ...scaleOf(first, first + span, Math.max(1, roundStep(span)), String), caption: 'row' };
  const format = (options: Intl.DateTimeFormatOptions): ((timeMs: number) => string) =>
    new Intl.DateTimeFormat('en-GB', { timeZone, hourCycle: 'h23', ...options }).format;
  const step = TIME_STEPS_MS.find((ms) => span / ms <= MOST_TICKS) ?? DAY_MS * roundStep(span / DAY_MS);
  const [hours, minutes] = format({ hour: '2-digit', minute: '2-digit' })(first).split(':').map(Number);
  const offsetMs = hours * HOUR_MS + minutes * MINUTE_MS - Math.floor(first / MINUTE_MS) * MINUTE_MS;
  const clock = format({ hour: '2-digit', minute: '2-digit', ...(step < MINUTE_MS && { second: '2-digit' }) });
  const day = format({ day: 'numeric', month: 'short', ...(span > 366 * DAY_MS && { year: '2-digit' }) });
  // A change of the clocks may put a tick an hour before midnight.
  const textOf = (timeMs: number): string =>
    step >= DAY_MS ? day(timeMs + HOUR_MS) : clock(timeMs) === '00:00' ? day(timeMs) : clock(timeMs);
  const date = format({ day: 'numeric', month: 'short', year: 'numeric' });
  const caption = [...new Set([date(first), date(last)])].join(' to ');
  return { ...scaleOf(first, first + span, step, textOf, offsetMs), caption };
}

export function upright(scale: Scale, value: number): string {
  return percentOf(1 - scale.at(value));
}

export function xGrid(scale: Scale, hasLabels: boolean): Content {
  return scale.ticks.map(({ value, text }) => {
    const share = scale.at(value);
    const x = percentOf(share);
    const anchor = share > 0.96 ? 'end' : 'middle';
    return [
      element('line', { class: 'grid', x1: x, x2: x, y1: 0, y2: '100%' }),
      hasLabels && element('text', { x, y: '100%', dy: 16, 'text-anchor': anchor }, text),
    ];
  });
}

export function yGrid(scale: Scale): Content {
  return scale.ticks.map(({ value, text }) => {
    const y = upright(scale, value);
    return [
      element('line', { class: 'grid', x1: 0, x2: '100%', y1: y, y2: y }),
      element('text', { x: -6, y, dy: 4, 'text-anchor': 'end' }, text),
    ];
  });
}

/** A layer that is stretched over the picture and cut at its edges. Its units are thousandths, and y runs down. */
export function stretched(...children: Content[]): Markup {
  return element(
    'svg',
    { viewBox: '0 0 1000 1000', preserveAspectRatio: 'none', width: '100%', height: '100%' },
    children,
  );
}

/** A point of a path in a `stretched` layer. */
export function pointAt(xScale: Scale, yScale: Scale, x: number, y: number): string {
  const thousandths = (share: number): number => Math.round(10_000 * Math.max(-100, Math.min(100, share))) / 10;
  return `${thousandths(xScale.at(x))} ${thousandths(1 - yScale.at(y))}`;
}
