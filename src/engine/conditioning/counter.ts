const HOUR_MS = 3_600_000;
/** A rate is taken over at least this share of the usual interval, so that a burst does not divide by nothing. */
const LEAST_SHARE_OF_INTERVAL = 0.5;
const SHORTEST_SPAN_MS = 500;
/** A step this many times the largest so far waits for the next reading to confirm it. */
const SUSPECT_STEPS = 20;

/** Turns a cumulative total into a rate per hour, through resets, wraps and glitches. */
export class CounterRate {
  /** The latest total that was believed, and the time since. */
  total = Number.NaN;
  sinceMs = 0;
  /** A total that awaits confirmation. */
  doubted = Number.NaN;
  /** Where the count stood when it last fell. A meter may come back to it. */
  beforeFall = Number.NaN;
  largestStep = 0;
  smallestStep = 0;
  usualSpanMs = 0;
  /** The time that the latest rate was taken over. */
  spanMs = 0;
  /** Falls that were too slight for a reset, and lasted: a counter has none. */
  slips = 0;

  /** The smallest change of the rate that means anything. */
  get resolution(): number {
    return this.usualSpanMs > 0 ? (this.smallestStep * HOUR_MS) / this.usualSpanMs : 0;
  }

  /** Gives the rate, or NaN if this reading yields none. After a gap, the time that has passed is not to be trusted. */
  update(total: number, intervalMs: number, afterGap: boolean): number {
    this.sinceMs += intervalMs;
    if (Number.isNaN(this.total) || (afterGap && total >= this.total)) return this.#rebase(total);
    const step = total - this.total;
    const { doubted } = this;
    this.doubted = Number.NaN;
    if (step < 0) {
      if (Number.isNaN(doubted) || doubted > this.total) return this.#doubt(total);
      if (Math.abs(step) < 0.25 * Math.abs(this.total)) this.slips++;
      this.beforeFall = this.total;
      return this.#rebase(total);
    }
    if (step > SUSPECT_STEPS * this.largestStep && total >= this.beforeFall && step > 0.5 * this.beforeFall) {
      this.beforeFall = Number.NaN;
      return this.#rebase(total);
    }
    if (step > SUSPECT_STEPS * this.largestStep && !(doubted > this.total && total >= doubted))
      return this.#doubt(total);
    if (this.sinceMs < Math.max(SHORTEST_SPAN_MS, LEAST_SHARE_OF_INTERVAL * this.usualSpanMs)) return Number.NaN;

    this.spanMs = this.sinceMs;
    const usual = this.usualSpanMs;
    this.usualSpanMs = usual > 0 ? usual + (Math.min(this.spanMs, 2 * usual) - usual) / 16 : this.spanMs;
    this.largestStep = Math.max(this.largestStep, step);
    if (step > 0 && (this.smallestStep === 0 || step < this.smallestStep)) this.smallestStep = step;
    this.#rebase(total);
    return (step * HOUR_MS) / this.spanMs;
  }

  #doubt(total: number): number {
    this.doubted = total;
    return Number.NaN;
  }

  #rebase(total: number): number {
    this.total = total;
    this.sinceMs = 0;
    this.doubted = Number.NaN;
    return Number.NaN;
  }
}
