import { addScaled, dot } from '../pca/linear.js';
import { deflate, leadingVector, type Moments } from './moments.js';
import { powerLoop } from './power-loop.js';
import { length, shrink, soft, thresholdForBound, unit } from './shrinkage.js';

const ORTHOGONAL = 1e-7;
const MAX_CORRECTIONS = 200;

/** The penalised matrix decomposition (PMD): the loadings' sizes sum to at most `bound`. About √k suits k signals. */
export function penalisedDecomposition(moments: Moments, bound: number): Float64Array {
  return scotlass(moments, bound, []);
}

/** The next component of SCoTLASS: as PMD, and orthogonal to the earlier ones. */
export function scotlass(moments: Moments, bound: number, earlier: readonly Float64Array[]): Float64Array {
  // The Lagrange multipliers of orthogonality, as a vector. They carry over from pass to pass.
  const offset = new Float64Array(moments.size);
  return powerLoop(moments, leadingVector(earlier.reduce(deflate, moments)), (covariances) => {
    for (let correction = 0; ; correction++) {
      const shifted = covariances.map((value, index) => value - offset[index]);
      const shrunk = shrink(shifted, soft, thresholdForBound(shifted, bound));
      const direction = unit(shrunk);
      const overlaps = earlier.map((other) => dot(other, 0, direction, 0, moments.size));
      if (overlaps.every((overlap) => Math.abs(overlap) < ORTHOGONAL) || correction === MAX_CORRECTIONS) return shrunk;
      earlier.forEach((other, index) => {
        addScaled(offset, 0, other, 0, moments.size, overlaps[index] * length(shrunk));
      });
    }
  });
}
