import type { Band } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import type { Axis } from '../api.js';

/** How places along a plot are told. */
export class Ruler {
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
