import { addScaled, polar } from '../pca/linear.js';
import { type Moments, matrixOf } from './moments.js';
import { largestChange, shrink, soft, unit } from './shrinkage.js';

const MAX_ROUNDS = 200;
const MAX_SWEEPS = 200;

/** SPCA, by Zou, Hastie and Tibshirani: one component for each lasso penalty, fitted jointly. */
export function elasticNetPca(moments: Moments, penalties: readonly number[], ridge = 1e-6): Float64Array[] {
  const { size } = moments;
  const matrix = matrixOf(moments);
  return alternate(moments, penalties, 1e-3, (target, threshold, previous) => {
    const loadings = previous.slice();
    const fitted = moments.times(loadings);
    for (let sweep = 0, moved = 1; sweep < MAX_SWEEPS && moved > 1e-7; sweep++) {
      moved = 0;
      for (let signal = 0; signal < size; signal++) {
        const variance = matrix[signal * size + signal];
        const left = target[signal] - fitted[signal] + variance * loadings[signal];
        const step = soft(left, threshold) / (variance + ridge) - loadings[signal];
        if (step === 0) continue;
        loadings[signal] += step;
        addScaled(fitted, 0, matrix, signal * size, size, step);
        moved = Math.max(moved, Math.abs(step));
      }
    }
    return loadings;
  });
}

/** The thrifty form of SPCA, its limit for a large ridge: a threshold in place of each regression. */
export function thriftyPca(moments: Moments, penalties: readonly number[]): Float64Array[] {
  return alternate(moments, penalties, 1e-6, (target, threshold) => shrink(target, soft, threshold));
}

/** Alternates between sparse loadings for fixed orthonormal directions, and the best directions for those loadings. */
function alternate(
  moments: Moments,
  penalties: readonly number[],
  tolerance: number,
  regress: (target: Float64Array, threshold: number, previous: Float64Array) => Float64Array,
): Float64Array[] {
  const { size } = moments;
  const split = (vectors: Float64Array): Float64Array[] =>
    penalties.map((_, place) => vectors.slice(place * size, (place + 1) * size));
  let directions = split(moments.eigen().vectors);
  let loadings = directions;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const previous = loadings;
    loadings = directions.map((direction, place) =>
      regress(moments.times(direction), penalties[place] / 2, previous[place]),
    );
    if (loadings.every((vector, place) => largestChange(unit(vector), unit(previous[place])) < tolerance)) break;
    directions = split(polar(Float64Array.from(loadings.flatMap((vector) => [...moments.times(vector)])), size));
  }
  return loadings.map(unit);
}
