import { createQuantile, type QuantileMethodOptions } from './quantile-methods.js';
import type { QuantileTracker } from './quantile-tracker.js';

export interface QuantileLimitOptions extends QuantileMethodOptions {
  /** In the unit of the errors. Default 2. */
  readonly limit?: number;
  /** Samples before the first alarm. Default 100. */
  readonly warmUp?: number;
}

/** The drift rule: alarms while a quantile (by default 0.8) of the size of an error is over a limit. */
export class QuantileLimit {
  static readonly input = 'number';
  private readonly quantile: QuantileTracker;
  readonly #limit: number;
  readonly #warmUp: number;

  constructor(options: QuantileLimitOptions = {}) {
    this.quantile = createQuantile({ ...options, level: options.level ?? 0.8 });
    this.#limit = options.limit ?? 2;
    this.#warmUp = options.warmUp ?? 100;
  }

  get value(): number {
    return this.quantile.value;
  }

  update(error: number, resolution = 0): boolean {
    this.quantile.update(Math.abs(error), resolution);
    return this.quantile.count > this.#warmUp && this.quantile.value > this.#limit;
  }
}
