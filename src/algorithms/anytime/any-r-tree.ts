import type { Summariser, SummariserOptions, Summary } from '../clustering/summariser.js';
import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { Random } from '../common/random.js';
import { concatenate } from './micro-cluster-merge.js';
import { MAX_FAN_OUT, MicroClusterTree } from './micro-cluster-tree.js';

/** `capacity` is of the leaves (default 512). A point within `radius` (default 0) of a leaf's mean joins it. */
export interface AnyRTreeOptions extends SummariserOptions {
  /** A point that would grow a box's volume by more than this share is set aside as noise. Default 0.05. */
  readonly maxGrowth?: number;
  /** The weight at which noise becomes a micro-cluster after all. Default 10. */
  readonly promotionWeight?: number;
  /** Added to each side of a box, so that a flat one has a volume. Default: the radius, or 0.5. */
  readonly padding?: number;
}

/** Until there are this many points, the boxes are too small to say what is noise. */
const WARM_UP_POINTS = 200;
const POINTS_BETWEEN_FADES = 64;
/** Leaves are merged in another node if that adds this many times less scatter. */
const DEAR_MERGE = 8;

/**
 * AnyRTree: an R-tree of micro-clusters whose insertion can stop at any level. What is stopped waits in that entry's
 * buffer, and hitchhikes down with the next point that passes. No point is dropped. Challa, "Design and Development of
 * Data Indexing Techniques for Mining Large and Streaming Data", section 6.1.
 *
 * Noise is promoted by its weight alone. The thesis also wants it near the box, which keeps any new state out for ever.
 */
export class AnyRTree implements Summariser {
  static readonly input = 'vector';
  readonly options: Required<Omit<AnyRTreeOptions, 'seed'>>;
  /** At 1 every point reaches a leaf; at 0 it stops at each level with a chance of a half. */
  effort = 1;
  private readonly tree: MicroClusterTree;
  private readonly random: Random;
  private points = 0;
  private visits = 0;

  constructor(options: AnyRTreeOptions) {
    const { dimensions, capacity = 512, radius = 0, halfLife = Number.POSITIVE_INFINITY } = options;
    const { maxGrowth = 0.05, promotionWeight = 10, padding = radius || 0.5 } = options;
    if (!(Number.isInteger(capacity) && capacity >= 2)) throw new RangeError('capacity must be 2 or more');
    if (!(padding > 0)) throw new RangeError('padding must be above 0');
    this.options = { dimensions, capacity, radius, halfLife, maxGrowth, promotionWeight, padding };
    this.tree = new MicroClusterTree(dimensions, capacity);
    this.random = new Random(options.seed);
  }

  /** The work done so far. */
  get nodesVisited(): number {
    return this.visits;
  }

  /** `budget` is the number of levels that the point may go down. By default it follows from `effort`. */
  update(point: ArrayLike<number>, budget: number = this.drawBudget()): void {
    const { tree } = this;
    const { halfLife } = this.options;
    tree.rows.set(tree.traveller, 1, point);
    tree.rows.clear(tree.hitchhiker);
    this.descend(budget);
    if (++this.points % POINTS_BETWEEN_FADES === 0 && Number.isFinite(halfLife)) {
      const factor = 0.5 ** (POINTS_BETWEEN_FADES / halfLife);
      for (let row = 0; row < tree.traveller; row++) tree.rows.fade(row, factor);
    }
  }

  clear(): void {
    this.tree.clear();
    this.points = 0;
  }

  /** The leaves, with every buffer flushed into its nearest one, and apart from them what is still set aside. */
  contents(): { leaves: WeightedClusters; noise: WeightedClusters } {
    const { tree } = this;
    const { rows } = tree;
    const leaves = new WeightedClusters({ dimensions: rows.dimensions, capacity: this.options.capacity + 1 });
    const noise = new WeightedClusters({ dimensions: rows.dimensions, capacity: tree.nodeCount });
    for (let leaf = 0; leaf < leaves.capacity; leaf++) leaves.copy(leaves.append(), rows, leaf);
    for (let node = tree.firstNode; node < tree.firstNode + tree.nodeCount; node++) {
      if (rows.weight(tree.noiseOf(node)) > 0) noise.copy(noise.append(), rows, tree.noiseOf(node));
      const buffer = tree.bufferOf(node);
      if (rows.weight(buffer) === 0) continue;
      let entry = node;
      while (entry >= tree.firstNode) entry = tree.nearestChild(entry, buffer);
      leaves.merge(entry, rows, buffer);
    }
    return { leaves: concatenate([leaves]), noise };
  }

  /** Leaves and noise together, so that the weights add up to the points. */
  summarise(): Summary {
    const { leaves, noise } = this.contents();
    return { clusters: concatenate([leaves, noise]) };
  }

  private drawBudget(): number {
    if (this.effort >= 1) return Number.POSITIVE_INFINITY;
    return Math.floor(Math.log(1 - this.random.uniform()) / Math.log((1 + this.effort) / 2));
  }

  private descend(budget: number): void {
    const { tree } = this;
    const { rows, traveller, hitchhiker } = tree;
    const { promotionWeight } = this.options;
    let levelsLeft = budget;
    let isPromoted = false;
    let node = tree.root;
    for (this.visits++; !tree.holdsLeaves(node); this.visits++, levelsLeft--) {
      const entry = tree.nearestChild(node, traveller);
      const noise = tree.noiseOf(entry);
      const isNoise = !isPromoted && (this.isNoise(entry, traveller) || (levelsLeft <= 0 && this.isAtypical(entry)));
      if (rows.weight(hitchhiker) > 0) this.dropHitchhikerUnless(node, isNoise || levelsLeft <= 0 ? -1 : entry);
      if (isNoise) {
        rows.merge(noise, rows, traveller);
        if (rows.weight(noise) < promotionWeight) return;
        rows.copy(traveller, rows, noise);
        rows.clear(noise);
        isPromoted = true;
        levelsLeft = Number.POSITIVE_INFINITY;
      } else if (levelsLeft <= 0) {
        rows.merge(tree.bufferOf(entry), rows, traveller);
        return;
      }
      this.move(tree.bufferOf(entry), hitchhiker);
      tree.include(entry, traveller);
      if (rows.weight(hitchhiker) > 0) tree.include(entry, hitchhiker);
      node = entry;
    }
    // The thesis merges the hitchhiker into the nearest leaf, which under overload buries a new state in an old one.
    if (rows.weight(hitchhiker) > 0) this.arrive(node, hitchhiker, false);
    this.arrive(node, traveller, levelsLeft > 0);
  }

  private dropHitchhikerUnless(node: number, sharedEntry: number): void {
    const { tree } = this;
    const { rows, hitchhiker } = tree;
    const entry = tree.nearestChild(node, hitchhiker);
    const isLight = rows.weight(hitchhiker) + rows.weight(tree.noiseOf(entry)) < this.options.promotionWeight;
    if (isLight && this.isNoise(entry, hitchhiker)) this.move(hitchhiker, tree.noiseOf(entry));
    else if (entry !== sharedEntry) this.move(hitchhiker, tree.bufferOf(entry));
  }

  private arrive(node: number, row: number, hasTime: boolean): void {
    const { tree } = this;
    const { rows } = tree;
    const nearest = tree.nearestChild(node, row);
    if (nearest >= 0 && rows.squaredDistance(nearest, rows, row) <= this.options.radius ** 2) {
      rows.merge(nearest, rows, row);
      return;
    }
    const overflows = tree.addLeaf(node, row) > MAX_FAN_OUT;
    const isFull = tree.leafCount > this.options.capacity;
    if (!isFull && !overflows) return;
    // Merging only within the node would bury a state that comes late among those that are there, so one other is tried.
    const other = tree.firstNode + (this.points % tree.nodeCount);
    const isSpared = (!isFull && hasTime) || tree.leastMergeCost(node) > DEAR_MERGE * tree.leastMergeCost(other);
    if (!isSpared || (overflows && !tree.canSplit(node))) {
      tree.mergeClosestLeaves(node);
      return;
    }
    if (isFull) tree.mergeClosestLeaves(other);
    if (overflows) tree.split(node);
  }

  private isNoise(entry: number, row: number): boolean {
    return this.points >= WARM_UP_POINTS && this.tree.growth(entry, row, this.options.padding) > this.options.maxGrowth;
  }

  /** A buffer blends all that is parked in it, so a point that is unlike the rest of the subtree must not join it. */
  private isAtypical(entry: number): boolean {
    const { rows, traveller } = this.tree;
    return rows.squaredDistance(entry, rows, traveller) * rows.weight(entry) > 1.5 * rows.scatter(entry);
  }

  private move(from: number, to: number): void {
    const { rows } = this.tree;
    if (rows.weight(from) === 0) return;
    rows.merge(to, rows, from);
    rows.clear(from);
  }
}
