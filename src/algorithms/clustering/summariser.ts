import type { WeightedClusters } from './weighted-clusters.js';

/** What every summariser understands. Each has defaults of its own, and may take more. */
export interface SummariserOptions {
  readonly dimensions: number;
  readonly seed?: number;
  /** The distance within which points count as alike. Methods that choose their own take it as a start, or ignore it. */
  readonly radius?: number;
  /** The most micro-clusters, or points, to keep. It sets the memory. */
  readonly capacity?: number;
  /** In points. Infinity never forgets. A sliding window forgets by its length instead. */
  readonly halfLife?: number;
}

/** A stream of points in, a bounded set of weighted micro-clusters out. Distances are Euclidean, so scale the axes first. */
export interface Summariser {
  update(point: ArrayLike<number>): void;
  /** Takes in a whole micro-cluster, if the method can. */
  absorb?(clusters: WeightedClusters, row: number): void;
  /** A new list of the present micro-clusters, weighted in points. It must not change any state. */
  summarise(): Summary;
  /** A given number of clusters, if the method has its own way to find them. It may coarsen the summary. */
  group?(wanted: { readonly clusters: number }): WeightedClusters;
  /** From 0 to 1, if the method can trade quality for time. It never drops a point. */
  effort?: number;
}

export interface Summary {
  readonly clusters: WeightedClusters;
  /** By row, from a method that groups its micro-clusters itself: from 0 up, or -1 for noise. */
  readonly labels?: Int32Array;
}

export interface NamerOptions {
  readonly seed?: number;
  /** By axis, the step to which the points were rounded; 0 where they were not. */
  readonly resolutions?: ArrayLike<number>;
}

export interface Naming {
  /** By row: its mode, from 0 up with none skipped, or -1 for noise. */
  readonly labels: Int32Array;
  /** By mode and then by axis, summing to 1 for each mode, from a method that learns which axes matter. */
  readonly axisWeights?: readonly Float64Array[];
}

/** Weighted micro-clusters in, modes out. It is deterministic, and leaves the clusters as they are. */
export type ModeNamer = (clusters: WeightedClusters, options?: NamerOptions) => Naming;
