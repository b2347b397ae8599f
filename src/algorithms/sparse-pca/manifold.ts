import { combine, dot, innerProducts, polar, symmetricEigen } from '../pca/linear.js';
import { absoluteSum, hard, largestSize, length, shrink, soft } from './shrinkage.js';

const MAX_ROUNDS = 200;
const MAX_CORRECTIONS = 100;
const MIN_STRIDE = 1e-6;
/** Smaller loadings come from restoring orthonormality, not from the data. */
const NEGLIGIBLE = 1e-6;

/**
 * Orthonormal components V, end to end, that maximise tr(V'CV) − penalty · Σ|V|: the proximal gradient method on the
 * Stiefel manifold (ManPG).
 */
export function manifoldSparsePca(matrix: Float64Array, rank: number, penalty: number): Float64Array {
  const size = Math.sqrt(matrix.length);
  const { values, vectors } = symmetricEigen(matrix, size);
  let basis: Float64Array = vectors.slice(0, rank * size);
  if (!(values[0] > 0)) return basis;
  const step = 1 / (2 * values[0]);
  const cost = (candidate: Float64Array): number =>
    penalty * absoluteSum(candidate) - dot(candidate, 0, combine(matrix, candidate, size), 0, candidate.length);
  const multipliers = new Float64Array(rank * rank);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const images = combine(matrix, basis, size);
    const ascended = basis.map((loading, cell) => loading + 2 * step * images[cell]);
    const direction = tangentStep(basis, ascended, multipliers, step * penalty);
    const squaredLength = length(direction) ** 2;
    if (squaredLength < 1e-8) break;
    const [from, before] = [basis, cost(basis)];
    for (let stride = 1; stride > MIN_STRIDE; stride /= 2) {
      const moved = from.map((loading, cell) => loading + stride * direction[cell]);
      basis = polar(moved, size);
      if (cost(basis) <= before - (stride * squaredLength) / (2 * step)) break;
    }
  }
  return shrink(basis, hard, NEGLIGIBLE);
}

/** The thresholded step, with the multipliers adjusted in place until it is tangent to the manifold. */
function tangentStep(
  basis: Float64Array,
  ascended: Float64Array,
  multipliers: Float64Array,
  threshold: number,
): Float64Array {
  const rank = Math.sqrt(multipliers.length);
  const size = basis.length / rank;
  for (let correction = 1; ; correction++) {
    const direction = combine(basis, multipliers, size);
    for (let cell = 0; cell < direction.length; cell++) {
      direction[cell] = soft(ascended[cell] + direction[cell], threshold) - basis[cell];
    }
    const overlaps = innerProducts(basis, direction, size);
    const excess = overlaps.map(
      (overlap, cell) => (overlap + overlaps[(cell % rank) * rank + Math.floor(cell / rank)]) / 2,
    );
    for (let cell = 0; cell < excess.length; cell++) multipliers[cell] -= excess[cell];
    if (largestSize(excess) < 1e-7 || correction === MAX_CORRECTIONS) return direction;
  }
}
