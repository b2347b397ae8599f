import { InputError } from '../../core/errors.js';
import type { Reading, SignalHint } from '../../core/reading.js';
import type { Pace } from '../../engine/history/live-check.js';

const MOST_SERIES = 8192;
/** Gaps are counted in steps of about 9%, from a millisecond to a year. */
const STEPS_PER_DOUBLING = 8;
const STEP_COUNT = 36 * STEPS_PER_DOUBLING;
const RARE_SHARE = 0.02;
const SHORTEST_GRID_MS = 60_000;

/** How far apart rows are, in fixed memory. */
export class Gaps {
  readonly #counts = new Uint32Array(STEP_COUNT);
  readonly #totalsMs = new Float64Array(STEP_COUNT);
  #count = 0;
  #roundCount = 0;
  #lastMs = Number.NaN;

  note(timeMs: number): void {
    const gapMs = timeMs - this.#lastMs;
    this.#lastMs = timeMs;
    if (!(gapMs >= 0)) return;
    const step = Math.min(STEP_COUNT - 1, Math.round(STEPS_PER_DOUBLING * Math.log2(gapMs + 1)));
    this.#counts[step]++;
    this.#totalsMs[step] += gapMs;
    this.#count++;
    if (timeMs % SHORTEST_GRID_MS === 0) this.#roundCount++;
  }

  /** The gap that this share of them do not pass, or 0 if there are none. */
  quantileMs(share: number): number {
    let count = 0;
    const step = this.#counts.findIndex((own) => {
      count += own;
      return own > 0 && count >= share * this.#count;
    });
    return step < 0 ? 0 : this.#totalsMs[step] / this.#counts[step];
  }

  get usualMs(): number {
    return this.quantileMs(0.5);
  }

  get isRegular(): boolean {
    return this.quantileMs(0.9) <= 1.25 * this.quantileMs(0.1);
  }

  get pace(): Pace {
    const isOnGrid = this.#roundCount >= (1 - RARE_SHARE) * this.#count;
    return {
      shortestMs: this.quantileMs(RARE_SHARE),
      longestMs: this.quantileMs(1 - RARE_SHARE),
      medianMs: this.usualMs,
      gridMs: isOnGrid ? this.quantileMs(RARE_SHARE) : 0,
    };
  }
}

/** One signal of one device in the files. */
export class Series {
  count = 0;
  /** Values that equal the one before. */
  repeatCount = 0;
  firstMs = Number.NaN;
  lastMs = Number.NaN;
  lowest = Infinity;
  highest = -Infinity;
  mean = 0;
  isSwitch = true;
  hint: SignalHint | undefined;
  readonly gaps = new Gaps();
  #previous = Number.NaN;

  constructor(
    readonly device: string,
    readonly signal: string,
  ) {}

  /** As the user would name it. An entity of Home Assistant is a device and a signal of one name. */
  get title(): string {
    return this.device === this.signal ? this.device : `${this.device} ${this.signal}`;
  }

  /** It has a row only where its value changes, as Home Assistant's history has. */
  get hasOnlyChanges(): boolean {
    return this.repeatCount <= RARE_SHARE * this.count && !this.gaps.isRegular;
  }

  note(timeMs: number, value: number, hint: SignalHint | undefined): void {
    if (this.count++ === 0) this.firstMs = timeMs;
    if (value === this.#previous) this.repeatCount++;
    this.#previous = value;
    this.lastMs = timeMs;
    this.lowest = Math.min(this.lowest, value);
    this.highest = Math.max(this.highest, value);
    this.mean += (value - this.mean) / this.count;
    this.isSwitch &&= value === 0 || value === 1;
    this.hint ??= hint;
    this.gaps.note(timeMs);
  }
}

/** The series that a first pass over the files finds. */
export class SeriesTable {
  readonly #byDevice = new Map<string, Map<string, Series>>();
  #count = 0;

  get all(): Series[] {
    return [...this.#byDevice.values()].flatMap((own) => [...own.values()]);
  }

  note({ device, timeMs, values, hints, delivery }: Reading): void {
    if (delivery === 'stale') return;
    const own = this.#byDevice.get(device) ?? new Map<string, Series>();
    for (const signal in values) {
      const value = values[signal];
      if (value === null) continue;
      let series = own.get(signal);
      if (!series) {
        if (++this.#count > MOST_SERIES)
          throw new InputError(
            `the history has more than ${MOST_SERIES} series; choose some with --device or --columns`,
          );
        series = new Series(device, signal);
        this.#byDevice.set(device, own.set(signal, series));
      }
      series.note(timeMs, Number(value), hints?.[signal]);
    }
  }

  /** The device's rows so far are of no use. */
  restart(device: string): void {
    this.#count -= this.#byDevice.get(device)?.size ?? 0;
    this.#byDevice.delete(device);
  }
}
