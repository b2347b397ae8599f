import { dot } from '../pca/linear.js';
import type { Moments } from './moments.js';
import { largestChange, unit } from './shrinkage.js';

const TOLERANCE = 1e-6;

/**
 * The power method with a shrinkage in each pass, which most sparse solvers are. The shrinkage is given each signal's
 * covariance with the component's standardised score: on a correlation matrix, its correlation with the component.
 */
export function powerLoop(
  moments: Moments,
  start: Float64Array,
  shrinkage: (covariances: Float64Array) => Float64Array,
  maxPasses = 200,
): Float64Array {
  let vector = start;
  for (let pass = 0; pass < maxPasses; pass++) {
    const image = moments.times(vector);
    const deviation = Math.sqrt(dot(vector, 0, image, 0, moments.size));
    if (!(deviation > 0)) return new Float64Array(moments.size);
    const next = unit(shrinkage(image.map((value) => value / deviation)));
    if (largestChange(vector, next) < TOLERANCE) return next;
    vector = next;
  }
  return vector;
}
