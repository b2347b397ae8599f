import { QuantileTracker } from './quantile-tracker.js';

/** AFSQE, the quantile tracker to use by default: it steps until the share below it is right, whatever the unit or offset. */
export class Afsqe extends QuantileTracker {
  static override readonly input = 'number';

  protected move(error: number): void {
    this.estimate += (2 / this.below.weight) * Math.abs(error) * (this.level - this.below.rate);
  }
}
