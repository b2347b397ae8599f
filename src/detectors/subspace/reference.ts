import { addScaled, dot } from '../../algorithms/pca/linear.js';
import type { Model } from './model.js';

export const DRIFT_SMOOTHING = 256;
const MEASURING_ROUNDS = 1000;
const MOST_GROWTH = 25;
const MOST_FACTORS = 8;
/** Smaller shares of a signal's variance are not worth an alert, however much they grow. */
const LEAST_OUTSIDE = 0.01;

// The rows of the state, each with a cell for each signal. The vectors follow.
const CENTRE = 0;
const INVERSE_SCALE = 1;
/** The mean square distance from the subspace, lately and at first. The latter is 0 for a signal that is not followed. */
const ENERGY = 2;
const USUAL_ENERGY = 3;
const VECTORS = 4;

/** The factors as they once were. A model that keeps learning absorbs a slow fault; this does not. */
export class Reference {
  private rank = 0;
  private readonly cells: Float64Array;
  private rounds = 0;
  readonly #width: number;

  constructor(width: number) {
    this.cells = new Float64Array((VECTORS + Math.min(MOST_FACTORS, width - 1)) * width);
    this.#width = width;
  }

  get isSet(): boolean {
    return this.rank > 0;
  }

  /** How many times its first mean square distance from the subspace a signal now has. */
  growth(signal: number): number {
    const usual = this.cells[USUAL_ENERGY * this.#width + signal];
    return usual && this.cells[ENERGY * this.#width + signal] / usual;
  }

  set({ centre, scale, vectors, rank }: Model, followed: readonly number[]): void {
    const { cells } = this;
    const width = this.#width;
    this.rank = Math.min(rank, MOST_FACTORS);
    cells.set(centre, CENTRE * width);
    cells.set(
      scale.map((size) => size && 1 / size),
      INVERSE_SCALE * width,
    );
    cells.fill(0, ENERGY * width).set(vectors.subarray(0, this.rank * width), VECTORS * width);
    for (const signal of followed) cells[USUAL_ENERGY * width + signal] = LEAST_OUTSIDE;
  }

  clear(): void {
    this.rank = this.rounds = 0;
  }

  /** Gives the largest growth, or NaN while it is measuring what is usual. It overwrites `outside`. */
  update(values: Float64Array, outside: Float64Array): number {
    const { cells } = this;
    const width = this.#width;
    for (let signal = 0; signal < width; signal++) {
      outside[signal] = (values[signal] - cells[CENTRE * width + signal]) * cells[INVERSE_SCALE * width + signal];
    }
    for (let start = VECTORS * width; start < (VECTORS + this.rank) * width; start += width) {
      addScaled(outside, 0, cells, start, width, -dot(cells, start, outside, 0, width));
    }
    const isMeasuring = ++this.rounds <= MEASURING_ROUNDS;
    const share = 1 / (isMeasuring ? this.rounds : DRIFT_SMOOTHING);
    let largest = 0;
    for (let signal = 0; signal < width; signal++) {
      const [energy, usual] = [ENERGY * width + signal, USUAL_ENERGY * width + signal];
      if (cells[usual] === 0) continue;
      // A glitch must not linger in so long an average.
      const square = Math.min(outside[signal] ** 2, isMeasuring ? 1 : MOST_GROWTH * cells[usual]);
      cells[energy] += share * (square - cells[energy]);
      if (isMeasuring) cells[usual] = Math.max(cells[energy], LEAST_OUTSIDE);
      largest = Math.max(largest, this.growth(signal));
    }
    return isMeasuring ? Number.NaN : largest;
  }
}
