import { combine, dot, type Eigen, innerProducts, symmetricEigen } from '../pca/linear.js';

/** A matrix of second moments, X'X / n, as the solvers need it. */
export interface Moments {
  readonly size: number;
  entry(row: number, column: number): number;
  times(vector: Float64Array): Float64Array;
  /** At least the eigenvectors whose eigenvalues are not zero. */
  eigen(): Eigen;
}

/** From a symmetric matrix, by rows. */
export function matrixMoments(matrix: Float64Array): Moments {
  const size = Math.sqrt(matrix.length);
  return {
    size,
    entry: (row, column) => matrix[row * size + column],
    times: (vector) => combine(matrix, vector, size),
    eigen: () => symmetricEigen(matrix, size),
  };
}

/** From samples end to end, not centred again. The matrix is never formed, which suits few samples of many signals. */
export function sampleMoments(samples: Float64Array, size: number): Moments {
  const count = samples.length / size;
  const scaled = samples.map((value) => value / Math.sqrt(count));
  return {
    size,
    entry(row, column): number {
      let sum = 0;
      for (let start = 0; start < scaled.length; start += size) sum += scaled[start + row] * scaled[start + column];
      return sum;
    },
    times: (vector) => combine(scaled, innerProducts(scaled, vector, size), size),
    eigen(): Eigen {
      const { values, vectors } = symmetricEigen(innerProducts(scaled, scaled, size), count);
      const weights = vectors.map((weight, cell) => {
        const value = values[Math.floor(cell / count)];
        return value > 1e-14 * values[0] ? weight / Math.sqrt(value) : 0;
      });
      return { values, vectors: combine(scaled, weights, size) };
    },
  };
}

export function diagonalOf(moments: Moments): Float64Array {
  return new Float64Array(moments.size).map((_, index) => moments.entry(index, index));
}

/** The square matrix of the chosen signals; by default, of all. */
export function matrixOf(moments: Moments, signals: readonly number[] = [...Array(moments.size).keys()]): Float64Array {
  const width = signals.length;
  return new Float64Array(width * width).map((_, cell) =>
    moments.entry(signals[Math.floor(cell / width)], signals[cell % width]),
  );
}

/** v'Cv. */
export function varianceAlong(moments: Moments, vector: Float64Array): number {
  return dot(vector, 0, moments.times(vector), 0, moments.size);
}

export function leadingVector(moments: Moments): Float64Array {
  return moments.eigen().vectors.slice(0, moments.size);
}

/** The leading eigenvector of the chosen signals alone, and zero elsewhere. */
export function leadingVectorOn(moments: Moments, signals: readonly number[]): Float64Array {
  const vector = new Float64Array(moments.size);
  if (signals.length === 0) return vector;
  const { vectors } = symmetricEigen(matrixOf(moments, signals), signals.length);
  signals.forEach((signal, place) => {
    vector[signal] = vectors[place];
  });
  return vector;
}

/** (I − vv') C (I − vv'), which stays positive semidefinite although a sparse v is no eigenvector. */
export function deflate(moments: Moments, v: Float64Array): Moments {
  const { size } = moments;
  const image = moments.times(v);
  const variance = dot(v, 0, image, 0, size);
  return matrixMoments(
    matrixOf(moments).map((entry, cell) => {
      const [row, column] = [Math.floor(cell / size), cell % size];
      return entry - v[row] * image[column] - image[row] * v[column] + variance * v[row] * v[column];
    }),
  );
}

/** The share of all variance that each component adds to those before it. Sparse components overlap, so plain ones do not add. */
export function adjustedVariances(moments: Moments, components: readonly Float64Array[]): number[] {
  const total = diagonalOf(moments).reduce((sum, variance) => sum + variance, 0);
  // A Cholesky factor by rows; unlike a library's, it bears a component that adds nothing.
  const factor: number[][] = [];
  return components.map((component, row) => {
    const image = moments.times(component);
    factor.push([]);
    let left = 0;
    for (let column = 0; column <= row; column++) {
      left = dot(image, 0, components[column], 0, moments.size) - dot(factor[row], 0, factor[column], 0, column);
      const pivot = column < row ? factor[column][column] : Math.sqrt(Math.max(0, left));
      factor[row].push(pivot > 1e-7 * Math.sqrt(total) ? left / pivot : 0);
    }
    return total > 0 ? Math.max(0, left) / total : 0;
  });
}
