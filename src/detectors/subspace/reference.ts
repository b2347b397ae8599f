import { addScaled, dot } from '../../algorithms/pca/linear.js';
import { compress } from './gauges.js';
import type { Model } from './model.js';

export const DRIFT_SMOOTHING = 256;
const MOST_FACTORS = 8;
/** Smaller shares of a signal's variance are not worth an alert, however much they grow. */
const LEAST_OUTSIDE = 0.01;

/** The factors as they once were. A model that keeps learning absorbs a slow fault; this does not. */
export class Reference {
  private rank = 0;
  /** The centre, the inverse scale, each signal's recent energy outside the subspace, and then the vectors. */
  private readonly cells: Float64Array;
  private rounds = 0;
  private usualEnergy = 0;
  readonly #width: number;

  constructor(width: number) {
    this.cells = new Float64Array((3 + Math.min(MOST_FACTORS, width - 1)) * width);
    this.#width = width;
  }

  get isSet(): boolean {
    return this.rank > 0;
  }

  /** Each signal's recent mean square distance from the subspace. */
  get energies(): Float64Array {
    return this.cells.subarray(2 * this.#width, 3 * this.#width);
  }

  set({ centre, scale, vectors, rank }: Model): void {
    const width = this.#width;
    this.clear();
    this.rank = Math.min(rank, MOST_FACTORS);
    this.cells.set(centre);
    this.cells.set(
      scale.map((size) => size && 1 / size),
      width,
    );
    this.cells.set(vectors.subarray(0, this.rank * width), 3 * width);
  }

  clear(): void {
    this.cells.fill(0);
    this.rank = this.rounds = this.usualEnergy = 0;
  }

  /** How many times as far from the subspace the readings lie as they did at first, squared. It overwrites `outside`. */
  update(values: Float64Array, weights: Float64Array, outside: Float64Array): number {
    const { cells } = this;
    const width = this.#width;
    for (let at = 0; at < width; at++) outside[at] = (values[at] - cells[at]) * cells[width + at];
    for (let start = 3 * width; start < (3 + this.rank) * width; start += width) {
      addScaled(outside, 0, cells, start, width, -dot(cells, start, outside, 0, width));
    }
    const share = 1 / Math.min(++this.rounds, DRIFT_SMOOTHING);
    let energy = 0;
    for (let at = 0; at < width; at++) {
      cells[2 * width + at] += share * (compress(weights[at] * outside[at]) ** 2 - cells[2 * width + at]);
      energy += cells[2 * width + at] / width;
    }
    if (this.rounds > 2 * DRIFT_SMOOTHING) return energy / this.usualEnergy;
    this.usualEnergy = Math.max(energy, LEAST_OUTSIDE);
    return Number.NaN;
  }
}
