import { BranchHeap } from './branch-heap.js';
import { hammingDistance, type Metric, type Points, squaredDistance } from './points.js';
import type { TreeIndex } from './tree-index.js';

/** The answer to a query. It is overwritten by the next one. Distances are squared, or else counts of bits. */
export interface Neighbours {
  readonly count: number;
  /** Whether every vector was considered and every match had room. */
  readonly isExact: boolean;
  /** Distances that were measured, to centres too. */
  readonly evaluations: number;
  /** By rank from 0, the nearest first. */
  slotAt(rank: number): number;
  distanceAt(rank: number): number;
}

export interface SearchSizes {
  readonly width: number;
  readonly bits: boolean;
  readonly maxNeighbours: number;
  /** Both 0 when there is no index. */
  readonly capacity: number;
  readonly heapSize: number;
}

/** One query at a time: the priority search that all the trees share, and the plain scan. */
export class Search implements Neighbours {
  static readonly input = 'none';
  count = 0;
  isExact = true;
  evaluations = 0;
  /** Nodes passed and branches queued. */
  steps = 0;
  /** The fewest checks with which the search would have found its nearest point. */
  checksNeeded = 0;
  readonly query: Points;
  /** Pairs of distance and slot. */
  private readonly found: Float64Array;
  private wanted = 1;
  /** Only nearer points are of interest. */
  private limit = 0;
  private readonly walk: { heap: BranchHeap; stamps: Uint32Array; stamp: number } | null;
  readonly #metric: Metric;

  constructor({ width, bits, maxNeighbours, capacity, heapSize }: SearchSizes) {
    this.#metric = bits ? hammingDistance : squaredDistance;
    this.query = bits ? new Uint32Array(width) : new Float32Array(width);
    this.found = new Float64Array(2 * maxNeighbours);
    this.walk = heapSize > 0 ? { heap: new BranchHeap(heapSize), stamps: new Uint32Array(capacity), stamp: 0 } : null;
  }

  slotAt(rank: number): number {
    return this.found[2 * rank + 1];
  }

  distanceAt(rank: number): number {
    return this.found[2 * rank];
  }

  /** Looks for the `wanted` nearest that are strictly nearer than `limit`. */
  begin(query: ArrayLike<number>, wanted: number, limit: number): void {
    const { walk } = this;
    for (let index = 0; index < this.query.length; index++) this.query[index] = query[index];
    this.wanted = wanted;
    this.limit = limit;
    this.count = 0;
    this.isExact = true;
    this.evaluations = 0;
    this.steps = 0;
    if (walk && ++walk.stamp > 0xffffffff) {
      walk.stamps.fill(0);
      walk.stamp = 1;
    }
  }

  scan(points: Points, count: number): void {
    const { query } = this;
    const metric = this.#metric;
    for (let slot = 0; slot < count; slot++) {
      const distance = metric(query, 0, points, slot * query.length, query.length, this.limit);
      if (distance < this.limit) this.#keep(distance, slot);
    }
    this.evaluations += count;
  }

  /** Scores the points in some slots, but none twice in one query. Gives how many were new. */
  examine(points: Points, slots: Int32Array, start: number, count: number): number {
    const { query, walk } = this;
    let examined = 0;
    for (let position = start; walk && position < start + count; position++) {
      const slot = slots[position];
      if (walk.stamps[slot] === walk.stamp) continue;
      walk.stamps[slot] = walk.stamp;
      examined++;
      const distance = this.#metric(query, 0, points, slot * query.length, query.length, this.limit);
      if (distance < this.limit) this.#keep(distance, slot);
    }
    this.evaluations += examined;
    return examined;
  }

  /** Goes down every tree, then takes the best branches until `checks` points are scored or one is `nearEnough`. */
  traverse(points: Points, index: TreeIndex, checks: number, nearEnough = -1): void {
    if (!this.walk) return;
    const { heap } = this.walk;
    const { nodes, trees } = index;
    const needsAllWanted = this.limit === Number.POSITIVE_INFINITY || this.count === this.wanted;
    let checked = 0;
    heap.clear();
    for (let descent = 0; descent < trees || heap.size > 0; descent++) {
      const isRoot = descent < trees;
      if (!isRoot && checked >= checks && (this.count === this.wanted || !needsAllWanted)) break;
      if (this.count > 0 && this.found[0] <= nearEnough) break;
      this.checksNeeded = isRoot ? 1 : checked + 1;
      let node = isRoot ? descent : heap.pop();
      const key = isRoot ? 0 : heap.poppedKey;
      while (nodes[2 * node + 1] < 0) {
        this.steps -= nodes[2 * node + 1];
        this.evaluations -= nodes[2 * node + 1] * index.distancesPerChild;
        node = index.descend(node, key, this.query, heap);
      }
      checked += this.examine(points, index.ids, nodes[2 * node], nodes[2 * node + 1]);
    }
    this.isExact = heap.size === 0 && heap.dropped === 0;
  }

  #keep(distance: number, slot: number): void {
    const { found } = this;
    let rank = this.count < this.wanted ? this.count++ : this.count - 1;
    for (; rank > 0 && found[2 * rank - 2] > distance; rank--) {
      found[2 * rank] = found[2 * rank - 2];
      found[2 * rank + 1] = found[2 * rank - 1];
    }
    found[2 * rank] = distance;
    found[2 * rank + 1] = slot;
    if (this.count === this.wanted) this.limit = found[2 * this.count - 2];
  }
}
