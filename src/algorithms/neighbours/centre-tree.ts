import type { BranchHeap } from './branch-heap.js';
import type { Metric, Points } from './points.js';
import { TreeIndex, type TreeShape } from './tree-index.js';

/** A tree in which every child has a centre, and every point belongs to the child whose centre is nearest. */
export abstract class CentreTree extends TreeIndex {
  /** By node. Those of the groups being formed lie where their nodes will be. They are copies, as slots are reused. */
  protected readonly centres: Points;
  private readonly childDistances: Float64Array;
  readonly #metric: Metric;
  readonly #smallestSplit: number;

  constructor(shape: TreeShape, centres: Points, metric: Metric, smallestSplit: number) {
    super(shape);
    this.centres = centres;
    this.childDistances = new Float64Array(shape.branching);
    this.#metric = metric;
    this.#smallestSplit = smallestSplit;
  }

  get distancesPerChild(): number {
    return 1;
  }

  descend(node: number, key: number, query: Points, heap: BranchHeap): number {
    const { childDistances: distances } = this;
    const { width } = this.options;
    const first = this.nodes[2 * node];
    const children = -this.nodes[2 * node + 1];
    let best = 0;
    for (let child = 0; child < children; child++) {
      distances[child] = this.#metric(query, 0, this.centres, (first + child) * width, width, Infinity);
      if (distances[child] < distances[best]) best = child;
    }
    for (let child = 0; child < children; child++) {
      if (child !== best) heap.push(this.branchKey(key, distances[child], distances[best]), first + child);
    }
    return first + best;
  }

  /** The place in the queue of a child that was not the nearest. */
  protected abstract branchKey(parentKey: number, distance: number, nearestDistance: number): number;

  /** Draws distinct points as centres, since equal ones would never part. */
  protected proposeSplit(points: Points, start: number, size: number): number {
    if (size < this.#smallestSplit) return 0;
    const { width, branching } = this.options;
    const offset = this.random.below(size);
    let count = 0;
    for (let tried = 0; tried < size && count < branching; tried++) {
      const point = this.ids[start + ((offset + tried) % size)] * width;
      let isNew = true;
      for (let other = 0; other < count && isNew; other++) {
        isNew = this.#metric(points, point, this.centres, (this.nodeCount + other) * width, width, 0) > 0;
      }
      this.work += (count + 1) * width;
      if (isNew) this.centres.set(points.subarray(point, point + width), (this.nodeCount + count++) * width);
    }
    return count > 1 ? count : 0;
  }

  protected label(points: Points, slot: number, position: number): void {
    const { width } = this.options;
    let nearest = Number.POSITIVE_INFINITY;
    for (let group = 0; group < this.groups; group++) {
      const distance = this.#metric(
        points,
        slot * width,
        this.centres,
        (this.nodeCount + group) * width,
        width,
        nearest,
      );
      if (distance >= nearest) continue;
      nearest = distance;
      this.labels[position] = group;
    }
    this.work += this.groups * width;
  }

  protected override renumber(from: number, to: number): void {
    const { width } = this.options;
    this.centres.copyWithin(to * width, from * width, (from + 1) * width);
  }
}
