import { LIMITS } from '../../core/limits.js';
import type { FieldValue, SignalKind } from '../../core/reading.js';
import type { Policy } from '../policy.js';
import type { SignalView } from '../views.js';
import { CounterRate } from './counter.js';
import { isSentinel } from './sentinels.js';

/** A gauge that has risen this often and never fallen is a counter. */
const COUNTER_RISES = 30;
const COUNTER_SLIPS = 2;
/** A switch that has reported this often and never repeated itself reports only changes. */
const ON_CHANGE_REPORTS = 8;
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
  onlyZeroOrOne = true;
  /** An angle is watched as a number within half a turn of this. */
  centre = Number.NaN;
  readonly counter = new CounterRate();

  get isSwitch(): boolean {
    return this.kind === 'switch' || (this.kind === 'gauge' && this.kindFrom === 'values' && this.onlyZeroOrOne);
  }

  get resolution(): number {
    return this.kind === 'counter' ? this.counter.resolution : this.smallestStep;
  }

  get reportsOnlyChanges(): boolean {
    return this.isSwitch && this.count >= ON_CHANGE_REPORTS && this.rises + this.falls === this.count - 1;
  }

  /** The number, or NaN for a failed read. */
  numberOf(raw: FieldValue, name: string, unit: string, { missing }: Policy): number {
    if (typeof raw === 'boolean') return raw ? 1 : 0;
    if (typeof raw !== 'number' || !(Math.abs(raw) <= LIMITS.magnitude)) return Number.NaN;
    const isMissing = missing ? missing.includes(raw) : isSentinel(raw, this, name, unit);
    return isMissing ? Number.NaN : raw;
  }

  /** Notes a good raw value. */
  observe(value: number): void {
    if (this.count++ === 0) {
      this.lowest = value;
      this.highest = value;
    } else if (value !== this.previous) {
      const step = Math.abs(value - this.previous);
      if (value > this.previous) this.rises++;
      else this.falls++;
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
  betterKind(): SignalKind | undefined {
    if (this.kindFrom === 'config') return undefined;
    if (this.kind === 'counter') return this.counter.slips >= COUNTER_SLIPS || this.#fallsOften() ? 'gauge' : undefined;
    if (this.kind === 'angle') return this.lowest < -360 || this.highest > 360 ? 'gauge' : undefined;
    if (this.kind === 'switch') return this.onlyZeroOrOne ? undefined : 'gauge';
    return this.kindFrom === 'values' && this.falls === 0 && this.rises === COUNTER_RISES ? 'counter' : undefined;
  }

  /** What is watched for a good raw value, or NaN if it yields nothing. */
  watched(value: number, intervalMs: number, afterGap: boolean): number {
    if (this.kind === 'counter') {
      const rate = this.counter.update(value, intervalMs, afterGap);
      return rate <= LIMITS.magnitude ? rate : Number.NaN;
    }
    if (this.kind === 'switch') return value === 0 ? 0 : 1;
    if (this.kind !== 'angle') return value;
    if (Number.isNaN(this.centre)) this.centre = value;
    const unwrapped = value - 360 * Math.round((value - this.centre) / 360);
    this.centre += (unwrapped - this.centre) / Math.min(this.count, ANGLE_MEMORY_READINGS);
    return unwrapped;
  }

  #fallsOften(): boolean {
    return this.falls >= 5 && this.falls > this.rises / 3;
  }
}
