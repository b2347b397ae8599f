import { AdaptiveForgetting, type ForgettingOptions } from './forgetting.js';

export interface AdaptiveRateOptions extends ForgettingOptions {
  /** What the factor is tuned to lower. `squared`, the default, suits single trials and `likelihood` batches. */
  readonly cost?: 'squared' | 'likelihood';
}

/** The present rate of an event: AFFB, AFFB* with `relaxed`, and AFFBinom when given batches. */
export class AdaptiveRate extends AdaptiveForgetting {
  static override readonly input = 'share';
  private estimate = 0;
  private estimateSlope = 0;
  readonly #isSquared: boolean;

  constructor(options: AdaptiveRateOptions = {}) {
    super(options);
    this.#isSquared = options.cost !== 'likelihood';
  }

  get rate(): number {
    return this.estimate;
  }

  /** `outcome` is 0 or 1, or the share of successes among `trials`. */
  update(outcome: number, trials = 1): void {
    if (!Number.isFinite(outcome)) return;
    const error = outcome - this.estimate;
    const sensitivity = this.#isSquared ? 2 : trials / (this.estimate * (1 - this.estimate));
    const shareSlope = this.adapt(-sensitivity * this.estimateSlope * error);
    const share = 1 / this.totalWeight;
    this.estimateSlope = (1 - share) * this.estimateSlope + shareSlope * error;
    this.estimate += share * error;
  }
}
