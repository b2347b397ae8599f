import { isFiniteVector } from './linear.js';

export interface WeightedCovarianceOptions {
  readonly dimensions: number;
  /** Samples count equally up to this many, and fade from there. Default Infinity. */
  readonly memory?: number;
}

/** The exact tracker: an exponentially weighted mean and covariance. State and time per sample are O(dimensions²). */
export class WeightedCovariance {
  static readonly input = 'vector';
  private seen = 0;
  private readonly centre: Float64Array;
  /** The lower triangle, by rows. */
  private readonly triangle: Float64Array;
  readonly #memory: number;

  constructor({ dimensions, memory = Number.POSITIVE_INFINITY }: WeightedCovarianceOptions) {
    this.centre = new Float64Array(dimensions);
    this.triangle = new Float64Array((dimensions * (dimensions + 1)) / 2);
    this.#memory = memory;
  }

  /** The number of samples, up to the memory. */
  get weight(): number {
    return Math.min(this.seen, this.#memory);
  }

  get mean(): Float64Array {
    return this.centre;
  }

  /** A new square matrix, by rows. */
  get covariance(): Float64Array {
    const matrix = new Float64Array(this.centre.length ** 2);
    this.addTo(matrix, 1);
    return matrix;
  }

  /** Adds the covariance, times a factor, to a square matrix. */
  addTo(matrix: Float64Array, factor: number): void {
    const size = this.centre.length;
    for (let row = 0, cell = 0; row < size; row++) {
      for (let column = 0; column <= row; column++, cell++) {
        matrix[row * size + column] += factor * this.triangle[cell];
        matrix[column * size + row] = matrix[row * size + column];
      }
    }
  }

  /** Makes all that it has seen count as at most this many samples. */
  limitWeight(weight: number): void {
    this.seen = Math.min(this.seen, weight);
  }

  update(x: ArrayLike<number>): void {
    if (!isFiniteVector(x)) return;
    const { centre, triangle } = this;
    if (this.seen++ === 0) centre.set(x);
    const share = 1 / this.weight;
    for (let row = 0, cell = 0; row < centre.length; row++) {
      const pull = share * (x[row] - centre[row]);
      for (let column = 0; column <= row; column++, cell++) {
        triangle[cell] = (1 - share) * (triangle[cell] + pull * (x[column] - centre[column]));
      }
    }
    for (let row = 0; row < centre.length; row++) centre[row] += share * (x[row] - centre[row]);
  }
}
