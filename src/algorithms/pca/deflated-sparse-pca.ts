import { addScaled, dot, isFiniteVector, orthonormalise } from './linear.js';
import { StreamingSparsePca, type StreamingSparsePcaOptions } from './streaming-sparse-pca.js';
import type { SubspaceTracker } from './subspace-tracker.js';

export interface DeflatedSparsePcaOptions extends Omit<StreamingSparsePcaOptions, 'support'> {
  /** How many signals a component may use: one number for all, or one each. Default 10. */
  readonly support?: number | readonly number[];
}

/**
 * Streaming sparse PCA for components that lie on different signals: each is found alone, in what the earlier ones leave.
 * They all keep learning, and each starts one block after the one before it has ended its dense start.
 */
export class DeflatedSparsePca implements SubspaceTracker {
  static readonly input = 'vector';
  private readonly stages: StreamingSparsePca[];
  private readonly vectors: Float64Array;
  private seen = 0;
  private readonly scratch: Float64Array;
  readonly #size: number;
  readonly #blockSize: number;
  readonly #stagger: number;

  constructor(options: DeflatedSparsePcaOptions) {
    const { dimensions, support, seed = 1, blockSize = 100, denseBlocks = 6 } = options;
    this.stages = Array.from({ length: Math.min(options.rank ?? 1, dimensions) }, (_, stage) => {
      const ownSupport = typeof support === 'object' ? support[stage] : support;
      return new StreamingSparsePca({ ...options, rank: 1, support: ownSupport, seed: seed + stage });
    });
    this.vectors = new Float64Array(this.stages.length * dimensions);
    this.scratch = new Float64Array(this.vectors.length);
    this.#size = dimensions;
    this.#blockSize = blockSize;
    this.#stagger = (denseBlocks + 1) * blockSize;
    this.gather();
  }

  /** The components made orthonormal, which they only nearly are. */
  get basis(): Float64Array {
    return this.vectors;
  }

  /** One component as it was found. */
  component(index: number): Float64Array {
    return this.stages[index].basis;
  }

  update(z: ArrayLike<number>): void {
    if (!isFiniteVector(z)) return;
    const size = this.#size;
    const { stages, scratch: rest } = this;
    rest.set(z);
    const remaining = rest.subarray(0, size);
    for (let stage = 0; stage < stages.length && stage * this.#stagger <= this.seen; stage++) {
      stages[stage].update(remaining);
      const found = stages[stage].basis;
      addScaled(rest, 0, found, 0, size, -dot(found, 0, z, 0, size));
    }
    if (++this.seen % this.#blockSize === 0) this.gather();
  }

  private gather(): void {
    for (const [index, stage] of this.stages.entries()) this.scratch.set(stage.basis, index * this.#size);
    orthonormalise(this.vectors, this.scratch, this.#size);
  }
}
