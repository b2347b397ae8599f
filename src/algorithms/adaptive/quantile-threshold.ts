import { createQuantile, type QuantileMethodOptions } from './quantile-methods.js';
import type { QuantileTracker } from './quantile-tracker.js';

export interface QuantileThresholdOptions extends QuantileMethodOptions {
  /** One sample in 200 passes the default level of 0.995 by design, so an alarm needs several in a row. Default 3. */
  readonly hitsInARow?: number;
  /** Samples before the first alarm. Default 100. */
  readonly warmUp?: number;
}

/** A threshold that sets itself: alarms while a score stays above its own running high quantile. */
export class QuantileThreshold {
  static readonly input = 'number';
  private readonly quantile: QuantileTracker;
  private run = 0;
  readonly #hitsInARow: number;
  readonly #warmUp: number;

  constructor(options: QuantileThresholdOptions = {}) {
    this.quantile = createQuantile({ ...options, level: options.level ?? 0.995 });
    this.#hitsInARow = options.hitsInARow ?? 3;
    this.#warmUp = options.warmUp ?? 100;
  }

  get threshold(): number {
    return this.quantile.value;
  }

  /** How many of the latest scores in a row were above the threshold. */
  get hits(): number {
    return this.run;
  }

  update(score: number, resolution = 0): boolean {
    if (!Number.isFinite(score)) return false;
    this.run = this.quantile.count >= this.#warmUp && score > this.quantile.value ? this.run + 1 : 0;
    this.quantile.update(score, resolution);
    return this.run >= this.#hitsInARow;
  }
}
