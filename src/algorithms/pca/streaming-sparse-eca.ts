import { isFiniteVector } from './linear.js';
import { StreamingSparsePca, type StreamingSparsePcaOptions } from './streaming-sparse-pca.js';
import type { SubspaceTracker } from './subspace-tracker.js';

export interface StreamingSparseEcaOptions extends StreamingSparsePcaOptions {
  /** How far apart paired samples are. Neighbours in a slow process differ only by noise. Default 1. */
  readonly lag?: number;
}

/**
 * Streaming sparse elliptical component analysis: sparse PCA of the directions between pairs of samples. It needs no
 * mean and ignores how far out a sample lies, so it suits glitches and heavy tails. A block is `blockSize` pairs.
 */
export class StreamingSparseEca implements SubspaceTracker {
  static readonly input = 'vector';
  private readonly directions: StreamingSparsePca;
  private readonly waiting: Float64Array;
  /** The first `lag` places store a sample, and the next `lag` pair one with it. */
  private place = 0;
  private readonly scratch: Float64Array;

  constructor(options: StreamingSparseEcaOptions) {
    this.directions = new StreamingSparsePca(options);
    this.waiting = new Float64Array((options.lag ?? 1) * options.dimensions);
    this.scratch = new Float64Array(options.dimensions);
  }

  get basis(): Float64Array {
    return this.directions.basis;
  }

  update(z: ArrayLike<number>): void {
    if (!isFiniteVector(z)) return;
    const { waiting, scratch: direction } = this;
    const start = this.place * direction.length;
    this.place = (this.place + 1) % ((2 * waiting.length) / direction.length);
    if (start < waiting.length) {
      waiting.set(z, start);
      return;
    }
    let squaredLength = 0;
    for (let index = 0; index < direction.length; index++) {
      direction[index] = z[index] - waiting[start - waiting.length + index];
      squaredLength += direction[index] ** 2;
    }
    if (squaredLength === 0) return;
    for (let index = 0; index < direction.length; index++) direction[index] /= Math.sqrt(squaredLength);
    this.directions.update(direction);
  }
}
