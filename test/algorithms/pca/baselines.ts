import { Random } from '../../../src/algorithms/common/random.js';
import { addProjected, orthonormalise, randomBasis } from '../../../src/algorithms/pca/linear.js';

/** Oja's method with the step `gain` / block number, or with a gain of Infinity, the block power method. */
export class Oja {
  readonly basis: Float64Array;
  private readonly sums: Float64Array;
  private seen = 0;

  constructor(
    private readonly options: { dimensions: number; rank: number; blockSize: number; gain: number; seed: number },
  ) {
    this.basis = randomBasis(options.dimensions, options.rank, new Random(options.seed));
    this.sums = new Float64Array(this.basis.length);
  }

  update(z: Float64Array): void {
    const { basis, sums } = this;
    const { dimensions, blockSize, gain } = this.options;
    addProjected(sums, basis, z, 0, dimensions, 1 / blockSize);
    if (++this.seen % blockSize !== 0) return;
    for (let cell = 0; cell < sums.length; cell++) sums[cell] += (basis[cell] * this.seen) / blockSize / gain;
    orthonormalise(basis, sums, dimensions);
    sums.fill(0);
  }
}
