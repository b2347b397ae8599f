import type { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { APART, excess, MIN_SUPPORT } from './separation.js';

/** A gap is wider than the distance from this share of the micro-clusters to their nearest neighbours. */
const SPACING_QUANTILE = 0.9;

function distance(clusters: WeightedClusters, row: number, point: Float64Array, units: Float64Array): number {
  let sum = 0;
  for (let axis = 0; axis < point.length; axis++)
    if (units[axis] > 0) sum += ((point[axis] - clusters.mean(row, axis)) / units[axis]) ** 2;
  return Math.sqrt(sum);
}

/** The row of the micro-cluster whose centre is nearest to a point, or -1 if there is none but `except`. */
export function nearestCluster(
  clusters: WeightedClusters,
  point: Float64Array,
  units: Float64Array,
  except: number = -1,
): number {
  let [nearest, least] = [-1, Number.POSITIVE_INFINITY];
  for (let row = 0; row < clusters.count; row++) {
    const own = distance(clusters, row, point, units);
    if (row !== except && own < least) [nearest, least] = [row, own];
  }
  return nearest;
}

/**
 * Whether a point is clear of all micro-clusters: of each by its own spread, and by more than they are of each other,
 * since a summary that keeps only samples has holes everywhere.
 */
export function isInGap(clusters: WeightedClusters, point: Float64Array, units: Float64Array): boolean {
  if (clusters.count < 2) return false;
  let support = 0;
  for (let row = 0; row < clusters.count; row++) {
    let separation = 0;
    for (let axis = 0; axis < point.length; axis++) {
      const unit = Math.max(units[axis], Math.sqrt(clusters.variance(row, axis)));
      separation += excess(point[axis] - clusters.mean(row, axis), unit);
    }
    if (separation < APART) support += clusters.weight(row);
  }
  if (support >= MIN_SUPPORT) return false;
  const spacings = Float64Array.from({ length: clusters.count }, (_, row) => {
    const centre = clusters.centre(row);
    return distance(clusters, nearestCluster(clusters, centre, units, row), centre, units);
  }).sort();
  const spacing = spacings[Math.floor(SPACING_QUANTILE * (clusters.count - 1))];
  return distance(clusters, nearestCluster(clusters, point, units), point, units) > spacing;
}
