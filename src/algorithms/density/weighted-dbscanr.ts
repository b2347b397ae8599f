import { type DbscanrResult, dbscanr, type Points } from './dbscanr.js';

const MAX_ROUNDS = 8;
const FEWEST_POINTS_TO_WEIGH = 4;

export interface WeightedDbscanrOptions {
  /** Default: as `dbscanr` chooses. */
  readonly neighbours?: number;
  /** The exponent β of the weights, above 1. Lower values favour the tightest axis more. Default 2. */
  readonly exponent?: number;
  /** An axis's spread in a cluster: its variance (the default), or its widest inner gap, which is nearer to the paper. */
  readonly compactness?: 'variance' | 'gap';
  /** By axis, the step to which the points were rounded, so that a constant axis does not take all the weight. */
  readonly resolutions?: ArrayLike<number>;
}

export interface WeightedDbscanrResult extends DbscanrResult {
  /** By cluster and then by axis, summing to 1 for each cluster. */
  readonly axisWeights: Float64Array[];
}

/**
 * W-DBSCANR: DBSCANR in rounds, each cluster learning which axes define it and measuring distances by those. From the
 * same paper, whose own measure of compactness is equal on all axes and so would never move the weights.
 */
export function weightedDbscanr(points: Points, options: WeightedDbscanrOptions = {}): WeightedDbscanrResult {
  const { neighbours, exponent = 2 } = options;
  if (!(exponent > 1)) throw new RangeError('exponent must be above 1');
  let result = dbscanr(points, neighbours);
  let axisWeights = weighAxes(points, result, options);
  for (let round = 1, previousCount = 0; round < MAX_ROUNDS && result.clusterCount !== previousCount; round++) {
    const byCluster = axisWeights.map((weights) => weights.map((weight) => weight ** exponent));
    const factors = Array.from(result.labels, (label) => byCluster[label]);
    previousCount = result.clusterCount;
    result = dbscanr(points, neighbours, factors);
    axisWeights = weighAxes(points, result, options);
  }
  return { ...result, axisWeights };
}

function weighAxes(points: Points, result: DbscanrResult, options: WeightedDbscanrOptions): Float64Array[] {
  const { exponent = 2, compactness = 'variance', resolutions } = options;
  return Array.from({ length: result.clusterCount }, (_, cluster) => {
    const members = points.filter((_, point) => result.labels[point] === cluster);
    const logWeights = Float64Array.from(points[0], (_, axis) => {
      if (members.length < FEWEST_POINTS_TO_WEIGH) return 0;
      const values = Float64Array.from(members, (member) => member[axis]);
      const step = resolutions?.[axis] ?? 0;
      const spread =
        compactness === 'gap' ? Math.max(widestGap(values), step) ** 2 : Math.max(variance(values), step ** 2 / 12);
      return -Math.log(Math.max(spread, Number.MIN_VALUE)) / (exponent - 1);
    });
    // A softmax, since the powers themselves overflow when the exponent is near 1.
    const largest = Math.max(...logWeights);
    const weights = logWeights.map((logWeight) => Math.exp(logWeight - largest));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  });
}

function variance(values: Float64Array): number {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
}

/** Leaves out the two extremes. */
function widestGap(values: Float64Array): number {
  values.sort();
  let widest = 0;
  for (let at = 2; at < values.length - 1; at++) widest = Math.max(widest, values[at] - values[at - 1]);
  return widest;
}
