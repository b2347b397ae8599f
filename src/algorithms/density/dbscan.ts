import type { WeightedClusters } from '../clustering/weighted-clusters.js';
import { GridRTree } from '../spatial/grid-r-tree.js';
import { NONE } from '../spatial/slot-pool.js';

/**
 * DBSCAN over the means of weighted clusters: a row is a core if the rows within `radius` weigh `minWeight` or more.
 * Gives each row's cluster from 0 up, or -1 for noise. Ester, Kriegel, Sander and Xu, "A Density-Based Algorithm for
 * Discovering Clusters in Large Spatial Databases with Noise".
 */
export function dbscan(clusters: WeightedClusters, radius: number, minWeight: number): Int32Array {
  const { count, dimensions } = clusters;
  const index = new GridRTree({
    dimensions,
    capacity: Math.max(1, count),
    cellSize: radius * Math.max(1.5, dimensions),
  });
  const centre = new Float64Array(dimensions);
  for (let row = 0; row < count; row++) index.insert(clusters.centre(row, centre));
  const coreFlags = new Uint8Array(count);
  index.forEachNeighbourhood(radius, (row, near, nearCount) => {
    let weight = 0;
    for (let at = 0; at < nearCount; at++) weight += clusters.weight(near[at]);
    coreFlags[row] = weight >= minWeight ? 1 : 0;
  });

  const labels = new Int32Array(count).fill(NONE);
  const found = new Int32Array(count);
  for (let seed = 0, label = 0; seed < count; seed++) {
    if (!coreFlags[seed] || labels[seed] !== NONE) continue;
    labels[seed] = label;
    index.markVisited(seed);
    const cores = [seed];
    for (const core of cores) {
      for (let at = index.around(core, radius, found, true) - 1; at >= 0; at--) {
        labels[found[at]] = label;
        index.markVisited(found[at]);
        if (coreFlags[found[at]]) cores.push(found[at]);
      }
    }
    label++;
  }
  return labels;
}
