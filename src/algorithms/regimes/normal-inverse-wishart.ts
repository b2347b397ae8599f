import jStat from 'jstat';
import type { Random } from '../common/random.js';
import { drawGamma } from './draws.js';

/** Of points near the origin: their count, their sum, and the lower triangle of the square sum of their products. */
export type Sums = Float64Array;

/** z = whitening · x − shift is standard normal. `whitening` is lower triangular, stored as a square by rows. */
export interface Gaussian {
  readonly whitening: Float64Array;
  readonly shift: Float64Array;
  readonly logPeak: number;
}

export function emptySums(dimensions: number): Sums {
  return new Float64Array(1 + dimensions + dimensions * dimensions);
}

export function addPoint(sums: Sums, points: Float64Array, start: number, dimensions: number): void {
  sums[0]++;
  for (let row = 0; row < dimensions; row++) {
    const value = points[start + row];
    sums[1 + row] += value;
    const at = 1 + dimensions * (row + 1);
    for (let column = 0; column <= row; column++) sums[at + column] += value * points[start + column];
  }
}

export function addedSums(a: Sums, b: Sums): Sums {
  return a.map((value, index) => value + b[index]);
}

export function covarianceOf(sums: Sums, dimensions: number): Float64Array {
  return new Float64Array(dimensions * dimensions).map((_, cell) => {
    const [first, second] = [Math.floor(cell / dimensions), cell % dimensions];
    const products = sums[1 + dimensions * (Math.max(first, second) + 1) + Math.min(first, second)];
    return (products - (sums[1 + first] * sums[1 + second]) / sums[0]) / sums[0];
  });
}

export function logDensity({ whitening, shift, logPeak }: Gaussian, points: Float64Array, start: number): number {
  const size = shift.length;
  let squares = 0;
  for (let row = 0; row < size; row++) {
    let z = -shift[row];
    for (let column = 0; column <= row; column++) z += whitening[row * size + column] * points[start + column];
    squares += z * z;
  }
  return logPeak - squares / 2;
}

const LEAST_PIVOT = 1e-12;

/** The conjugate prior of a Gaussian's mean and covariance. */
export class NormalInverseWishart {
  static readonly input = 'none';
  readonly dimensions: number;
  /** Of the latest posterior's scale matrix. The samplers ask for so many that a library's factor would be most of their time. */
  readonly #cholesky: Float64Array;
  readonly #logNormaliser: number;

  /** μ₀, κ₀, Λ₀ (a square by rows) and ν₀. */
  constructor(
    private readonly mean: Float64Array,
    private readonly meanWeight: number,
    private readonly scale: Float64Array,
    private readonly degrees: number,
  ) {
    this.dimensions = mean.length;
    this.#cholesky = new Float64Array(scale.length);
    this.#logNormaliser = this.#logIntegral(emptySums(mean.length));
  }

  /** The probability density of the points, with the mean and covariance integrated out. */
  logMarginal(sums: Sums): number {
    return this.#logIntegral(sums) - this.#logNormaliser - ((sums[0] * this.dimensions) / 2) * Math.log(Math.PI);
  }

  /** A draw from the posterior, or without `random` its mean and mean precision. */
  gaussian(sums: Sums, random?: Random): Gaussian {
    const size = this.dimensions;
    const degrees = this.degrees + sums[0];
    const factor = this.#factorise(sums);
    const whitening = new Float64Array(size * size);
    const shift = new Float64Array(size);
    let logPeak = (-size / 2) * Math.log(2 * Math.PI);
    for (let row = 0; row < size; row++) {
      // A row of Bartlett's factor of a Wishart matrix, times the inverse of the Cholesky factor.
      const diagonal = Math.sqrt(random ? 2 * drawGamma((degrees - (size - 1 - row)) / 2, random) : degrees);
      for (let column = row; column >= 0; column--) {
        let value = column === row ? diagonal : (random?.normal() ?? 0);
        for (let later = column + 1; later <= row; later++) {
          value -= whitening[row * size + later] * factor[later * size + column];
        }
        whitening[row * size + column] = value / factor[column * size + column];
        shift[row] += whitening[row * size + column] * this.#posteriorMean(sums, column);
      }
      if (random) shift[row] += random.normal() / Math.sqrt(this.meanWeight + sums[0]);
      logPeak += Math.log(whitening[row * size + row]);
    }
    return { whitening, shift, logPeak };
  }

  #posteriorMean(sums: Sums, axis: number): number {
    return (this.meanWeight * this.mean[axis] + sums[1 + axis]) / (this.meanWeight + sums[0]);
  }

  #factorise(sums: Sums): Float64Array {
    const { dimensions: size, mean, meanWeight } = this;
    const factor = this.#cholesky;
    for (let row = 0; row < size; row++) {
      const pull = (meanWeight + sums[0]) * this.#posteriorMean(sums, row);
      for (let column = 0; column <= row; column++) {
        let value = this.scale[row * size + column] + sums[1 + size * (row + 1) + column];
        value += meanWeight * mean[row] * mean[column] - pull * this.#posteriorMean(sums, column);
        for (let earlier = 0; earlier < column; earlier++) {
          value -= factor[row * size + earlier] * factor[column * size + earlier];
        }
        factor[row * size + column] =
          column < row ? value / factor[column * size + column] : Math.sqrt(Math.max(value, LEAST_PIVOT));
      }
    }
    return factor;
  }

  #logIntegral(sums: Sums): number {
    const size = this.dimensions;
    const degrees = this.degrees + sums[0];
    const factor = this.#factorise(sums);
    let sum = (-size / 2) * Math.log(this.meanWeight + sums[0]);
    for (let axis = 0; axis < size; axis++) {
      sum += jStat.gammaln((degrees - axis) / 2) - degrees * Math.log(factor[axis * size + axis]);
    }
    return sum;
  }
}
