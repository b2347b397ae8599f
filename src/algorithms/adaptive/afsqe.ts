import { QuantileTracker } from './quantile-tracker.js';

/** AFSQE, the quantile tracker to use by default: it steps until the share below it is right, whatever the unit or offset. */
export class Afsqe extends QuantileTracker {
  static override readonly input = 'number';

  /** Takes samples that arrived together as one step. */
  updateBatch(batch: ArrayLike<number>, resolution = 0): void {
    let size = 0;
    let below = 0;
    let distance = 0;
    for (let index = 0; index < batch.length; index++) {
      if (!Number.isFinite(batch[index])) continue;
      const error = this.admit(batch[index], resolution);
      size++;
      if (error < 0) below++;
      distance += Math.abs(error);
    }
    if (size === 0) return;
    this.below.update(below / size, size);
    this.move(distance / size);
  }

  protected move(error: number): void {
    this.estimate += (2 / this.below.weight) * Math.abs(error) * (this.level - this.below.rate);
  }
}
