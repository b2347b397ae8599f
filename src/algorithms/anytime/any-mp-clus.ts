import type { Summary } from '../clustering/summariser.js';
import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { groupMicroClusters } from './any-clus.js';
import { BatchInbox, type BatchInboxOptions } from './batch-inbox.js';
import { ClusterHistory } from './cluster-history.js';
import { concatenate, mergeMicroClusters, select, widestAxis } from './micro-cluster-merge.js';

export interface AnyMpClusOptions extends BatchInboxOptions {
  readonly dimensions: number;
  /** Micro-clusters merge up to this radius. Default 0.5. */
  readonly radius?: number;
  /** The most micro-clusters in a summary, whether received or kept. Default 256. */
  readonly capacity?: number;
  /** Of the tilted-time window. Default 12. */
  readonly levels?: number;
  /** The parts of space that are merged separately. Default 1. */
  readonly slabs?: number;
}

const SAMPLE_EVERY = 10;
/** Squares and sums of smaller numbers stay finite. */
const LARGEST_VALUE = 1e100;

/**
 * Any-MP-Clus, at the receiving end: many nodes each send the micro-clusters of one batch, all scaled alike, and these
 * are merged into a tilted-time window. Challa, "Design and Development of Data Indexing Techniques for Mining Large
 * and Streaming Data", section 6.3.
 */
export class AnyMpClus {
  static readonly input = 'none';
  readonly options: { dimensions: number; radius: number; capacity: number; slabs: number };
  readonly inbox: BatchInbox<WeightedClusters>;
  private readonly history: ClusterHistory;

  constructor(options: AnyMpClusOptions) {
    const { dimensions, radius = 0.5, capacity = 256, levels = 12, slabs = 1 } = options;
    this.options = { dimensions, radius, capacity, slabs };
    this.inbox = new BatchInbox(options, (clusters) => this.isValid(clusters));
    this.history = new ClusterHistory({ dimensions, capacity, radius, levels, coarsening: 0 });
  }

  /** Merges the open batch, even if nobody has sent anything, and gives what each sender sent. */
  closeBatch(): Map<string, WeightedClusters> {
    const { radius, slabs } = this.options;
    const received = this.inbox.close();
    this.history.push(mergeBySlabs(this.pooled([...received.values()]), radius, slabs));
    return received;
  }

  /** The latest closed `batches` (default: all that are kept) with DBSCAN's labels. The oldest part may reach further. */
  summarise(batches?: number): Required<Summary> & { batches: number } {
    const { radius, capacity } = this.options;
    const held = this.history.recent(batches);
    const clusters = mergeMicroClusters([this.pooled(held.map(({ summary }) => summary))], { radius, capacity });
    const covered = this.history.batchCount - (held.at(-1)?.firstBatch ?? 0);
    return { clusters, labels: groupMicroClusters(clusters, radius), batches: covered };
  }

  /** Changes the units of the closed batches: each coordinate becomes `coordinate * factor + offset`. */
  rescale(factors: ArrayLike<number>, offsets: ArrayLike<number>): void {
    this.history.rescale(factors, offsets);
  }

  private pooled(lists: readonly WeightedClusters[]): WeightedClusters {
    return concatenate([new WeightedClusters({ dimensions: this.options.dimensions, capacity: 0 }), ...lists]);
  }

  private isValid(clusters: WeightedClusters): boolean {
    const { dimensions, capacity } = this.options;
    const isSize = (value: number): boolean => value >= 0 && value < LARGEST_VALUE;
    if (clusters.dimensions !== dimensions || clusters.count > capacity) return false;
    for (let row = 0; row < clusters.count; row++) {
      if (!isSize(clusters.weight(row)) || !isSize(clusters.scatter(row))) return false;
      for (let axis = 0; axis < dimensions; axis++) {
        if (!isSize(Math.abs(clusters.mean(row, axis))) || !isSize(clusters.variance(row, axis))) return false;
      }
    }
    return true;
  }
}

/** Cuts the widest axis at the quantiles of a sample, merges within each slab, and then along each cut. */
export function mergeBySlabs(clusters: WeightedClusters, radius: number, slabs: number): WeightedClusters {
  const axis = widestAxis(clusters);
  const rowsOf = (list: WeightedClusters, isWanted: (position: number) => boolean): WeightedClusters => {
    const rows = Array.from({ length: list.count }, (_, row) => row);
    return select(
      list,
      rows.filter((row) => isWanted(list.mean(row, axis))),
    );
  };
  const sample = Float64Array.from({ length: Math.ceil(clusters.count / SAMPLE_EVERY) }, (_, at) =>
    clusters.mean(at * SAMPLE_EVERY, axis),
  ).sort();
  const cuts = Array.from({ length: slabs - 1 }, (_, cut) => sample[Math.floor(((cut + 1) * sample.length) / slabs)]);
  const slabOf = (position: number): number => cuts.filter((cut) => cut <= position).length;
  let merged = concatenate(
    Array.from({ length: slabs }, (_, slab) =>
      mergeMicroClusters([rowsOf(clusters, (position) => slabOf(position) === slab)], { radius }),
    ),
  );
  for (const cut of cuts) {
    const isNear = (position: number): boolean => Math.abs(position - cut) <= radius;
    const far = rowsOf(merged, (position) => !isNear(position));
    merged = concatenate([far, mergeMicroClusters([rowsOf(merged, isNear)], { radius })]);
  }
  return merged;
}
