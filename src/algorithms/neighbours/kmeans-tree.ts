import { CentreTree } from './centre-tree.js';
import { type Points, squaredDistance } from './points.js';

/** The priority search k-means tree: each node is parted by a few rounds of k-means. */
export class KMeansTree extends CentreTree {
  /** For each group, the sum of its points and then their number. */
  private readonly sums: Float64Array;
  private round = 0;
  private hasMoved = false;
  readonly #iterations: number;

  constructor(capacity: number, width: number, branching: number, iterations: number, seed: number) {
    const maxNodes = 1 + branching + (capacity >> 1);
    const shape = { capacity, width, trees: 1, branching, maxNodes, seed };
    super(shape, new Float32Array(maxNodes * width), squaredDistance, branching);
    this.sums = new Float64Array(branching * (width + 1));
    this.#iterations = iterations;
  }

  /** The extra distance to this centre stands in for the distance to the branch's boundary. */
  protected branchKey(parentKey: number, distance: number, nearestDistance: number): number {
    return parentKey + distance - nearestDistance;
  }

  protected override proposeSplit(points: Points, start: number, size: number): number {
    const groups = super.proposeSplit(points, start, size);
    if (groups > 0) this.sums.fill(0);
    this.round = 0;
    this.hasMoved = true;
    return groups;
  }

  protected override label(points: Points, slot: number, position: number): void {
    const { width } = this.options;
    const before = this.labels[position];
    super.label(points, slot, position);
    if (this.labels[position] !== before) this.hasMoved = true;
    const sum = this.labels[position] * (width + 1);
    for (let index = 0; index < width; index++) this.sums[sum + index] += points[slot * width + index];
    this.sums[sum + width]++;
    this.work += width;
  }

  protected override refineSplit(): boolean {
    if (!this.hasMoved || this.round++ >= this.#iterations) return false;
    const { width } = this.options;
    for (let group = 0; group < this.groups; group++) {
      const sum = group * (width + 1);
      const members = this.sums[sum + width];
      for (let index = 0; index < width && members > 0; index++) {
        this.centres[(this.nodeCount + group) * width + index] = this.sums[sum + index] / members;
      }
    }
    this.sums.fill(0);
    this.hasMoved = false;
    return true;
  }
}
