import { formatDuration, roundForPeople, shortIsoTime } from '../core/text.js';

/** Where some readings lie. Both ends are included. */
export interface Stretch {
  readonly startSample: number;
  readonly endSample: number;
  readonly startMs: number;
  readonly endMs: number;
}

function isoTime(timeMs: number): string {
  return shortIsoTime(new Date(Math.round(timeMs)).toISOString());
}

/** `20.4 ± 0.63`. */
export function spreadText(centre: number, spread: number): string {
  const value = Math.abs(centre) < spread / 1000 ? 0 : centre;
  return `${roundForPeople(value, spread)} ± ${Number(spread.toPrecision(2))}`;
}

export function stretchJson({ startSample, endSample, startMs, endMs }: Stretch): Record<string, unknown> {
  return { startSample, endSample, start: isoTime(startMs), end: isoTime(endMs) };
}

/** `2026-03-01T14:03:10Z for 2.5 h, rows 120 to 412`. */
export function stretchText({ startSample, endSample, startMs, endMs }: Stretch, noun: string): string {
  return `${isoTime(startMs)} for ${formatDuration(Math.max(0, endMs - startMs))}, ${noun}s ${startSample} to ${endSample}`;
}
