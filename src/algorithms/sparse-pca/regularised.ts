import { diagonalOf, leadingVector, type Moments } from './moments.js';
import { powerLoop } from './power-loop.js';
import { absoluteSum, hard, length, type Rule, shrink, soft } from './shrinkage.js';

/** A covariance with the component's standardised score, or the number of samples from which BIC is to choose one. */
export type Threshold = number | { readonly samples: number };

/** RSPCA, by Shen and Huang: the power method with a threshold in each pass. */
export function regularisedPca(
  moments: Moments,
  threshold: Threshold,
  rule: Rule = hard,
  maxPasses?: number,
): Float64Array {
  const trace = absoluteSum(diagonalOf(moments));
  const shrinkage = (covariances: Float64Array): Float64Array => {
    const chosen = typeof threshold === 'number' ? threshold : byBic(covariances, trace, threshold.samples, rule);
    return shrink(covariances, rule, chosen);
  };
  return powerLoop(moments, leadingVector(moments), shrinkage, maxPasses);
}

/** Simple thresholding: the leading eigenvector with its small loadings removed, which is one pass of RSPCA. */
export function simpleThresholding(moments: Moments, threshold: Threshold): Float64Array {
  return regularisedPca(moments, threshold, hard, 1);
}

/** The generalised power method with an L1 penalty, which is RSPCA with the soft rule. */
export function generalisedPower(moments: Moments, penalty: number): Float64Array {
  return regularisedPca(moments, penalty, soft);
}

function byBic(covariances: Float64Array, trace: number, samples: number, rule: Rule): number {
  const size = covariances.length;
  const noise = Math.max(0, trace - length(covariances) ** 2) / (size * Math.max(1, samples - 1));
  const costOfSignal = noise * Math.log(samples * size);
  if (rule === hard) return Math.sqrt(costOfSignal);
  const candidates = [0, ...covariances.map(Math.abs)];
  const costs = candidates.map((threshold) =>
    covariances.reduce((sum, value) => {
      const kept = rule(value, threshold);
      return sum + (value - kept) ** 2 + (kept === 0 ? 0 : costOfSignal);
    }, 0),
  );
  return candidates[costs.indexOf(Math.min(...costs))];
}
