import { WeightedClusters } from './weighted-clusters.js';

/** The cost of joining two rows of one table. */
export type Linkage = (clusters: WeightedClusters, row: number, otherRow: number) => number;

/** The scatter that the merge adds (BIRCH's D4). */
export const wardLinkage: Linkage = (clusters, row, otherRow) => clusters.mergeCost(row, clusters, otherRow);

/** The mean squared distance between a point of one cluster and a point of the other (BIRCH's D2). */
export const averageLinkage: Linkage = (clusters, row, otherRow) =>
  clusters.squaredDistance(row, clusters, otherRow) +
  clusters.scatter(row) / clusters.weight(row) +
  clusters.scatter(otherRow) / clusters.weight(otherRow);

export interface Merge {
  readonly kept: number;
  readonly absorbed: number;
  readonly cost: number;
  /** The root mean squared distance of the merged cluster's points from its mean. */
  readonly radius: number;
}

/** Every merge, cheapest pair first, down to one cluster. Cached neighbours make it about quadratic. */
export function mergeOrder(source: WeightedClusters, linkage: Linkage = wardLinkage): Merge[] {
  const alive = Array.from({ length: source.count }, (_, row) => row);
  const clusters = source.pooled(alive);
  const neighbours = new Int32Array(source.count);
  const costs = new Float64Array(source.count).fill(Number.POSITIVE_INFINITY);
  const offer = (row: number, other: number): void => {
    const cost = linkage(clusters, row, other);
    if (cost >= costs[row]) return;
    costs[row] = cost;
    neighbours[row] = other;
  };
  const findNeighbour = (row: number): void => {
    costs[row] = Number.POSITIVE_INFINITY;
    for (const other of alive) if (other !== row) offer(row, other);
  };
  alive.forEach(findNeighbour);

  const merges: Merge[] = [];
  while (alive.length > 1) {
    const kept = alive.reduce((best, row) => (costs[row] < costs[best] ? row : best));
    const absorbed = neighbours[kept];
    clusters.merge(kept, clusters, absorbed);
    merges.push({
      kept,
      absorbed,
      cost: costs[kept],
      radius: Math.sqrt(clusters.scatter(kept) / clusters.weight(kept)),
    });
    alive.splice(alive.indexOf(absorbed), 1);
    for (const row of alive) {
      if (row === kept || neighbours[row] === kept || neighbours[row] === absorbed) findNeighbour(row);
      else offer(row, kept);
    }
  }
  return merges;
}

/** Each row's cluster once the first `steps` merges have been made. */
export function labelsAfter(merges: readonly Merge[], steps: number, rowCount: number): Int32Array {
  const labels = Int32Array.from({ length: rowCount }, (_, row) => row);
  for (let step = steps - 1; step >= 0; step--) labels[merges[step].absorbed] = labels[merges[step].kept];
  return renumbered(labels);
}

/** The same partition, numbered from 0 in order of first appearance. Noise stays -1. */
export function renumbered(labels: Int32Array): Int32Array {
  const numbers = new Map<number, number>([[-1, -1]]);
  return labels.map((label) => {
    if (!numbers.has(label)) numbers.set(label, numbers.size - 1);
    return numbers.get(label) as number;
  });
}

/** For each row, the centre nearest to its mean. */
export function nearestCentres(clusters: WeightedClusters, centres: WeightedClusters): Int32Array {
  const point = new Float64Array(clusters.dimensions);
  return Int32Array.from({ length: clusters.count }, (_, row) => centres.nearest(clusters.centre(row, point)));
}

/** A new list of the listed rows that pass a test. */
export function selectRows(source: WeightedClusters, keep: (row: number) => boolean): WeightedClusters {
  const selected = new WeightedClusters({ dimensions: source.dimensions, capacity: source.count });
  for (let row = 0; row < source.count; row++) if (keep(row)) selected.copy(selected.append(), source, row);
  return selected;
}

/** Labels that are equal exactly where the rows' means are. */
export function duplicateLabels(clusters: WeightedClusters): Int32Array {
  const compare = (row: number, other: number): number => {
    for (let axis = 0; axis < clusters.dimensions; axis++) {
      const gap = clusters.mean(row, axis) - clusters.mean(other, axis);
      if (gap !== 0) return gap;
    }
    return 0;
  };
  const labels = Int32Array.from({ length: clusters.count }, (_, row) => row);
  const order = labels.toSorted(compare);
  for (let at = 1; at < order.length; at++) {
    if (compare(order[at - 1], order[at]) === 0) labels[order[at]] = labels[order[at - 1]];
  }
  return renumbered(labels);
}

/** Each row's cluster after Ward's merges down to at most `count`. */
export function wardLabels(clusters: WeightedClusters, count: number): Int32Array {
  return labelsAfter(mergeOrder(clusters), clusters.count - count, clusters.count);
}
