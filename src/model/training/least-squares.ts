import { Matrix, solve } from 'ml-matrix';

export interface LinearModel {
  /** By input, and then the intercept. */
  readonly weights: readonly number[];
  predict(inputs: ArrayLike<number>): number;
}

/** The normal equations of a linear model with an intercept, gathered an example at a time. */
export class LeastSquares {
  readonly #row: Float64Array;
  readonly #products: Float64Array;
  readonly #moments: Float64Array;

  constructor(inputs: number) {
    this.#row = new Float64Array(inputs + 1).fill(1);
    this.#products = new Float64Array((inputs + 1) ** 2);
    this.#moments = new Float64Array(inputs + 1);
  }

  add(inputs: ArrayLike<number>, target: number): void {
    const [row, products, size] = [this.#row, this.#products, this.#row.length];
    row.set(inputs);
    for (let i = 0; i < size; i++) {
      this.#moments[i] += row[i] * target;
      for (let j = 0; j < size; j++) products[i * size + j] += row[i] * row[j];
    }
  }

  /** `ridge` is added to each input's sum of squares. */
  solve(ridge: number): LinearModel {
    const size = this.#row.length;
    const equations = Matrix.from1DArray(size, size, this.#products).add(Matrix.eye(size, size, ridge));
    const weights = solve(equations, Matrix.columnVector([...this.#moments]), true).to1DArray();
    const predict = (inputs: ArrayLike<number>): number => {
      let sum = weights[size - 1];
      for (let i = 0; i < size - 1; i++) sum += weights[i] * inputs[i];
      return sum;
    };
    return { weights, predict };
  }
}
