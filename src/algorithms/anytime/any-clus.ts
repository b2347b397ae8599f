import type { Summariser, Summary } from '../clustering/summariser.js';
import type { WeightedClusters } from '../clustering/weighted-clusters.js';
import { dbscan } from '../density/dbscan.js';
import { AnyRTree, type AnyRTreeOptions } from './any-r-tree.js';
import { ClusterHistory } from './cluster-history.js';
import { mergeMicroClusters } from './micro-cluster-merge.js';

/** `capacity` (default 256) is of the tree and of a summary; each part of the history holds half as many.
 * Micro-clusters merge up to a `radius` of 0.5 by default. */
export interface AnyClusOptions extends AnyRTreeOptions {
  /** Points in a batch. Default: twice the capacity. */
  readonly batchLength?: number;
  /** Of the tilted-time window, which reaches back at least 2^(levels − 1) batches. Default 12, or what the half-life needs. */
  readonly levels?: number;
  /** How fast the radius of merging grows with age: 1.1 in the thesis. Default 0, which keeps old modes apart. */
  readonly coarsening?: number;
}

/** History this many half-lives old weighs too little to keep. */
const HALF_LIVES_KEPT = 8;

/**
 * AnyClus: a fresh AnyRTree for each batch, whose micro-clusters then go into a tilted-time window, so that any recent
 * stretch of the stream can be clustered. Challa, "Design and Development of Data Indexing Techniques for Mining Large
 * and Streaming Data", section 6.2.
 */
export class AnyClus implements Summariser {
  static readonly input = 'vector';
  readonly options: { capacity: number; radius: number; halfLife: number; batchLength: number };
  effort = 1;
  private readonly tree: AnyRTree;
  private readonly history: ClusterHistory;
  private pointsInBatch = 0;

  constructor(options: AnyClusOptions) {
    const { dimensions, capacity = 256, radius = 0.5, halfLife = Number.POSITIVE_INFINITY, coarsening = 0 } = options;
    const { batchLength = 2 * capacity } = options;
    const levelsNeeded = 1 + Math.ceil(Math.log2((HALF_LIVES_KEPT * halfLife) / batchLength));
    const { levels = Math.max(2, Math.min(12, levelsNeeded)) } = options;
    this.options = { capacity, radius, halfLife, batchLength };
    this.tree = new AnyRTree({ ...options, capacity, radius, halfLife: Number.POSITIVE_INFINITY });
    this.history = new ClusterHistory({ dimensions, capacity: Math.ceil(capacity / 2), radius, levels, coarsening });
  }

  get batchCount(): number {
    return this.history.batchCount;
  }

  update(point: ArrayLike<number>): void {
    this.tree.effort = this.effort;
    this.tree.update(point);
    if (++this.pointsInBatch < this.options.batchLength) return;
    this.history.push(this.tree.summarise().clusters);
    this.tree.clear();
    this.pointsInBatch = 0;
  }

  /** The open batch and the `batches` before it (default: all that are kept), faded by age, with DBSCAN's labels. */
  summarise(batches?: number): Required<Summary> {
    const { capacity, radius, halfLife, batchLength } = this.options;
    const lists = [this.tree.summarise().clusters];
    for (const { summary, firstBatch, lastBatch } of this.history.recent(batches)) {
      const ageInPoints = this.pointsInBatch + batchLength * (this.batchCount - (firstBatch + lastBatch + 1) / 2);
      for (let row = 0; row < summary.count; row++) summary.fade(row, 0.5 ** (ageInPoints / halfLife));
      lists.push(summary);
    }
    const clusters = mergeMicroClusters(lists, { radius, capacity });
    return { clusters, labels: groupMicroClusters(clusters, radius) };
  }
}

/**
 * DBSCAN over micro-clusters that were merged at `radius` or more. Neighbours in a dense region are about two typical
 * radii apart, and a neighbourhood lighter than an average micro-cluster is sparse.
 */
export function groupMicroClusters(clusters: WeightedClusters, radius: number): Int32Array {
  const { totalWeight, count } = clusters;
  const radiusOf = (row: number): number => Math.sqrt(clusters.scatter(row) / clusters.weight(row));
  const rows = Array.from({ length: count }, (_, row) => row).sort(
    (first, second) => radiusOf(first) - radiusOf(second),
  );
  let medianRadius = 0;
  for (let at = 0, weight = 0; weight < totalWeight / 2; weight += clusters.weight(rows[at++]))
    medianRadius = radiusOf(rows[at]);
  return dbscan(clusters, 2.5 * Math.max(radius, medianRadius) || Number.MIN_VALUE, totalWeight / count);
}
