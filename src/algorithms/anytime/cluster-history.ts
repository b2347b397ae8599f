import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { concatenate, mergeMicroClusters, overwrite } from './micro-cluster-merge.js';
import { type BatchRange, TiltedWindow } from './tilted-window.js';

export interface ClusterHistoryOptions {
  readonly dimensions: number;
  /** Micro-clusters in each summary. */
  readonly capacity: number;
  readonly radius: number;
  readonly levels: number;
  /** Level i merges at `radius · (i − 2) · coarsening`, if that is more than `radius`. */
  readonly coarsening: number;
}

/** Batches of micro-clusters in a tilted-time window. */
export class ClusterHistory {
  static readonly input = 'none';
  private readonly window: TiltedWindow<WeightedClusters>;

  constructor(readonly options: ClusterHistoryOptions) {
    this.window = new TiltedWindow(options.levels, () => new WeightedClusters(options));
  }

  get batchCount(): number {
    return this.window.batchCount;
  }

  push(batch: WeightedClusters): void {
    const { radius, capacity, coarsening } = this.options;
    const merged = mergeMicroClusters([batch], { radius, capacity });
    const newest = this.window.advance((older, newer, level) => {
      const wider = radius * Math.max(1, (level - 2) * coarsening);
      overwrite(older, mergeMicroClusters([older, newer], { radius: wider, capacity }));
    });
    overwrite(newest, merged);
  }

  /** Changes the units of all that is kept: each coordinate becomes `coordinate * factor + offset`. */
  rescale(factors: ArrayLike<number>, offsets: ArrayLike<number>): void {
    for (const { summary } of this.window.recent()) {
      for (let row = 0; row < summary.count; row++) summary.rescale(row, factors, offsets);
    }
  }

  /** Copies of the summaries that reach into the latest `batches`, newest first. */
  recent(batches?: number): (BatchRange & { summary: WeightedClusters })[] {
    return this.window.recent(batches).map((held) => ({ ...held, summary: concatenate([held.summary]) }));
  }
}
