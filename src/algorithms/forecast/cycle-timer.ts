/** The smoothed value must pass the middle by this share of the swing to count as a change of side. */
const HYSTERESIS = 0.2;
/** A move of this share of the usual swing is a turn. */
const LEAST_SWING = 0.4;
const SMOOTHING = 0.5;
const SHORTEST_CYCLE = 8;
const CYCLES_TO_TRUST = 6;
const SLOWEST_GAIN = 0.1;
/** Cycles are regular while the logarithms of their lengths stray less than this on average. */
const REGULAR_SCATTER = 0.25;

/**
 * Times a cycle of any length that keeps no clock, such as a compressor's, from one rise through the middle of the
 * signal's range to the next. Lengths are in samples.
 */
export class CycleTimer {
  static readonly input = 'number';
  private smoothed = 0;
  private top = 0;
  private bottom = 0;
  private isHigh = false;
  /** -1 before the first value. */
  private sinceRise = -1;
  private isWhole = false;
  private lastLength = 0;
  private usualLength = 0;
  private logScatter = 0;
  private cycles = 0;
  /** The swings since the cycle began, whatever their level: the ends of the latest one, and how many have ended. */
  private swingStart = 0;
  private swingEnd = 0;
  private turns = 0;
  private usualSwing = 0;

  /** The usual length, or 0 unless the cycles are regular. */
  get period(): number {
    const isRegular = this.cycles >= CYCLES_TO_TRUST && this.logScatter < REGULAR_SCATTER;
    return isRegular && this.usualLength >= SHORTEST_CYCLE ? this.usualLength : 0;
  }

  /** The mean absolute logarithm of a cycle's length over the usual one. */
  get scatter(): number {
    return this.logScatter;
  }

  /** Samples since the cycle began. */
  get elapsed(): number {
    return Math.max(0, this.sinceRise);
  }

  /** Values went missing less than a cycle or so ago and none has begun since, so `elapsed` is not the phase. */
  get isOutOfPhase(): boolean {
    return !this.isWhole && this.sinceRise < 1.5 * this.period;
  }

  /** The length of the last whole cycle, or of the present one once that is overdue; 0 if neither is known. */
  get length(): number {
    return this.sinceRise > Math.max(this.usualLength, this.lastLength) ? this.sinceRise : this.lastLength;
  }

  /** With `learn` false the usual length stays as it is. */
  update(value: number, resolution = 0, learn = true): void {
    if (this.sinceRise++ < 0) {
      this.smoothed = value;
      this.top = value;
      this.bottom = value;
    }
    const range = this.top - this.bottom;
    // Once the range is known, a glitch can only stretch it a little.
    const reach = this.period > 0 ? 0.25 * range : Number.POSITIVE_INFINITY;
    this.smoothed += SMOOTHING * (Math.min(this.top + reach, Math.max(this.bottom - reach, value)) - this.smoothed);
    if (learn) {
      // The range shrinks slowly enough to outlast a cycle, however long that turns out to be.
      const shrinkage = range / (16 * Math.max(this.usualLength, this.sinceRise, 32));
      this.top = Math.max(this.smoothed, this.top - shrinkage);
      this.bottom = Math.min(this.smoothed, this.bottom + shrinkage);
    }
    this.#followSwings(learn);
    const margin = Math.max(HYSTERESIS * (this.top - this.bottom), 0.25 * resolution);
    const height = this.smoothed - (this.top + this.bottom) / 2;
    if (this.isHigh) this.isHigh = height >= -margin;
    else if (height > margin) this.#beginCycle(learn);
  }

  /** Values are missing, so the present cycle cannot be timed. */
  interrupt(): void {
    this.isWhole = false;
    this.sinceRise = Math.min(this.sinceRise, 0);
  }

  relearn(): void {
    this.cycles = 0;
    this.logScatter = 0;
    this.lastLength = 0;
    this.interrupt();
  }

  /** A signal that falls, rises and falls again unnoticed is cycling at another level, so the range is moved there. */
  #followSwings(learn: boolean): void {
    const { smoothed } = this;
    const isRising = (this.turns & 1) === 0;
    const retreat = isRising ? this.swingEnd - smoothed : smoothed - this.swingEnd;
    if (retreat < 0) this.swingEnd = smoothed;
    if (retreat <= LEAST_SWING * this.usualSwing) return;
    if (++this.turns >= 3 && isRising && learn && this.period > 0) {
      this.top = this.swingEnd;
      this.bottom = this.swingStart;
      this.interrupt();
    }
    this.swingStart = this.swingEnd;
    this.swingEnd = smoothed;
  }

  #beginCycle(learn: boolean): void {
    if (learn) this.usualSwing += (this.period > 0 ? SLOWEST_GAIN : 1) * (this.top - this.bottom - this.usualSwing);
    this.turns = 0;
    this.swingEnd = this.smoothed;
    this.lastLength = this.isWhole ? this.sinceRise : 0;
    if (this.isWhole && learn) this.#learnLength(this.sinceRise);
    this.isHigh = true;
    this.isWhole = true;
    this.sinceRise = 0;
  }

  #learnLength(length: number): void {
    const logRatio = this.cycles === 0 ? 0 : Math.log(length / this.usualLength);
    // A first length may be part of a cycle, and lengths timed on the noise of a quiet stretch say nothing of one.
    const isFreshStart = this.cycles === 1 ? Math.abs(logRatio) > REGULAR_SCATTER : this.period === 0 && logRatio > 2;
    if (this.cycles === 0 || isFreshStart) {
      this.usualLength = length;
      this.logScatter = 0;
      this.cycles = 1;
      return;
    }
    this.logScatter += Math.max(SLOWEST_GAIN, 1 / this.cycles) * (Math.min(1, Math.abs(logRatio)) - this.logScatter);
    this.cycles++;
    this.usualLength *= Math.exp(Math.max(SLOWEST_GAIN, 1 / this.cycles) * logRatio);
  }
}
