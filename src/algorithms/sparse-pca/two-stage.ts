import { diagonalOf, leadingVector, leadingVectorOn, type Moments, varianceAlong } from './moments.js';
import { powerLoop } from './power-loop.js';
import { keepLargest, largestIndices } from './shrinkage.js';

/** Column thresholding: PCA of the signals that covary most with the one of largest variance. */
export function columnThresholding(moments: Moments, support: number, starts = 3): Float64Array {
  return bestStart(moments, starts, (column) => fromColumn(moments, support, column));
}

/** The truncated power method, by default from the leading eigenvector. */
export function truncatedPower(moments: Moments, support: number, start = leadingVector(moments)): Float64Array {
  return powerLoop(moments, start, (covariances) => keepLargest(covariances, support), 100);
}

/**
 * Column thresholding, then truncated power. A wrong first column ruins a run, so the best of several `starts` is kept;
 * on a correlation matrix, whose variances say nothing, try them all.
 */
export function twoStage(moments: Moments, support: number, starts = 3): Float64Array {
  return bestStart(moments, starts, (column) => truncatedPower(moments, support, fromColumn(moments, support, column)));
}

function fromColumn(moments: Moments, support: number, column: number): Float64Array {
  const covariances = new Float64Array(moments.size).map((_, row) => moments.entry(row, column));
  return leadingVectorOn(moments, largestIndices(covariances, support));
}

function bestStart(moments: Moments, starts: number, solve: (column: number) => Float64Array): Float64Array {
  const candidates = largestIndices(diagonalOf(moments), starts).map(solve);
  const variances = candidates.map((candidate) => varianceAlong(moments, candidate));
  return candidates[variances.indexOf(Math.max(...variances))];
}
