import { Afsqe } from './afsqe.js';
import type { QuantileOptions } from './quantile-tracker.js';

export interface BatchedAfsqeOptions extends QuantileOptions {
  /** Samples to a step. Default 10. */
  readonly batchSize?: number;
}

/** AFSQE that steps once a batch, and forgets by AFFBinom. It is steadier, and slower after a change. */
export class BatchedAfsqe extends Afsqe {
  static override readonly input = 'number';
  private batched = 0;
  private batchedBelow = 0;
  private batchedDistance = 0;
  readonly #batchSize: number;

  constructor(options: BatchedAfsqeOptions = {}) {
    super(options);
    this.#batchSize = options.batchSize ?? 10;
  }

  override update(x: number, resolution = 0): void {
    if (!Number.isFinite(x)) return;
    const error = this.admit(x, resolution);
    if (error < 0) this.batchedBelow++;
    this.batchedDistance += Math.abs(error);
    if (++this.batched < this.#batchSize) return;
    this.below.update(this.batchedBelow / this.batched, this.batched);
    this.move(this.batchedDistance / this.batched);
    this.batched = this.batchedBelow = this.batchedDistance = 0;
  }
}
