import { duplicateLabels, nearestCentres, renumbered, selectRows } from './agglomerate.js';
import type { Naming } from './summariser.js';
import type { WeightedClusters } from './weighted-clusters.js';

type Density = (clusters: WeightedClusters, row: number) => number;

/**
 * Offline autonomous data partitioning: clouds around the local peaks of density, thinned until no two are neighbours.
 * A row's weight is its frequency. Gu, Angelov and Príncipe, "A method for autonomous data partitioning".
 */
export function partitionOffline(clusters: WeightedClusters): Naming {
  const single = new Int32Array(clusters.count);
  const points = clusters.pooled(duplicateLabels(clusters));
  if (points.count < 2) return { labels: single };
  const whole = clusters.pooled(single);
  const variance = whole.scatter(0) / whole.weight(0);
  const density: Density = (rows, row) => rows.weight(row) / (1 + rows.squaredDistance(row, whole, 0) / variance);

  for (let peaks = peaksAlongChain(points, density); ; ) {
    const clouds = clusters.pooled(renumbered(nearestCentres(clusters, peaks)));
    peaks = densestOfNeighbours(clouds, density);
    if (peaks.count === clouds.count) return { labels: renumbered(nearestCentres(clusters, clouds)) };
  }
}

/** Walks from the densest point to the nearest unvisited one, and keeps those denser than the steps before and after. */
function peaksAlongChain(points: WeightedClusters, density: Density): WeightedClusters {
  const chain = Int32Array.from({ length: points.count }, (_, row) => row);
  const densities = Float64Array.from(chain, (row) => density(points, row));
  for (let at = 0; at < chain.length; at++) {
    let next = at;
    let least = Number.POSITIVE_INFINITY;
    for (let other = at; other < chain.length; other++) {
      const cost = at === 0 ? -densities[other] : points.squaredDistance(chain[at - 1], points, chain[other]);
      if (cost < least) {
        least = cost;
        next = other;
      }
    }
    [chain[at], chain[next]] = [chain[next], chain[at]];
  }
  const peaks = new Set([chain[0]]);
  for (let at = 1; at < chain.length - 1; at++) {
    if (densities[chain[at]] > Math.max(densities[chain[at - 1]], densities[chain[at + 1]])) peaks.add(chain[at]);
  }
  return selectRows(points, (row) => peaks.has(row));
}

function densestOfNeighbours(clouds: WeightedClusters, density: Density): WeightedClusters {
  const reach = meanDistance(clouds, meanDistance(clouds, meanDistance(clouds, Number.POSITIVE_INFINITY))) / 2;
  return selectRows(clouds, (row) => {
    for (let other = 0; other < clouds.count; other++) {
      const isNeighbour = clouds.squaredDistance(row, clouds, other) <= reach * reach;
      if (isNeighbour && density(clouds, other) > density(clouds, row)) return false;
    }
    return true;
  });
}

/** Over the pairs of centres that are at most `limit` apart. */
function meanDistance(clouds: WeightedClusters, limit: number): number {
  let sum = 0;
  let pairs = 0;
  for (let row = 0; row < clouds.count; row++) {
    for (let other = 0; other < row; other++) {
      const distance = Math.sqrt(clouds.squaredDistance(row, clouds, other));
      if (distance > limit) continue;
      sum += distance;
      pairs++;
    }
  }
  return pairs > 0 ? sum / pairs : 0;
}
