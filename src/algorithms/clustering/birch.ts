import { averageLinkage, labelsAfter, mergeOrder, selectRows, wardLinkage } from './agglomerate.js';
import { CfTree, squaredJoiningRadius } from './cf-tree.js';
import { FadeTimer, FORGOTTEN_WEIGHT, fadeAll } from './forgetting.js';
import type { Summariser, SummariserOptions, Summary } from './summariser.js';
import { WeightedClusters } from './weighted-clusters.js';

export interface BirchOptions extends SummariserOptions {
  /** The most entries in a node. */
  readonly branching?: number;
  /** The size of the node pool. By default it is what `capacity` leaf entries usually need. */
  readonly nodes?: number;
  /** Whether a rebuild sets very light entries aside, and drops them if they still fit nowhere when room runs out. */
  readonly discardOutliers?: boolean;
}

export interface BirchGrouping {
  /** How many clusters to end with. Default 1, so that `maxRadius` decides. */
  readonly clusters?: number;
  /** Merging stops before a cluster would be wider than this. */
  readonly maxRadius?: number;
  readonly linkage?: 'ward' | 'average';
}

const MIN_GROWTH = 1.05;
const SHRINKAGE = 0.9;
/** Of the mean weight of a leaf entry. */
const OUTLIER_SHARE = 0.25;
const MAX_GROUPED_ENTRIES = 1000;

/**
 * BIRCH: a tree of micro-clusters, each within a threshold radius that rises whenever they no longer fit.
 * `update` is phase 1, `condense` phase 2, `group` phase 3, and `refineCentres` phase 4.
 * Zhang, Ramakrishnan and Livny, "BIRCH: An Efficient Data Clustering Method for Very Large Databases".
 */
export class Birch implements Summariser {
  static readonly input = 'vector';
  /** The largest root mean squared radius that a micro-cluster may grow to. */
  threshold: number;
  rebuilds = 0;
  /** The weight that has been dropped as outliers. */
  discarded = 0;
  private readonly fading: FadeTimer;
  private readonly tree: CfTree;
  /** Points that wait for the next rebuild (the paper's delay-split) and suspected outliers. The last row is spare. */
  private readonly parked: WeightedClusters;
  private readonly options: Required<Pick<BirchOptions, 'radius' | 'capacity' | 'discardOutliers'>>;

  constructor({
    dimensions,
    radius = 0,
    capacity = 256,
    halfLife,
    branching = capacity > 64 ? 16 : 8,
    nodes = Math.ceil((1.7 * capacity) / (branching - 1)) + 2,
    discardOutliers = false,
  }: BirchOptions) {
    if (capacity < 2 || branching < 3 || nodes < 1) {
      throw new RangeError('BIRCH needs a capacity of at least 2, a branching of at least 3, and a node');
    }
    this.options = { radius, capacity, discardOutliers };
    this.fading = new FadeTimer(halfLife);
    this.threshold = radius;
    this.tree = new CfTree({ dimensions, branching, nodes });
    this.parked = new WeightedClusters({ dimensions, capacity: Math.ceil(capacity / 8) + 1 });
  }

  update(point: ArrayLike<number>): void {
    this.parked.set(this.parked.count, 1, point);
    this.admitSpareRow();
    const factor = this.fading.advance();
    if (factor < 1) this.forget(factor);
  }

  absorb(clusters: WeightedClusters, row: number): void {
    this.parked.copy(this.parked.count, clusters, row);
    this.admitSpareRow();
  }

  /** The leaf entries, and what is parked. */
  summarise(): Summary {
    const { tree, parked } = this;
    const clusters = new WeightedClusters({ dimensions: parked.dimensions, capacity: tree.leafEntries + parked.count });
    tree.collect(clusters);
    for (let row = 0; row < parked.count; row++) clusters.copy(clusters.append(), parked, row);
    return { clusters };
  }

  /** Raises the threshold until there are at most so many micro-clusters. */
  condense(maxEntries: number): void {
    while (this.tree.leafEntries + this.parked.count > Math.max(1, maxEntries)) {
      const { clusters } = this.summarise();
      this.raiseThreshold(clusters);
      this.rebuild(clusters);
    }
  }

  /** Condenses, then merges the micro-clusters, closest pair first, and gives the clusters that result. */
  group({ clusters: wanted = 1, maxRadius, linkage = 'ward' }: BirchGrouping): WeightedClusters {
    this.condense(Math.max(wanted, MAX_GROUPED_ENTRIES));
    const { clusters } = this.summarise();
    const merges = mergeOrder(clusters, linkage === 'ward' ? wardLinkage : averageLinkage);
    const tooWide = merges.findIndex(({ radius }) => maxRadius !== undefined && radius > maxRadius);
    const steps = Math.min(clusters.count - wanted, tooWide < 0 ? merges.length : tooWide);
    return clusters.pooled(labelsAfter(merges, steps, clusters.count));
  }

  private admitSpareRow(): void {
    const { parked } = this;
    if (this.insert(parked, parked.count)) return;
    if (++parked.count < parked.capacity) return;
    const { clusters } = this.summarise();
    // If outliers have filled the tree, dropping them makes room enough.
    if (2 * this.solidRows(clusters).count > this.tree.leafEntries) this.raiseThreshold(clusters);
    this.rebuild(clusters);
  }

  private insert(source: WeightedClusters, row: number): boolean {
    return this.tree.insert(source, row, this.threshold, this.tree.leafEntries < this.options.capacity);
  }

  /** Lighter entries are suspected outliers. */
  private lightWeight(clusters: WeightedClusters): number {
    return this.options.discardOutliers ? (OUTLIER_SHARE * clusters.totalWeight) / clusters.count : 0;
  }

  private solidRows(clusters: WeightedClusters): WeightedClusters {
    const lightWeight = this.lightWeight(clusters);
    return selectRows(clusters, (row) => clusters.weight(row) >= lightWeight);
  }

  /** To where a third of the entries could join a neighbour. Unlike a mean, that ignores a few wild readings. */
  private raiseThreshold(clusters: WeightedClusters): void {
    // Entries are listed leaf by leaf, so near neighbours are near in the list.
    const reach = 16;
    const radii = Float64Array.from({ length: clusters.count }, (_, row) => {
      let least = Number.POSITIVE_INFINITY;
      for (let other = Math.max(0, row - reach); other < Math.min(clusters.count, row + reach); other++) {
        if (other !== row) least = Math.min(least, squaredJoiningRadius(clusters, row, clusters, other));
      }
      return Math.sqrt(least);
    }).sort();
    const estimate = radii.subarray(Math.floor(radii.length / 3)).find((radius) => radius > 0) ?? Number.MIN_VALUE;
    this.threshold = Math.max(estimate, MIN_GROWTH * this.threshold);
  }

  private rebuild(clusters: WeightedClusters): void {
    const { tree, parked } = this;
    const lightWeight = this.lightWeight(clusters);
    const solid = this.solidRows(clusters);
    this.rebuilds++;
    tree.clear();
    for (let row = 0; row < solid.count; row++) {
      if (this.insert(solid, row)) continue;
      this.raiseThreshold(solid);
      tree.clear();
      row = -1;
    }
    parked.count = 0;
    for (let row = 0; row < clusters.count; row++) {
      if (clusters.weight(row) >= lightWeight || tree.insert(clusters, row, this.threshold, false)) continue;
      // Half of the buffer stays free for new points.
      if (2 * (parked.count + 1) < parked.capacity) parked.copy(parked.append(), clusters, row);
      else this.discarded += clusters.weight(row);
    }
  }

  private forget(factor: number): void {
    const { clusters } = this.summarise();
    fadeAll(clusters, factor);
    const kept = selectRows(clusters, (row) => clusters.weight(row) >= FORGOTTEN_WEIGHT);
    if (4 * kept.count < this.options.capacity)
      this.threshold = Math.max(this.options.radius, SHRINKAGE * this.threshold);
    this.rebuild(kept);
  }
}

/** BIRCH's last phase: one more pass, which gives each point to its nearest centre and so forms the final clusters. */
export function refineCentres(centres: WeightedClusters, points: Iterable<ArrayLike<number>>): WeightedClusters {
  const refined = new WeightedClusters({ dimensions: centres.dimensions, capacity: centres.count });
  refined.count = centres.count;
  for (const point of points) refined.addPoint(centres.nearest(point), point);
  return selectRows(refined, (row) => refined.weight(row) > 0);
}
