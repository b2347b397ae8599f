const HOUR_MS = 3_600_000;
/** A rate is taken over at least this share of the usual interval, so that a burst does not divide by nothing. */
const LEAST_SHARE_OF_INTERVAL = 0.5;
const SHORTEST_SPAN_MS = 500;
/** A step this many times the largest so far waits for the next reading to confirm it. */
const SUSPECT_STEPS = 2;
/** A lone step this many times any other is another meter; if it doubles the total, the end of a run of zeros. */
const OTHER_METER_STEPS = 1000;
const RETURN_STEPS = 20;
/** A total that has leapt, and then stands still, is waited out for this many readings. */
const LONGEST_GLITCH_READINGS = 10;
/** A total that may come from a cache is at rest once it has stood for this many of its usual spans. */
const REST_SPANS = 2.5;
const FIRST_REST_MS = 900_000;

/** Turns a cumulative total into a rate per hour, through resets, wraps and glitches. */
export class CounterRate {
  /** The latest total that was believed, and the time since. */
  total = Number.NaN;
  sinceMs = 0;
  /** A total that awaits confirmation. */
  doubted = Number.NaN;
  doubtedReadings = 0;
  largestStep = 0;
  smallestStep = 0;
  usualSpanMs = 0;
  /** The time that the latest rate was taken over. */
  spanMs = 0;
  #isResting = false;
  #followedRest = false;

  /** The smallest change of the rate that means anything. */
  get resolution(): number {
    return this.usualSpanMs > 0 ? (this.smallestStep * HOUR_MS) / Math.min(this.spanMs, this.usualSpanMs) : 0;
  }

  /** Gives the rate, or NaN if this reading yields none. After a gap, the time that has passed is not to be trusted. */
  update(total: number, intervalMs: number, afterGap: boolean): number {
    this.sinceMs += intervalMs;
    if (Number.isNaN(this.total) || (afterGap && total >= this.total)) return this.#rebase(total);
    const step = total - this.total;
    const { doubted } = this;
    const goesOnFromDoubted = total >= doubted && (doubted > this.total || step < 0 || this.#isNearZero);
    if (!goesOnFromDoubted) {
      if (step < 0 || step > SUSPECT_STEPS * this.largestStep) return this.#doubt(total, 1);
      this.doubted = Number.NaN;
    } else if (this.#isBreak(total - doubted)) {
      const mayBeGlitch = total === doubted && this.doubtedReadings < LONGEST_GLITCH_READINGS;
      return mayBeGlitch ? this.#doubt(total, this.doubtedReadings + 1) : this.#rebase(total);
    }
    if (this.sinceMs < Math.max(SHORTEST_SPAN_MS, LEAST_SHARE_OF_INTERVAL * this.usualSpanMs)) return Number.NaN;

    const usual = this.usualSpanMs;
    // An ordinary step after a rest was made at its end. Two such steps in a row are a counter that has slowed down.
    const hasResumed = this.#isResting && !this.#followedRest && usual > 0 && step <= this.largestStep;
    this.#followedRest = this.#isResting;
    this.spanMs = hasResumed ? usual : this.sinceMs;
    this.usualSpanMs = usual > 0 ? usual + (Math.min(this.spanMs, 2 * usual) - usual) / 16 : this.spanMs;
    this.largestStep = Math.max(this.largestStep, step);
    if (step > 0 && (this.smallestStep === 0 || step < this.smallestStep)) this.smallestStep = step;
    this.#rebase(total);
    return (step * HOUR_MS) / this.spanMs;
  }

  /** The last total has come again from a cache, or is being held. Gives 0 once a new one is overdue, and NaN until then. */
  repeat(total: number, intervalMs: number, afterGap: boolean): number {
    if (afterGap || Number.isNaN(this.total)) return this.#rebase(total);
    this.sinceMs += intervalMs;
    if (this.sinceMs < (REST_SPANS * this.usualSpanMs || FIRST_REST_MS) || intervalMs === 0) return Number.NaN;
    // A doubted total that has stood for so long needs no other confirmation.
    if (!Number.isNaN(this.doubted)) return this.update(this.doubted, 0, false);
    this.#isResting = true;
    this.spanMs = intervalMs;
    return 0;
  }

  /** So near that a count which starts again is soon back where it was. */
  get #isNearZero(): boolean {
    return this.total <= SUSPECT_STEPS * this.largestStep;
  }

  /** Whether the way to the doubted total was a break in the count, given the step that came after it. */
  #isBreak(nextStep: number): boolean {
    const leap = this.doubted - this.total;
    const scale = Math.max(this.largestStep, nextStep);
    if (leap < 0 || (scale > 0 && leap > OTHER_METER_STEPS * scale)) return true;
    return leap > RETURN_STEPS * scale && leap > this.total;
  }

  #doubt(total: number, readings: number): number {
    this.doubted = total;
    this.doubtedReadings = readings;
    return Number.NaN;
  }

  #rebase(total: number): number {
    this.total = total;
    this.sinceMs = 0;
    this.#isResting = false;
    this.doubted = Number.NaN;
    return Number.NaN;
  }
}
