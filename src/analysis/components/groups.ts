import { chanceVariance } from '../../algorithms/pca/linear.js';
import { adjustedVariances, type Moments } from '../../algorithms/sparse-pca/moments.js';
import { largestIndices } from '../../algorithms/sparse-pca/shrinkage.js';
import { type SparseSolver, sparseComponents, withLargestPositive } from '../../algorithms/sparse-pca/solvers.js';
import { type ComponentsOptions, MOST_GROUPS } from './options.js';

export interface Group {
  /** The share of all variance that it adds to the groups before it. */
  readonly adjustedVariance: number;
  /** The largest first. */
  readonly loadings: readonly { readonly signal: string; readonly loading: number }[];
}

const LEAST_LOADING = 0.005;
const LARGEST_DEFAULT_SUPPORT = 8;

/** The number of components of a correlation matrix that are larger than independent signals would give. */
export function countBeyondChance(moments: Moments, samples: number): number {
  // A tenth of a signal's variance is no group, however many rows prove it.
  const least = Math.max(1.1, chanceVariance(moments.size, samples));
  return Math.min(MOST_GROUPS, moments.eigen().values.filter((value) => value > least).length);
}

export function solve(
  moments: Moments,
  solver: SparseSolver,
  count: number,
  samples: number,
  options: ComponentsOptions,
): Float64Array[] {
  if (count === 0) return [];
  const { penalty, support = Math.min(LARGEST_DEFAULT_SUPPORT, Math.ceil(moments.size / count)) } = options;
  return sparseComponents(moments, solver, { count, samples, penalty, support: Math.min(support, moments.size) });
}

export function groupsOf(moments: Moments, components: readonly Float64Array[], signals: readonly string[]): Group[] {
  const rounded = (value: number): number => Number(value.toFixed(4));
  const variances = adjustedVariances(moments, components);
  const groups = components.map(withLargestPositive).map((component, place) => ({
    adjustedVariance: rounded(variances[place]),
    loadings: largestIndices(component, signals.length)
      .map((signal) => ({ signal: signals[signal], loading: rounded(component[signal]) }))
      .filter(({ loading }) => Math.abs(loading) >= LEAST_LOADING),
  }));
  return groups.filter(({ adjustedVariance }) => adjustedVariance > 0);
}

export function groupLines(groups: readonly Group[]): string[] {
  if (groups.length === 0) return ['No signals move together.'];
  return groups.flatMap(({ adjustedVariance, loadings }, place) => [
    `Group ${place + 1}: ${(100 * adjustedVariance).toFixed(1)}% of the variance`,
    ...loadings.map(({ signal, loading }) => `  ${loading.toFixed(2).padStart(5)}  ${signal}`),
  ]);
}
