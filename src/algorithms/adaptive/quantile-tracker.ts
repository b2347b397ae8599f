import type { AlgorithmInput } from '../common/algorithm.js';
import { AdaptiveRate, type AdaptiveRateOptions } from './adaptive-rate.js';
import { BURN_IN } from './forgetting.js';

export interface QuantileOptions extends AdaptiveRateOptions {
  /** The share of samples that should lie below the estimate. Default 0.5. */
  readonly level?: number;
}

/** A sample counts as at most this many typical gaps away, so that one glitch cannot wreck the estimate. */
const MAX_GAPS = 10;
const GAP_MEMORY = 100;

/** What the adaptive quantile methods share: they track the share of samples below the estimate, and forget as it does. */
export abstract class QuantileTracker {
  static readonly input: AlgorithmInput = 'none';
  protected estimate = 0;
  protected readonly below: AdaptiveRate;
  /** The running mean of the distance from a sample to the estimate. */
  protected typicalGap = 0;
  private previous = 0;
  private seen = 0;
  private moves = 0;
  readonly #level: number;

  constructor(options: QuantileOptions = {}) {
    this.#level = options.level ?? 0.5;
    if (!(this.#level > 0 && this.#level < 1)) throw new RangeError('a quantile level must lie between 0 and 1');
    this.below = new AdaptiveRate({ ...options, cost: options.cost ?? 'likelihood' });
  }

  get level(): number {
    return this.#level;
  }

  get value(): number {
    return this.estimate;
  }

  get count(): number {
    return this.seen;
  }

  update(x: number, resolution = 0): void {
    if (!Number.isFinite(x)) return;
    const error = this.admit(x, resolution);
    this.below.update(error < 0 ? 1 : 0);
    if (this.typicalGap > 0) this.move(error);
  }

  /** Counts a sample, and gives its distance above the estimate, capped. */
  protected admit(x: number, resolution: number): number {
    if (this.seen++ === 0) this.estimate = this.previous = x;
    let error = x - this.estimate;
    if (this.moves >= BURN_IN) {
      const reach = MAX_GAPS * Math.max(this.typicalGap, resolution);
      error = Math.max(-reach, Math.min(reach, error));
    }
    // Repeats are left out, or a flat spell would shrink the cap to nothing.
    if (x !== this.previous)
      this.typicalGap += (Math.abs(error) - this.typicalGap) / Math.min(++this.moves, GAP_MEMORY);
    this.previous = x;
    return error;
  }

  /** Moves the estimate for a sample that lies `error` above it. */
  protected abstract move(error: number): void;
}
