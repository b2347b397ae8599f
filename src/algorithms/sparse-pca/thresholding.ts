import { diagonalOf, leadingVector, leadingVectorOn, type Moments, matrixMoments, matrixOf } from './moments.js';
import { largestIndices, type Rule } from './shrinkage.js';

/** Diagonal thresholding: PCA of the signals with the largest variances. It is blind to correlation. */
export function diagonalThresholding(moments: Moments, support: number): Float64Array {
  return leadingVectorOn(moments, largestIndices(diagonalOf(moments), support));
}

/** Covariance thresholding, for noise of unit variance: the signals come from the matrix with its small entries removed. */
export function covarianceThresholding(moments: Moments, support: number, samples: number, rule: Rule): Float64Array {
  const threshold = 3 / Math.sqrt(samples);
  const cleaned = matrixOf(moments).map((entry, cell) =>
    rule(cell % (moments.size + 1) === 0 ? entry - 1 : entry, threshold),
  );
  return leadingVectorOn(moments, largestIndices(leadingVector(matrixMoments(cleaned)), support));
}
