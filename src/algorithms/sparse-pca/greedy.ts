import { symmetricEigen } from '../pca/linear.js';
import { diagonalOf, leadingVectorOn, type Moments, matrixOf } from './moments.js';
import { largestIndices } from './shrinkage.js';

/** Starts at the largest variance, and keeps adding the signal that raises the leading eigenvalue most. */
export function greedySearch(moments: Moments, support: number): Float64Array {
  const chosen = largestIndices(diagonalOf(moments), 1);
  while (chosen.length < Math.min(support, moments.size)) {
    const gains = new Float64Array(moments.size).map((_, signal) =>
      chosen.includes(signal)
        ? -1
        : symmetricEigen(matrixOf(moments, [...chosen, signal]), chosen.length + 1).values[0],
    );
    chosen.push(gains.indexOf(Math.max(...gains)));
  }
  return leadingVectorOn(moments, chosen);
}
