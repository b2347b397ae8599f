import { Random } from '../common/random.js';
import { addProjected, dot, isFiniteVector, orthonormalise, randomBasis } from './linear.js';
import type { SubspaceTracker, SubspaceTrackerOptions } from './subspace-tracker.js';

export interface HistoryPcaOptions extends SubspaceTrackerOptions {
  /** Samples in a block. Default 10, or the rank if that is more. */
  readonly blockSize?: number;
  /** Power iterations for each block. Default 3. */
  readonly repeats?: number;
  /** In samples. Default Infinity. */
  readonly memory?: number;
  /** Block t has the weight pace / (t + pace − 1). The default of 2 sheds early mistakes; the paper has 1. */
  readonly pace?: number;
}

/** History PCA: the power method on each new block plus a low-rank summary of all before it. It has no step size. */
export class HistoryPca implements SubspaceTracker {
  static readonly input = 'vector';
  private readonly vectors: Float64Array;
  private readonly variances: Float64Array;
  private readonly block: Float64Array;
  private filled = 0;
  private blocks = 0;
  private readonly scratch: { readonly history: Float64Array; readonly sums: Float64Array };
  private readonly options: Required<Omit<HistoryPcaOptions, 'seed' | 'rank'>>;

  constructor(options: HistoryPcaOptions) {
    const { dimensions, repeats = 3, memory = Number.POSITIVE_INFINITY, pace = 2 } = options;
    const rank = Math.min(options.rank ?? 1, dimensions);
    const blockSize = options.blockSize ?? Math.max(10, rank);
    this.options = { dimensions, blockSize, repeats, memory, pace };
    this.vectors = randomBasis(dimensions, rank, new Random(options.seed));
    this.variances = new Float64Array(rank);
    this.block = new Float64Array(blockSize * dimensions);
    this.scratch = { history: new Float64Array(rank * dimensions), sums: new Float64Array(rank * dimensions) };
  }

  get basis(): Float64Array {
    return this.vectors;
  }

  /** The variance along each vector of the basis, noise included. */
  get eigenvalues(): Float64Array {
    return this.variances;
  }

  update(z: ArrayLike<number>): void {
    if (!isFiniteVector(z)) return;
    this.block.set(z, this.filled * this.options.dimensions);
    if (++this.filled < this.options.blockSize) return;
    this.filled = 0;
    if (dot(this.block, 0, this.block, 0, this.block.length) > 0) this.learnBlock();
  }

  private learnBlock(): void {
    const { dimensions: size, blockSize, repeats, memory, pace } = this.options;
    const { vectors, variances, block } = this;
    const { history, sums } = this.scratch;
    const share = Math.min(1, Math.max(pace / (++this.blocks + pace - 1), blockSize / memory));
    history.set(vectors);
    for (let repeat = 1; repeat <= repeats; repeat++) {
      sums.fill(0);
      for (let old = 0; old < variances.length; old++) {
        addProjected(sums, vectors, history, old * size, size, (1 - share) * variances[old]);
      }
      for (let start = 0; start < block.length; start += size) {
        addProjected(sums, vectors, block, start, size, share / blockSize);
      }
      for (let place = 0; repeat === repeats && place < variances.length; place++) {
        variances[place] = Math.sqrt(dot(sums, place * size, sums, place * size, size));
      }
      orthonormalise(vectors, sums, size);
    }
  }
}
