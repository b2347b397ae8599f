import type { Random } from '../common/random.js';
import { nearestCentres, renumbered } from './agglomerate.js';
import { WeightedClusters } from './weighted-clusters.js';

const MAX_ROUNDS = 50;
const STARTS = 10;

/** Lloyd's rounds from a partition. A cluster that empties is dropped. */
export function settle(rows: WeightedClusters, start: Int32Array): Int32Array {
  let labels = renumbered(start);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const before = labels;
    labels = renumbered(nearestCentres(rows, rows.pooled(before)));
    if (labels.every((label, row) => label === before[row])) break;
  }
  return labels;
}

/** The best of ten runs, each seeded as in Arthur and Vassilvitskii's k-means++. */
export function kMeans(rows: WeightedClusters, count: number, random: Random): Int32Array {
  const runs = Array.from({ length: STARTS }, () => {
    const labels = settle(rows, nearestCentres(rows, seeds(rows, count, random)));
    const clusters = rows.pooled(labels);
    let scatter = 0;
    for (let row = 0; row < clusters.count; row++) scatter += clusters.scatter(row);
    return { labels, scatter };
  });
  return runs.reduce((best, run) => (run.scatter < best.scatter ? run : best)).labels;
}

function seeds(rows: WeightedClusters, count: number, random: Random): WeightedClusters {
  const chosen = new WeightedClusters({ dimensions: rows.dimensions, capacity: count });
  const costs = new Float64Array(rows.count).fill(Number.POSITIVE_INFINITY);
  for (let next = random.below(rows.count); next >= 0 && chosen.count < count; ) {
    chosen.copy(chosen.append(), rows, next);
    let total = 0;
    for (let row = 0; row < rows.count; row++) {
      costs[row] = Math.min(costs[row], rows.weight(row) * rows.squaredDistance(row, rows, next));
      total += costs[row];
    }
    let draw = total * random.uniform();
    next = costs.findIndex((cost) => {
      draw -= cost;
      return draw < 0;
    });
  }
  return chosen;
}
