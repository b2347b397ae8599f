import { Random } from '../common/random.js';
import { renumbered, selectRows } from './agglomerate.js';
import { FadeTimer, FORGOTTEN_WEIGHT } from './forgetting.js';
import type { Summariser, SummariserOptions, Summary } from './summariser.js';
import { WeightedClusters } from './weighted-clusters.js';

/** `capacity` is the pool of slots that all skeletons share (default 2048). `radius` is 0.07 by default. */
export interface SkeletonOptions extends SummariserOptions {
  /** The share of a cluster's weight that must lie within the radius of a point for it to claim the point. Default 0.03. */
  readonly claimShare?: number;
  /** The most slots in one skeleton. Default 400, or a quarter of the capacity. */
  readonly skeletonSize?: number;
  /** True (the default) for MergeSplitSOC, and false for MergeOnlySOC. */
  readonly splits?: boolean;
  /** Lighter clusters are reported as noise. Default 20. */
  readonly minWeight?: number;
}

const POINTS_BETWEEN_SPLIT_TESTS = 50;
const NONE = -1;

/**
 * Skeleton-based online clustering: each cluster is a weighted sample of its points, so it can have any shape.
 * Choromanski, Kumar and Liu, "Fast Online Clustering with Randomized Skeleton Sets".
 *
 * Skeletons merge by pooling their slots. The paper's slot-by-slot contest lets one outlier take half of a young cluster.
 */
export class SkeletonClustering implements Summariser {
  static readonly input = 'vector';
  readonly options: Required<Omit<SkeletonOptions, 'dimensions' | 'seed' | 'capacity' | 'halfLife'>>;
  private points = 0;
  private readonly slots: WeightedClusters;
  /** By slot: its cluster, the least random number of the points that it stands for, and when it last took one. */
  private readonly owners: Int32Array;
  private readonly keys: Float64Array;
  private readonly lastHits: Float64Array;
  /** By cluster. One of size 0 is free. */
  private readonly sizes: Int32Array;
  private readonly weights: Float64Array;
  private readonly random: Random;
  private readonly fading: FadeTimer;
  /** The slots near the point and their distances from it; by cluster, the weight of those slots. */
  private readonly scratch: { ball: Int32Array; distances: Float64Array; ballWeights: Float64Array };

  constructor(options: SkeletonOptions) {
    const { dimensions, capacity = 2048, radius = 0.07, claimShare = 0.03, splits = true, minWeight = 20 } = options;
    const { skeletonSize = Math.min(400, Math.ceil(capacity / 4)) } = options;
    if (!(radius > 0 && capacity >= 2 && skeletonSize >= 1)) {
      throw new RangeError('skeletons need a radius above 0, a capacity of at least 2, and a slot each');
    }
    this.options = { radius, claimShare, skeletonSize, splits, minWeight };
    this.slots = new WeightedClusters({ dimensions, capacity });
    this.owners = new Int32Array(capacity);
    this.keys = new Float64Array(capacity);
    this.lastHits = new Float64Array(capacity);
    this.sizes = new Int32Array(capacity);
    this.weights = new Float64Array(capacity);
    this.random = new Random(options.seed);
    this.fading = new FadeTimer(options.halfLife);
    const [distances, ballWeights] = [new Float64Array(capacity), new Float64Array(capacity)];
    this.scratch = { ball: new Int32Array(capacity), distances, ballWeights };
  }

  update(point: ArrayLike<number>): void {
    this.points++;
    if (this.slots.count === this.slots.capacity) this.fold(this.lightestSlot());
    const claimed = this.findClaims(point);
    if (claimed === 0) this.addSlot(this.sizes.indexOf(0), point);
    else this.join(point, claimed);
    if (this.options.splits && this.points % POINTS_BETWEEN_SPLIT_TESTS === 0) this.testSplits();
    const factor = this.fading.advance();
    if (factor < 1) this.forget(factor);
  }

  summarise(): Required<Summary> {
    const owners = this.owners.subarray(0, this.slots.count);
    const labels = owners.map((owner) => (this.weights[owner] >= this.options.minWeight ? owner : NONE));
    return { clusters: selectRows(this.slots, () => true), labels: renumbered(labels) };
  }

  /** Lists in `ball` the slots near a point whose clusters claim it, and gives their number. */
  private findClaims(point: ArrayLike<number>): number {
    const { slots, owners } = this;
    const { ball, distances, ballWeights } = this.scratch;
    const { radius, claimShare } = this.options;
    let near = 0;
    for (let slot = 0; slot < slots.count; slot++) {
      const distance = slots.squaredDistanceToPoint(slot, point);
      if (distance > radius * radius) continue;
      distances[slot] = Math.sqrt(distance);
      ballWeights[owners[slot]] = 0;
      ball[near++] = slot;
    }
    for (let at = 0; at < near; at++) ballWeights[owners[ball[at]]] += slots.weight(ball[at]);
    let claimed = 0;
    for (let at = 0; at < near; at++) {
      const owner = owners[ball[at]];
      if (ballWeights[owner] >= claimShare * this.weights[owner]) ball[claimed++] = ball[at];
    }
    return claimed;
  }

  /** Merges the claimants, and grows their skeleton if the point is on its edge. */
  private join(point: ArrayLike<number>, claimed: number): void {
    const { slots, owners, keys } = this;
    const { ball, distances } = this.scratch;
    const { radius, skeletonSize } = this.options;
    let nearest = ball[0];
    const cluster = owners[nearest];
    let excessDistance = 0;
    for (let at = 0; at < claimed; at++) {
      const slot = ball[at];
      excessDistance += slots.weight(slot) * (distances[slot] - radius / 2);
      if (distances[slot] < distances[nearest]) nearest = slot;
      if (owners[slot] !== cluster) for (const member of this.membersOf(owners[slot])) this.move(member, cluster);
    }
    if (excessDistance > 0 && this.sizes[cluster] < skeletonSize) this.addSlot(cluster, point);
    else {
      slots.addWeight(nearest, 1);
      this.weights[cluster]++;
      keys[nearest] = Math.min(keys[nearest], this.random.uniform());
      this.lastHits[nearest] = this.points;
    }
    while (this.sizes[cluster] > skeletonSize) {
      this.fold(this.membersOf(cluster).reduce((worst, slot) => (keys[slot] > keys[worst] ? slot : worst)));
    }
  }

  /** Tries one light slot of each cluster as a breaking point. */
  private testSplits(): void {
    const { slots, sizes, weights } = this;
    for (let cluster = 0; cluster < sizes.length; cluster++) {
      if (sizes[cluster] < 3) continue;
      const members = this.membersOf(cluster);
      const light = members.filter((slot) => slots.weight(slot) <= weights[cluster] / (2 * members.length));
      if (light.length === 0) continue;
      const breakingPoint = light[this.random.below(light.length)];
      const isCut = (slot: number): boolean =>
        slots.squaredDistance(slot, slots, breakingPoint) <= (this.options.radius / 2) ** 2;
      const parts = this.components(members.filter((slot) => !isCut(slot)));
      if (parts.length < 2) continue;
      // From the last, since a removal moves the last slot.
      const cut = members.filter(isCut).reverse();
      for (const part of parts.slice(1)) {
        const fresh = sizes.indexOf(0);
        for (const slot of part) this.move(slot, fresh);
      }
      for (const slot of cut) this.removeSlot(slot);
    }
  }

  /** Of the graph that joins slots at most a radius apart. It empties `unreached`. */
  private components(unreached: number[]): number[][] {
    const parts: number[][] = [];
    while (unreached.length > 0) {
      const part = unreached.splice(-1);
      for (const slot of part) {
        for (let at = unreached.length - 1; at >= 0; at--) {
          if (this.slots.squaredDistance(slot, this.slots, unreached[at]) > this.options.radius ** 2) continue;
          part.push(unreached[at]);
          unreached[at] = unreached[unreached.length - 1];
          unreached.pop();
        }
      }
      parts.push(part);
    }
    return parts;
  }

  private forget(factor: number): void {
    const { slots, keys, weights } = this;
    for (let cluster = 0; cluster < weights.length; cluster++) weights[cluster] *= factor;
    for (let slot = slots.count - 1; slot >= 0; slot--) {
      slots.fade(slot, factor);
      // What the least of fewer random numbers would have been.
      keys[slot] = 1 - (1 - keys[slot]) ** (1 / factor);
      if (slots.weight(slot) < FORGOTTEN_WEIGHT) this.removeSlot(slot);
    }
  }

  /** Of equals, the stalest. */
  private lightestSlot(): number {
    const { slots, lastHits } = this;
    let lightest = 0;
    for (let slot = 1; slot < slots.count; slot++) {
      if ((slots.weight(slot) - slots.weight(lightest) || lastHits[slot] - lastHits[lightest]) < 0) lightest = slot;
    }
    return lightest;
  }

  /** Removes a slot. Its weight goes to the nearest other one of its cluster, if there is one. */
  private fold(slot: number): void {
    const { slots, owners } = this;
    let nearest = NONE;
    let least = Number.POSITIVE_INFINITY;
    for (let other = 0; other < slots.count; other++) {
      if (other === slot || owners[other] !== owners[slot]) continue;
      const distance = slots.squaredDistance(slot, slots, other);
      if (distance < least) {
        least = distance;
        nearest = other;
      }
    }
    if (nearest !== NONE) {
      slots.addWeight(nearest, slots.weight(slot));
      this.weights[owners[slot]] += slots.weight(slot);
    }
    this.removeSlot(slot);
  }

  private membersOf(cluster: number): number[] {
    const members: number[] = [];
    for (let slot = 0; slot < this.slots.count; slot++) if (this.owners[slot] === cluster) members.push(slot);
    return members;
  }

  private addSlot(cluster: number, point: ArrayLike<number>): void {
    const slot = this.slots.append();
    this.slots.set(slot, 1, point);
    this.keys[slot] = this.random.uniform();
    this.lastHits[slot] = this.points;
    this.enrol(slot, cluster);
  }

  private removeSlot(slot: number): void {
    this.withdraw(slot);
    this.slots.remove(slot);
    for (const column of [this.owners, this.keys, this.lastHits]) column[slot] = column[this.slots.count];
  }

  private move(slot: number, cluster: number): void {
    this.withdraw(slot);
    this.enrol(slot, cluster);
  }

  private enrol(slot: number, cluster: number): void {
    this.owners[slot] = cluster;
    this.sizes[cluster]++;
    this.weights[cluster] += this.slots.weight(slot);
  }

  private withdraw(slot: number): void {
    const cluster = this.owners[slot];
    this.weights[cluster] = --this.sizes[cluster] > 0 ? this.weights[cluster] - this.slots.weight(slot) : 0;
  }
}
