import { LIMITS } from '../../core/limits.js';
import type { FieldValue, SignalKind } from '../../core/reading.js';
import type { Policy } from '../settings/policy.js';
import type { SignalView } from '../views.js';
import { CounterRate } from './counter.js';
import { namesGauge } from './kinds.js';
import { isSentinel } from './sentinels.js';

/** A gauge that has risen this often for each of a few resets, and has never slipped, is a counter. */
const COUNTER_RISES = 30;
const MOST_EARLY_RESETS = 2;
/** A counter slips when its meter loses power before saving, but not this often. Each rise forgives part of a slip. */
const GAUGE_SLIPS = 2.5;
const SLIP_PER_RISE = 1 / 16;
/** A switch that has reported this often and never repeated itself reports only changes. */
const ON_CHANGE_REPORTS = 8;
/** So does a gauge that never repeats itself though its steps are coarse, and whose reports keep to no schedule. */
const ON_CHANGE_GAUGE_REPORTS = 30;
const COARSE_STEPS = 3;
const LATE_SHARE = 0.12;
const LATE_RATIO = 1.4;
const LEAST_LATE_GAP_MS = 10_000;
/** A counter that moves in fewer of its readings than this is mostly idle. */
const IDLE_COUNTER_SHARE = 0.1;
const ANGLE_MEMORY_READINGS = 1000;

/** Makes a signal's raw values fit to learn from, and keeps its guesses about what kind of signal it is. */
export class Conditioner {
  kind: SignalKind = 'gauge';
  kindFrom: SignalView['kindFrom'] = 'values';
  /** Of the good raw values. */
  count = 0;
  lowest = Number.NaN;
  highest = Number.NaN;
  previous = Number.NaN;
  typicalStep = 0;
  smallestStep = 0;
  rises = 0;
  falls = 0;
  /** A reset is a fall to less than half, and a slip is any other. Only recent slips count. */
  resets = 0;
  slips = 0;
  onlyZeroOrOne = true;
  previousMs = Number.NaN;
  previousGapMs = Number.NaN;
  /** Reports that came after a much longer gap than the one before. */
  lateCount = 0;
  #isLate = false;
  /** An angle is watched as a number within half a turn of this. */
  centre = Number.NaN;
  readonly counter = new CounterRate();

  get isSwitch(): boolean {
    return this.kind === 'switch' || (this.kind === 'gauge' && this.kindFrom === 'values' && this.onlyZeroOrOne);
  }

  /** It is a series of events, such as a door or a rain gauge gives, with no course from one reading to the next. */
  get isEvents(): boolean {
    return this.isSwitch || (this.kind === 'counter' && this.rises < this.count * IDLE_COUNTER_SHARE);
  }

  get resolution(): number {
    return this.kind === 'counter' ? this.counter.resolution : this.smallestStep;
  }

  /** Of the steps from one reading to the next, those of 0 included. */
  get meanStep(): number {
    return (this.typicalStep * (this.rises + this.falls)) / this.count;
  }

  get reportsOnlyChanges(): boolean {
    const { count } = this;
    if (this.rises + this.falls !== count - 1) return false;
    if (this.isSwitch) return count >= ON_CHANGE_REPORTS;
    const isCoarse = this.kind !== 'counter' && this.typicalStep <= COARSE_STEPS * this.smallestStep;
    return isCoarse && count >= ON_CHANGE_GAUGE_REPORTS && this.lateCount >= LATE_SHARE * count;
  }

  /** It keeps to a schedule, and the report before this one is missing. A rate is none the worse for that. */
  get followsLostReport(): boolean {
    return this.#isLate && this.kind !== 'counter' && this.lateCount < LATE_SHARE * this.count;
  }

  /** The number, or NaN for a failed read. */
  numberOf(raw: FieldValue, name: string, unit: string, { missing }: Policy): number {
    if (typeof raw === 'boolean') return raw ? 1 : 0;
    if (typeof raw !== 'number' || !(Math.abs(raw) <= LIMITS.magnitude)) return Number.NaN;
    const isMissing = missing ? missing.includes(raw) : isSentinel(raw, this, name, unit);
    return isMissing ? Number.NaN : raw;
  }

  /** Notes a good raw value. */
  observe(value: number, clockMs: number): void {
    const gapMs = clockMs - this.previousMs;
    this.#isLate = gapMs > Math.max(LEAST_LATE_GAP_MS, LATE_RATIO * this.previousGapMs);
    if (this.#isLate) this.lateCount++;
    this.previousMs = clockMs;
    this.previousGapMs = gapMs;
    if (this.count++ === 0) {
      this.lowest = value;
      this.highest = value;
    } else if (value !== this.previous) {
      const step = Math.abs(value - this.previous);
      if (value > this.previous) {
        this.rises++;
        this.slips = Math.max(0, this.slips - SLIP_PER_RISE);
      } else {
        this.falls++;
        if (value >= 0 && value < this.previous / 2) this.resets++;
        else this.slips++;
      }
      if (this.smallestStep === 0 || step < this.smallestStep) this.smallestStep = step;
      const typical = this.typicalStep;
      this.typicalStep = typical > 0 ? typical + (Math.min(step, 4 * typical) - typical) / 16 : step;
      if (value < this.lowest) this.lowest = value;
      if (value > this.highest) this.highest = value;
    }
    if (value !== 0 && value !== 1) this.onlyZeroOrOne = false;
    this.previous = value;
  }

  /** The kind that the values now show it to be, if that is not the kind that it was taken for. */
  betterKind(name: string, unit: string): SignalKind | undefined {
    if (this.kindFrom === 'config') return undefined;
    if (this.kind === 'counter') return this.slips > GAUGE_SLIPS || this.#fallsOften() ? 'gauge' : undefined;
    if (this.kind === 'angle') return this.lowest < -360 || this.highest > 360 ? 'gauge' : undefined;
    if (this.kind === 'switch') return this.onlyZeroOrOne ? undefined : 'gauge';
    return this.kindFrom === 'values' && this.#onlyGrows() && !namesGauge(name, unit) ? 'counter' : undefined;
  }

  /** What is watched for a good raw value, or NaN if it yields nothing. A repeat is a value from a cache, or one that is held. */
  watched(value: number, intervalMs: number, afterGap: boolean, isRepeat = false): number {
    if (this.kind === 'counter') {
      const rate = isRepeat
        ? this.counter.repeat(value, intervalMs, afterGap)
        : this.counter.update(value, intervalMs, afterGap);
      return rate <= LIMITS.magnitude ? rate : Number.NaN;
    }
    if (this.kind === 'switch') return value === 0 ? 0 : 1;
    if (this.kind !== 'angle') return value;
    // Around north, -10 to 10 reads better than 350 to 370.
    if (Number.isNaN(this.centre)) this.centre = value > 315 ? value - 360 : value;
    const unwrapped = value - 360 * Math.round((value - this.centre) / 360);
    this.centre += (unwrapped - this.centre) / Math.min(this.count, ANGLE_MEMORY_READINGS);
    return unwrapped;
  }

  #onlyGrows(): boolean {
    const { rises, falls, resets, lowest } = this;
    return rises === COUNTER_RISES * (1 + falls) && falls === resets && resets <= MOST_EARLY_RESETS && lowest >= 0;
  }

  #fallsOften(): boolean {
    return this.falls >= 5 && this.falls > this.rises / 3;
  }
}
