import { fromEigen, symmetricEigen } from '../pca/linear.js';
import { type Moments, matrixOf } from './moments.js';
import { absoluteSum, bisect, hard, largestChange, largestSize, shrink, soft, unit } from './shrinkage.js';

const MAX_ROUNDS = 500;
const TOLERANCE = 1e-7;
/** Smaller loadings are what is left of the iteration, not part of the answer. */
const NEGLIGIBLE = 1e-4;

/** DSPCA, a convex relaxation that depends on no start. `budget` bounds the sizes in vv', and is about the number of signals. */
export function semidefinitePca(moments: Moments, budget: number): Float64Array {
  return relax(moments, (matrix) =>
    bisect(0, largestSize(matrix), (threshold) => absoluteSum(shrink(matrix, soft, threshold)) <= budget),
  );
}

/** Fantope projection and selection of one component: DSPCA with a penalty in place of the budget. */
export function fantopePca(moments: Moments, penalty: number): Float64Array {
  return relax(moments, () => penalty);
}

/** ADMM between matrices of trace 1 and sparse ones, with a step that suits a correlation matrix. O(size³) a round. */
function relax(moments: Moments, thresholdFor: (matrix: Float64Array) => number): Float64Array {
  const { size } = moments;
  const matrix = matrixOf(moments);
  let sparse: Float64Array = new Float64Array(size * size);
  let dual: Float64Array = new Float64Array(size * size);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const pulled = matrix.map((entry, cell) => entry + sparse[cell] - dual[cell]);
    const { values, vectors } = symmetricEigen(pulled, size);
    const lowered = (by: number): Float64Array => values.map((value) => Math.max(0, value - by));
    const projection = fromEigen(
      vectors,
      lowered(bisect(values[0] - 1, values[0], (by) => absoluteSum(lowered(by)) <= 1)),
    );
    const shifted = projection.map((entry, cell) => entry + dual[cell]);
    const next = shrink(shifted, soft, thresholdFor(shifted));
    dual = shifted.map((entry, cell) => entry - next[cell]);
    const change = Math.max(largestChange(next, projection), largestChange(next, sparse));
    sparse = next;
    if (change < TOLERANCE) break;
  }
  return unit(shrink(symmetricEigen(sparse, size).vectors.slice(0, size), hard, NEGLIGIBLE));
}
