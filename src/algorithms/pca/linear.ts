// A basis is a Float64Array that holds its vectors end to end, and a square matrix one that holds its rows.
import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import type { Random } from '../common/random.js';

/** A vector that keeps less than this share of its length has collapsed into the earlier ones. */
const COLLAPSED = 1e-10;

export function dot(a: ArrayLike<number>, aStart: number, b: ArrayLike<number>, bStart: number, size: number): number {
  let sum = 0;
  for (let index = 0; index < size; index++) sum += a[aStart + index] * b[bStart + index];
  return sum;
}

/** target += factor · source, over `size` entries. */
export function addScaled(
  target: Float64Array,
  targetStart: number,
  source: ArrayLike<number>,
  sourceStart: number,
  size: number,
  factor: number,
): void {
  for (let index = 0; index < size; index++) target[targetStart + index] += factor * source[sourceStart + index];
}

export function isFiniteVector(x: ArrayLike<number>): boolean {
  for (let index = 0; index < x.length; index++) if (!Number.isFinite(x[index])) return false;
  return true;
}

/** Adds factor · x (x'q) to each vector of `sums`, for the matching vector q of `basis`: a step of the power method. */
export function addProjected(
  sums: Float64Array,
  basis: Float64Array,
  x: ArrayLike<number>,
  xStart: number,
  size: number,
  factor: number,
): void {
  for (let start = 0; start < basis.length; start += size) {
    addScaled(sums, start, x, xStart, size, factor * dot(x, xStart, basis, start, size));
  }
}

/**
 * Sets `basis` to `vectors` made orthonormal, by Gram-Schmidt with two passes. In place of a vector that collapses, the
 * old one of `basis` is kept, or failing that an axis.
 */
export function orthonormalise(basis: Float64Array, vectors: Float64Array, size: number): void {
  for (let start = 0; start < basis.length; start += size) {
    let length = removeEarlier(vectors, start, basis, size);
    for (let axis = -1; length === 0 && axis < size; axis++) {
      for (let index = 0; index < size; index++) {
        vectors[start + index] = axis < 0 ? basis[start + index] : Number(index === axis);
      }
      length = removeEarlier(vectors, start, basis, size);
    }
    for (let index = start; index < start + size; index++) basis[index] = vectors[index] / length;
  }
}

/** Gives the length that is left, or 0 if the vector has collapsed. */
function removeEarlier(vectors: Float64Array, start: number, basis: Float64Array, size: number): number {
  const before = Math.sqrt(dot(vectors, start, vectors, start, size));
  for (let pass = 0; pass < 2; pass++) {
    for (let earlier = 0; earlier < start; earlier += size) {
      addScaled(vectors, start, basis, earlier, size, -dot(vectors, start, basis, earlier, size));
    }
  }
  const after = Math.sqrt(dot(vectors, start, vectors, start, size));
  return after > COLLAPSED * before ? after : 0;
}

export function randomBasis(size: number, rank: number, random: Random): Float64Array {
  const basis = new Float64Array(size * rank);
  const vectors = basis.map(() => random.normal());
  orthonormalise(basis, vectors, size);
  return basis;
}

/** The largest component that independent signals of variance 1 show by chance: the edge of the Marchenko-Pastur law. */
export function chanceVariance(size: number, samples: number): number {
  return (1 + Math.sqrt(size / samples)) ** 2;
}

/** A signal that does not vary gets a row and a column of zeros. */
export function correlationOf(covariance: Float64Array): Float64Array {
  const size = Math.sqrt(covariance.length);
  const deviations = new Float64Array(size).map((_, signal) => Math.sqrt(covariance[signal * (size + 1)]));
  return covariance.map((entry, cell) => {
    const divisor = deviations[cell % size] * deviations[Math.floor(cell / size)];
    return divisor > 0 && divisor < Infinity ? entry / divisor : 0;
  });
}

export interface Eigen {
  /** Falling. */
  readonly values: Float64Array;
  readonly vectors: Float64Array;
}

export function symmetricEigen(matrix: Float64Array, size: number): Eigen {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(size, size, matrix), {
    assumeSymmetric: true,
  });
  const values = new Float64Array(size);
  const vectors = new Float64Array(size * size);
  for (let place = 0; place < size; place++) {
    values[place] = realEigenvalues[size - 1 - place];
    for (let row = 0; row < size; row++) vectors[place * size + row] = eigenvectorMatrix.get(row, size - 1 - place);
  }
  return { values, vectors };
}

export function inverseOf(matrix: Float64Array): Float64Array {
  const size = Math.sqrt(matrix.length);
  return Float64Array.from(inverse(Matrix.from1DArray(size, size, matrix)).to1DArray());
}

/** The symmetric matrix with these eigenvectors and eigenvalues. */
export function fromEigen(vectors: Float64Array, values: Float64Array): Float64Array {
  const size = values.length;
  const matrix = new Float64Array(size * size);
  values.forEach((value, place) => {
    for (let row = 0; value !== 0 && row < size; row++) {
      addScaled(matrix, row * size, vectors, place * size, size, value * vectors[place * size + row]);
    }
  });
  return matrix;
}

/** The orthonormal vectors that are nearest to these: Y (Y'Y)^(-1/2). A vector of zeros stays so. */
export function polar(vectors: Float64Array, size: number): Float64Array {
  const rank = vectors.length / size;
  const gram = symmetricEigen(innerProducts(vectors, vectors, size), rank);
  const inverseRoots = gram.values.map((value) => (value > 1e-14 * gram.values[0] ? 1 / Math.sqrt(value) : 0));
  return combine(vectors, fromEigen(gram.vectors, inverseRoots), size);
}

/** The matrix of the inner products of each vector of `rows` with each of `columns`. */
export function innerProducts(rows: Float64Array, columns: Float64Array, size: number): Float64Array {
  const width = columns.length / size;
  return new Float64Array((rows.length / size) * width).map((_, cell) =>
    dot(rows, Math.floor(cell / width) * size, columns, (cell % width) * size, size),
  );
}

/** For each row of `weights`, that weighted sum of the vectors. */
export function combine(vectors: Float64Array, weights: Float64Array, size: number): Float64Array {
  const count = vectors.length / size;
  const sums = new Float64Array((weights.length / count) * size);
  weights.forEach((weight, cell) => {
    if (weight !== 0) addScaled(sums, Math.floor(cell / count) * size, vectors, (cell % count) * size, size, weight);
  });
  return sums;
}
