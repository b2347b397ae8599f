import { manifoldSparsePca } from '../sparse-pca/manifold.js';
import { combine, dot, symmetricEigen } from './linear.js';
import type { PhaseCovariance } from './phase-covariance.js';

export interface DynamicPcaSettings {
  /** The half-width of the smoothing window, as a share of the cycle. */
  readonly bandwidth: number;
  /** On the sum of the loadings' sizes, in units of variance. 0 gives plain PCA. */
  readonly penalty: number;
  /** Signals whose squared loadings sum to less are dropped, and the rest solved again. */
  readonly threshold: number;
}

/** One fold of a cross-validation. Folds are made of whole cycles, since the samples of one cycle are not independent. */
export interface DynamicPcaFold {
  readonly training: PhaseCovariance;
  readonly heldOut: PhaseCovariance;
}

export interface DynamicPcaGrid {
  readonly dimensions: number;
  readonly rank: number;
  /** Where the held-out variance is measured. */
  readonly phases: readonly number[];
  /** The window over the held-out cycles: narrow, so that it favours no candidate. */
  readonly heldOutBandwidth: number;
  readonly bandwidths: readonly number[];
  readonly penalties: readonly number[];
  readonly thresholds: readonly number[];
}

/** Sparse orthonormal components of a covariance matrix, such as that at one phase, with the refinement step. */
export function dynamicComponents(
  covariance: Float64Array,
  rank: number,
  { penalty, threshold }: Omit<DynamicPcaSettings, 'bandwidth'>,
): Float64Array {
  if (rank === 0) return new Float64Array(0);
  const size = Math.sqrt(covariance.length);
  const solve = (matrix: Float64Array, width: number): Float64Array =>
    penalty > 0
      ? manifoldSparsePca(matrix, rank, penalty)
      : symmetricEigen(matrix, width).vectors.slice(0, rank * width);
  const first = solve(covariance, size);
  const strengths = new Float64Array(size);
  first.forEach((loading, cell) => {
    strengths[cell % size] += loading * loading;
  });
  const kept = [...strengths.keys()].filter((signal) => strengths[signal] >= threshold);
  if (kept.length < rank || kept.length === size) return first;
  const narrowed = Float64Array.from(kept.flatMap((row) => kept.map((column) => covariance[row * size + column])));
  const basis = new Float64Array(rank * size);
  solve(narrowed, kept.length).forEach((loading, cell) => {
    basis[Math.floor(cell / kept.length) * size + kept[cell % kept.length]] = loading;
  });
  return basis;
}

/** Chooses the bandwidth, then the penalty, then the threshold, each for the most variance explained in held-out cycles. */
export function tuneDynamicPca(folds: readonly DynamicPcaFold[], grid: DynamicPcaGrid): DynamicPcaSettings {
  const explained = (settings: DynamicPcaSettings): number => {
    let sum = 0;
    for (const { training, heldOut } of folds) {
      for (const phase of grid.phases) {
        const basis = dynamicComponents(training.covarianceAt(phase, settings.bandwidth), grid.rank, settings);
        const images = combine(heldOut.covarianceAt(phase, grid.heldOutBandwidth), basis, grid.dimensions);
        sum += dot(basis, 0, images, 0, basis.length);
      }
    }
    return sum;
  };
  let best: DynamicPcaSettings = { bandwidth: grid.bandwidths[0], penalty: 0, threshold: 0 };
  const steps = [
    ['bandwidth', grid.bandwidths],
    ['penalty', grid.penalties],
    ['threshold', grid.thresholds],
  ] as const;
  for (const [key, values] of steps) {
    const candidates = values.map((value) => ({ ...best, [key]: value }));
    const scores = candidates.length > 1 ? candidates.map(explained) : [0];
    best = candidates[scores.indexOf(Math.max(...scores))];
  }
  return best;
}
