import { type QuantileOptions, QuantileTracker } from './quantile-tracker.js';

/** Flat data would drive a side's mean distance to zero. */
const MIN_SHARE_OF_GAP = 1e-3;

/** QAF: a quantile as a moving average, weighted by the mean distances of the samples on either side of it. */
export class Qaf extends QuantileTracker {
  static override readonly input = 'number';
  private distanceAbove = 0;
  private distanceBelow = 0;

  constructor(options: QuantileOptions = {}) {
    super({ ...options, cost: options.cost ?? 'squared', stepSize: options.stepSize ?? 0.01 });
  }

  protected move(error: number): void {
    if (this.distanceAbove === 0) this.distanceAbove = this.distanceBelow = this.typicalGap;
    const floor = MIN_SHARE_OF_GAP * this.typicalGap;
    const pullUp = this.level / Math.max(this.distanceAbove, floor);
    const pullDown = (1 - this.level) / Math.max(this.distanceBelow, floor);
    const step = 1 - this.below.forgettingFactor;
    this.estimate += (step * error * (error > 0 ? pullUp : pullDown)) / (pullUp + pullDown);
    const share = 1 / Math.max(2, this.below.weight);
    if (error > 0) this.distanceAbove += share * (error - this.distanceAbove);
    else this.distanceBelow += share * (-error - this.distanceBelow);
  }
}
