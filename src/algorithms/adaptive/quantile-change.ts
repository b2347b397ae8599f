import { AdaptiveRate } from './adaptive-rate.js';
import type { ForgettingOptions } from './forgetting.js';

export interface QuantileChangeOptions extends ForgettingOptions {
  /** Default 0.9. */
  readonly level?: number;
  /** Of the statistic. Default 8; Infinity never alarms or restarts. */
  readonly threshold?: number;
}

const REFERENCE_SAMPLES = 200;
const UNTESTED_SAMPLES = 100;

/** Freezes a quantile of the first 200 samples, then alarms when the share of samples beyond it leaves its long-run value. */
export class QuantileChange {
  static readonly input = 'number';
  /** While true, the long-run share neither learns nor restarts. */
  holding = false;
  private readonly recent: AdaptiveRate;
  /** The most extreme of the reference samples, times the sign, falling. The last is the quantile. */
  private readonly tail: Float64Array;
  private seen = 0;
  private beyond = 0;
  private score = 0;
  readonly #sign: number;
  readonly #threshold: number;

  constructor(options: QuantileChangeOptions = {}) {
    const { level = 0.9, threshold = 8 } = options;
    this.recent = new AdaptiveRate({ ...options, cost: 'likelihood' });
    this.tail = new Float64Array(1 + Math.round(Math.min(level, 1 - level) * (REFERENCE_SAMPLES - 1)));
    this.#sign = level < 0.5 ? -1 : 1;
    this.#threshold = threshold;
  }

  get isReady(): boolean {
    return this.seen > REFERENCE_SAMPLES + UNTESTED_SAMPLES;
  }

  /** A likelihood ratio, roughly chi-squared with one degree of freedom; 0 until ready. */
  get statistic(): number {
    return this.score;
  }

  /** The frozen quantile. */
  get reference(): number {
    return this.#sign * this.tail[this.tail.length - 1];
  }

  /** The recent share of samples beyond the quantile: above it, or below it for a level under 0.5. */
  get shareBeyond(): number {
    return this.recent.rate;
  }

  get usualShareBeyond(): number {
    return (this.beyond + 0.5) / (Math.max(0, this.seen - REFERENCE_SAMPLES) + 1);
  }

  /** True at an alarm. The getters describe the alarm until the next update, which starts afresh. */
  update(x: number): boolean {
    if (!Number.isFinite(x)) return false;
    if (this.score > this.#threshold && !this.holding) this.restart();
    const { tail, recent } = this;
    const signed = this.#sign * x;
    if (this.seen < REFERENCE_SAMPLES) {
      let place = Math.min(this.seen++, tail.length);
      for (; place > 0 && tail[place - 1] < signed; place--) if (place < tail.length) tail[place] = tail[place - 1];
      if (place < tail.length) tail[place] = signed;
      return false;
    }
    const outcome = signed > tail[tail.length - 1] ? 1 : 0;
    recent.update(outcome);
    if (!this.holding) {
      this.seen++;
      this.beyond += outcome;
    }
    if (!this.isReady) return false;
    const usual = this.usualShareBeyond;
    this.score = 2 * recent.weight * (entropyTerm(recent.rate, usual) + entropyTerm(1 - recent.rate, 1 - usual));
    return this.score > this.#threshold;
  }

  restart(): void {
    this.recent.restart();
    this.seen = this.beyond = this.score = 0;
  }
}

function entropyTerm(share: number, usual: number): number {
  return share > 0 ? share * Math.log(share / usual) : 0;
}
