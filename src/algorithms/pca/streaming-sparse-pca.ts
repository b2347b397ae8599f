import { Random } from '../common/random.js';
import { addProjected, isFiniteVector, orthonormalise, randomBasis } from './linear.js';
import type { SubspaceTracker, SubspaceTrackerOptions } from './subspace-tracker.js';

export interface StreamingSparsePcaOptions extends SubspaceTrackerOptions {
  /** How many signals the components may use between them: up to twice the true number. Default 10, at least the rank. */
  readonly support?: number;
  /** Samples in a block. The basis reflects the last block, so only this lowers the error. Default 100. */
  readonly blockSize?: number;
  /** Blocks without truncation at the start, since truncating early locks on to the wrong signals. Default 6. */
  readonly denseBlocks?: number;
  /** The dense start is run again after this many blocks. Default 100. */
  readonly restartBlocks?: number;
}

/** Streaming sparse PCA: the block power method, keeping only the signals with the largest loadings. */
export class StreamingSparsePca implements SubspaceTracker {
  static readonly input = 'vector';
  private readonly vectors: Float64Array;
  private readonly sums: Float64Array;
  private filled = 0;
  private blocks = 0;
  private readonly scratch: { readonly norms: Float64Array; readonly sorted: Float64Array };
  private readonly options: Required<Omit<StreamingSparsePcaOptions, 'seed' | 'rank'>>;

  constructor(options: StreamingSparsePcaOptions) {
    const { dimensions, blockSize = 100, denseBlocks = 6, restartBlocks = 100 } = options;
    const rank = Math.min(options.rank ?? 1, dimensions);
    const support = Math.min(dimensions, Math.max(rank, options.support ?? 10));
    this.options = { dimensions, support, blockSize, denseBlocks, restartBlocks };
    this.vectors = randomBasis(dimensions, rank, new Random(options.seed));
    this.sums = new Float64Array(rank * dimensions);
    this.scratch = { norms: new Float64Array(dimensions), sorted: new Float64Array(dimensions) };
  }

  get basis(): Float64Array {
    return this.vectors;
  }

  update(z: ArrayLike<number>): void {
    if (!isFiniteVector(z)) return;
    const { dimensions, blockSize, denseBlocks, restartBlocks } = this.options;
    addProjected(this.sums, this.vectors, z, 0, dimensions, 1 / blockSize);
    if (++this.filled < blockSize) return;
    if (this.blocks++ % restartBlocks >= denseBlocks) this.truncateRows();
    orthonormalise(this.vectors, this.sums, dimensions);
    this.sums.fill(0);
    this.filled = 0;
  }

  private truncateRows(): void {
    const { dimensions, support } = this.options;
    const { sums } = this;
    const { norms, sorted } = this.scratch;
    norms.fill(0);
    for (let cell = 0; cell < sums.length; cell++) norms[cell % dimensions] += sums[cell] ** 2;
    sorted.set(norms);
    const least = sorted.sort()[dimensions - support];
    let tiesToKeep = sorted.lastIndexOf(least) - (dimensions - support) + 1;
    for (let row = 0; row < dimensions; row++) {
      if (norms[row] > least || (norms[row] === least && tiesToKeep-- > 0)) continue;
      for (let cell = row; cell < sums.length; cell += dimensions) sums[cell] = 0;
    }
  }
}
