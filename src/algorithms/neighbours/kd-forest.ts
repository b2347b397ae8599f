import type { BranchHeap } from './branch-heap.js';
import type { Points } from './points.js';
import { TreeIndex } from './tree-index.js';

const VARIANCE_SAMPLE = 100;
const CANDIDATE_DIMENSIONS = 5;

/** Randomised k-d trees: each node is cut at the mean of one of its five most varied dimensions, drawn at random. */
export class KdForest extends TreeIndex {
  /** The dimension and the place of the cut, for each pair of children. */
  private readonly cuts: Float32Array;
  /** By dimension: means, then variances. */
  private readonly moments: Float64Array;

  constructor(capacity: number, width: number, trees: number, seed: number) {
    super({ capacity, width, trees, branching: 2, maxNodes: 2 * trees * capacity, seed });
    this.cuts = new Float32Array(2 * trees * capacity);
    this.moments = new Float64Array(2 * width);
  }

  get distancesPerChild(): number {
    return 0;
  }

  descend(node: number, key: number, query: Points, heap: BranchHeap): number {
    const lower = this.nodes[2 * node];
    const cut = lower - this.options.trees;
    const gap = query[this.cuts[cut]] - this.cuts[cut + 1];
    heap.push(key + gap * gap, gap < 0 ? lower + 1 : lower);
    return gap < 0 ? lower : lower + 1;
  }

  protected proposeSplit(points: Points, start: number, size: number): number {
    if (size < 2) return 0;
    // The points are in random order, so the first are a sample. It may be all alike when the rest are not.
    let varied = this.#measure(points, start, Math.min(size, VARIANCE_SAMPLE));
    if (varied === 0 && size > VARIANCE_SAMPLE) varied = this.#measure(points, start, size);
    if (varied === 0) return 0;
    const { moments } = this;
    const { width } = this.options;
    let chosen = 0;
    for (let rank = this.random.below(Math.min(varied, CANDIDATE_DIMENSIONS)); rank >= 0; rank--) {
      for (let dimension = 0; dimension < width; dimension++) {
        if (moments[width + dimension] > moments[width + chosen]) chosen = dimension;
      }
      moments[width + chosen] = -1;
    }
    const cut = this.nodeCount - this.options.trees;
    this.cuts[cut] = chosen;
    this.cuts[cut + 1] = moments[chosen];
    return 2;
  }

  protected label(points: Points, slot: number, position: number): void {
    const cut = this.nodeCount - this.options.trees;
    this.labels[position] = points[slot * this.options.width + this.cuts[cut]] < this.cuts[cut + 1] ? 0 : 1;
    this.work++;
  }

  /** Fills `moments`, and gives the number of dimensions that vary. */
  #measure(points: Points, start: number, count: number): number {
    const { moments, ids } = this;
    const { width } = this.options;
    const first = ids[start] * width;
    moments.fill(0);
    for (let position = 1; position < count; position++) {
      const point = ids[start + position] * width;
      for (let dimension = 0; dimension < width; dimension++) {
        const deviation = points[point + dimension] - points[first + dimension];
        moments[dimension] += deviation;
        moments[width + dimension] += deviation * deviation;
      }
    }
    let varied = 0;
    for (let dimension = 0; dimension < width; dimension++) {
      moments[width + dimension] -= (moments[dimension] * moments[dimension]) / count;
      moments[dimension] = points[first + dimension] + moments[dimension] / count;
      if (moments[width + dimension] > 0) varied++;
    }
    this.work += count * width;
    return varied;
  }
}
