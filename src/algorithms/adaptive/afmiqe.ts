import { QuantileTracker } from './quantile-tracker.js';

const MAX_STEP = 0.2;

/** AFMIQE: a quantile that moves by multiplying. It suits positive data near zero, since its step grows with the offset. */
export class Afmiqe extends QuantileTracker {
  static override readonly input = 'positive';

  override update(x: number, resolution = 0): void {
    // An estimate of 0 could never leave it.
    if (x > 0 || this.count > 0) super.update(x, resolution);
  }

  protected move(error: number): void {
    const step = Math.min(MAX_STEP, 1 - this.below.forgettingFactor);
    const moved = this.estimate * (1 + step * (error > 0 ? this.level : this.level - 1));
    this.estimate = Math.max(moved, 1e-6 * this.typicalGap);
  }
}
