import type { NamerOptions, Naming } from '../clustering/summariser.js';
import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { Random } from '../common/random.js';
import { dbscanr } from './dbscanr.js';
import { type WeightedDbscanrOptions, weightedDbscanr } from './weighted-dbscanr.js';

export interface RedrawOptions extends NamerOptions {
  /** The most points to draw from the summary. Time grows with its square. Default 1000. */
  readonly points?: number;
  readonly neighbours?: number;
}

/** DBSCANR as a `ModeNamer`. A mode with less than about 1.5% of the weight joins another. */
export function nameByDbscanr(clusters: WeightedClusters, options: RedrawOptions = {}): Naming {
  const points = redraw(clusters, options);
  return { labels: labelRows(clusters, points, dbscanr(points, options.neighbours).labels).labels };
}

/** W-DBSCANR as a `ModeNamer`, which also says which axes define each mode. */
export function nameByWeightedDbscanr(
  clusters: WeightedClusters,
  options: RedrawOptions & WeightedDbscanrOptions = {},
): Required<Naming> {
  const points = redraw(clusters, options);
  const found = weightedDbscanr(points, options);
  const { labels, kept } = labelRows(clusters, points, found.labels);
  return { labels, axisWeights: kept.map((label) => found.axisWeights[label]) };
}

/**
 * Points drawn from the micro-clusters in proportion to their weight, since bare centres are spread evenly and hide the
 * density. They are dithered, since copies of one quantised value would be each other's neighbours and form an island.
 */
function redraw(clusters: WeightedClusters, { seed, resolutions, points: most = 1000 }: RedrawOptions): Float64Array[] {
  const random = new Random(seed);
  const total = clusters.totalWeight;
  const pointsPerWeight = Math.min(most, Math.max(total, clusters.count)) / total;
  const points: Float64Array[] = [];
  let owed = 0.5;
  for (let row = 0; row < clusters.count; row++) {
    for (owed += clusters.weight(row) * pointsPerWeight; owed >= 1; owed--) {
      const offset = (axis: number): number =>
        Math.sqrt(clusters.variance(row, axis)) * random.normal() +
        (resolutions?.[axis] ?? 0) * (random.uniform() - 0.5);
      points.push(clusters.centre(row).map((mean, axis) => mean + offset(axis)));
    }
  }
  return points;
}

/** Each row takes the label of the point nearest its centre. `kept` lists the points' labels that some row took. */
function labelRows(
  clusters: WeightedClusters,
  points: readonly Float64Array[],
  pointLabels: Int32Array,
): { labels: Int32Array; kept: number[] } {
  const drawn = WeightedClusters.ofPoints(points);
  const kept: number[] = [];
  const labels = Int32Array.from({ length: clusters.count }, (_, row) => {
    if (points.length === 0) return -1;
    const label = pointLabels[drawn.nearest(clusters.centre(row))];
    return kept.includes(label) ? kept.indexOf(label) : kept.push(label) - 1;
  });
  return { labels, kept };
}
