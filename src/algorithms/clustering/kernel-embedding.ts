import { addScaled, dot, type Eigen, symmetricEigen } from '../pca/linear.js';
import { WeightedClusters } from './weighted-clusters.js';

/** Duplicate samples give eigenvalues of 0, which are dropped below this share of the largest. */
const MIN_EIGENVALUE_SHARE = 1e-8;
const MIN_RESIDUAL = 1e-10;

/** A buffer of samples and the leading eigenvectors of their Gaussian kernel matrix, which is itself never kept. */
export class KernelEmbedding {
  static readonly input = 'none';
  readonly samples: WeightedClusters;
  private rank = 0;
  private readonly values: Float64Array;
  /** One eigenvector after another, each with room for a full buffer. */
  private readonly vectors: Float64Array;
  /** Of the point last compared: its kernel value with each sample, and those projected on the eigenvectors. */
  private readonly scratch: { similarities: Float64Array; projection: Float64Array };
  readonly #exponent: number;

  constructor(options: { dimensions: number; capacity: number; maxRank: number; width: number }) {
    const { dimensions, capacity, maxRank, width } = options;
    this.#exponent = -0.5 / (width * width);
    this.samples = new WeightedClusters({ dimensions, capacity });
    this.values = new Float64Array(maxRank);
    this.vectors = new Float64Array(maxRank * capacity);
    this.scratch = { similarities: new Float64Array(capacity), projection: new Float64Array(maxRank) };
  }

  /** Makes a point the subject of `leverage`, `embed` and `extend`. */
  compare(point: ArrayLike<number>): void {
    const { samples } = this;
    const { similarities, projection } = this.scratch;
    for (let sample = 0; sample < samples.count; sample++) {
      similarities[sample] = Math.exp(this.#exponent * samples.squaredDistanceToPoint(sample, point));
    }
    for (let axis = 0; axis < this.rank; axis++) {
      projection[axis] = dot(this.vectors, axis * samples.capacity, similarities, 0, samples.count);
    }
  }

  /** The mean square of the row that the point would have in the eigenvectors, by Nyström's estimate. */
  leverage(): number {
    let sum = 0;
    for (let axis = 0; axis < this.rank; axis++) sum += (this.scratch.projection[axis] / this.values[axis]) ** 2;
    return sum / Math.max(1, this.rank);
  }

  sampleLeverage(sample: number): number {
    let sum = 0;
    for (let axis = 0; axis < this.rank; axis++) sum += this.vectors[axis * this.samples.capacity + sample] ** 2;
    return sum / Math.max(1, this.rank);
  }

  embed(): Float64Array {
    return this.values.subarray(0, this.rank).map((value, axis) => this.scratch.projection[axis] / Math.sqrt(value));
  }

  embedSamples(): WeightedClusters {
    const { samples, vectors } = this;
    const rows = new WeightedClusters({ dimensions: this.rank, capacity: samples.count });
    const roots = this.values.subarray(0, this.rank).map(Math.sqrt);
    const point = new Float64Array(this.rank);
    for (let sample = 0; sample < samples.count; sample++) {
      for (let axis = 0; axis < point.length; axis++)
        point[axis] = roots[axis] * vectors[axis * samples.capacity + sample];
      rows.set(rows.append(), 1, point);
    }
    return rows;
  }

  /** Updates the eigensystem for the row and column of the point last compared, which is to be the next sample. */
  extend(): void {
    const { rank, vectors } = this;
    const { count, capacity } = this.samples;
    const { similarities, projection } = this.scratch;
    const residual = similarities.slice(0, count);
    for (let axis = 0; axis < rank; axis++) addScaled(residual, 0, vectors, axis * capacity, count, -projection[axis]);
    const length = Math.sqrt(dot(residual, 0, residual, 0, count));
    // The new kernel matrix in the basis of the old eigenvectors, the residual, and the new sample.
    const size = rank + 2;
    const last = size - 1;
    const small = new Float64Array(size * size);
    for (let axis = 0; axis < last; axis++) {
      if (axis < rank) small[axis * size + axis] = this.values[axis];
      small[axis * size + last] = small[last * size + axis] = axis < rank ? projection[axis] : length;
    }
    small[last * size + last] = 1;
    const rotation = symmetricEigen(small, size);
    const old = vectors.slice();
    this.keepValues(rotation);
    vectors.fill(0);
    for (let axis = 0; axis < this.rank; axis++) {
      const mix = rotation.vectors.subarray(axis * size);
      for (let from = 0; from < rank; from++)
        addScaled(vectors, axis * capacity, old, from * capacity, count, mix[from]);
      if (length > MIN_RESIDUAL) addScaled(vectors, axis * capacity, residual, 0, count, mix[rank] / length);
      vectors[axis * capacity + count] = mix[last];
    }
  }

  /** The last sample moves into its place. The eigenvectors are slightly off until `decompose`. */
  remove(sample: number): void {
    const { samples, vectors } = this;
    samples.remove(sample);
    for (let start = 0; start < vectors.length; start += samples.capacity) {
      vectors[start + sample] = vectors[start + samples.count];
    }
  }

  decompose(): void {
    const { samples } = this;
    const { count } = samples;
    const kernel = Float64Array.from({ length: count * count }, (_, cell) =>
      Math.exp(this.#exponent * samples.squaredDistance(cell % count, samples, Math.floor(cell / count))),
    );
    const eigen = symmetricEigen(kernel, count);
    this.keepValues(eigen);
    for (let axis = 0; axis < this.rank; axis++) {
      this.vectors.set(eigen.vectors.subarray(axis * count, (axis + 1) * count), axis * samples.capacity);
    }
  }

  private keepValues({ values }: Eigen): void {
    const kept = values.subarray(0, this.values.length).filter((value) => value > MIN_EIGENVALUE_SHARE * values[0]);
    this.values.set(kept);
    this.rank = kept.length;
  }
}
