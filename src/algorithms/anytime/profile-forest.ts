import { MinHeap } from '../spatial/min-heap.js';
import { NONE } from '../spatial/slot-pool.js';

export interface ProfileForestOptions {
  /** The length of a fingerprint. */
  readonly bins: number;
  readonly classCount: number;
  /** The most fingerprints. */
  readonly capacity: number;
}

export interface ClassifyOptions {
  /** The most entries to open. Default: no limit. */
  readonly budget?: number;
  /** How many of the nearest classes are refined in each round. Default: all, which makes the answer exact. */
  readonly topClasses?: number;
}

export interface Classification {
  /** -1 if nothing has been learned. */
  readonly label: number;
  /** By class: 1 − cosine to its nearest fingerprint, or to a sum of them if the search stopped early. */
  readonly distances: Float64Array;
}

const MAX_FAN_OUT = 4;

/**
 * The CProf-forest of AnySC: for each class a balanced tree whose leaves are fingerprints and whose inner entries are
 * their sums. Entries below `capacity` are leaves.
 */
export class ProfileForest {
  static readonly input = 'none';
  leafCount = 0;
  private nodeCount = 0;
  private readonly roots: Int32Array;
  /** By entry. */
  private readonly sums: Float64Array;
  private readonly parents: Int32Array;
  private readonly firstChildren: Int32Array;
  private readonly siblings: Int32Array;
  /** By inner entry: a change that it and its ancestors have yet to take in. */
  private readonly buffers: Float64Array;

  constructor(readonly options: ProfileForestOptions) {
    const { bins, classCount, capacity } = options;
    const entries = 2 * capacity + classCount;
    this.sums = new Float64Array(entries * bins);
    this.parents = new Int32Array(entries).fill(NONE);
    this.firstChildren = new Int32Array(entries).fill(NONE);
    this.siblings = new Int32Array(entries).fill(NONE);
    this.buffers = new Float64Array((entries - capacity) * bins);
    this.roots = Int32Array.from({ length: classCount }, () => capacity + this.nodeCount++);
  }

  /** A view of a leaf's fingerprint, or of an inner entry's sum. */
  profile(entry: number): Float64Array {
    return this.sums.subarray(entry * this.options.bins, (entry + 1) * this.options.bins);
  }

  rootOf(label: number): number {
    return this.roots[label];
  }

  childrenOf(entry: number): number[] {
    const children: number[] = [];
    for (let child = this.firstChildren[entry]; child !== NONE; child = this.siblings[child]) children.push(child);
    return children;
  }

  /** Gives the new leaf, or -1 if the forest is full. Leaves are numbered in order of arrival. */
  insert(label: number, fingerprint: ArrayLike<number>): number {
    const { capacity } = this.options;
    if (this.leafCount === capacity) return NONE;
    // A split adds its parts up afresh, so nothing may be on its way.
    this.flush();
    let node = this.roots[label];
    while (this.firstChildren[node] >= capacity) {
      node = leastBy(this.childrenOf(node), (child) => cosineDistance(this.profile(child), fingerprint));
    }
    const leaf = this.leafCount++;
    this.attach(node, leaf);
    this.revise(leaf, fingerprint);
    for (; node !== NONE && this.childrenOf(node).length > MAX_FAN_OUT; node = this.parents[node])
      this.split(node, label);
    return leaf;
  }

  /** Gives a leaf a new fingerprint, and tells up to `budget` of its ancestors. A later change carries the rest on. */
  revise(leaf: number, fingerprint: ArrayLike<number>, budget: number = Number.POSITIVE_INFINITY): void {
    const { bins, capacity } = this.options;
    const { sums, buffers } = this;
    let node = this.parents[leaf];
    for (let bin = 0; bin < bins; bin++) {
      buffers[(node - capacity) * bins + bin] += fingerprint[bin] - sums[leaf * bins + bin];
      sums[leaf * bins + bin] = fingerprint[bin];
    }
    for (let left = budget; left > 0 && node !== NONE; left--) node = this.applyBuffer(node);
  }

  /** Brings every sum up to date. */
  flush(): void {
    const { bins, capacity } = this.options;
    for (let at = 0; at < this.nodeCount * bins; at++) {
      if (this.buffers[at] === 0) continue;
      for (let node = capacity + Math.floor(at / bins); node !== NONE; ) node = this.applyBuffer(node);
    }
  }

  /** Each round opens the nearest entry of each of the nearest classes. The fingerprint's scale does not matter. */
  classify(fingerprint: ArrayLike<number>, options: ClassifyOptions = {}): Classification {
    const { capacity, classCount } = this.options;
    const { budget = Number.POSITIVE_INFINITY, topClasses = classCount } = options;
    const nearestLeaves = new Float64Array(classCount).fill(Number.POSITIVE_INFINITY);
    const heaps = Array.from(this.roots, () => new MinHeap());
    const open = (label: number, entry: number): void => {
      for (const child of this.childrenOf(entry)) {
        const distance = cosineDistance(this.profile(child), fingerprint);
        if (child < capacity) nearestLeaves[label] = Math.min(nearestLeaves[label], distance);
        else heaps[label].push(distance, child);
      }
    };
    const distanceOf = (label: number): number => Math.min(nearestLeaves[label], heaps[label].lowestKey);
    const labels = [...heaps.keys()];
    const nearestFirst = (): number[] => labels.sort((first, second) => distanceOf(first) - distanceOf(second));
    for (const label of labels) open(label, this.roots[label]);
    for (let left = budget; left > 0; ) {
      const round = nearestFirst()
        .slice(0, topClasses)
        .filter((label) => heaps[label].size > 0)
        .slice(0, left);
      if (round.length === 0) break;
      for (const label of round) open(label, heaps[label].pop());
      left -= round.length;
    }
    return {
      label: this.leafCount > 0 ? nearestFirst()[0] : NONE,
      distances: nearestLeaves.map((_, label) => distanceOf(label)),
    };
  }

  /** Moves a node's buffer into its sum and on into its parent's buffer, and gives that parent. */
  private applyBuffer(node: number): number {
    const { bins, capacity } = this.options;
    const parent = this.parents[node];
    for (let bin = 0, at = (node - capacity) * bins; bin < bins; bin++, at++) {
      this.sums[node * bins + bin] += this.buffers[at];
      if (parent !== NONE) this.buffers[(parent - capacity) * bins + bin] += this.buffers[at];
      this.buffers[at] = 0;
    }
    return parent;
  }

  /** Parts the children between the two that are furthest apart, leaving at least two on each side. */
  private split(node: number, label: number): void {
    const children = this.childrenOf(node);
    const apart = (first: number, second: number): number => cosineDistance(this.profile(first), this.profile(second));
    const pairs = children.flatMap((first, at) => children.slice(0, at).map((second) => [first, second]));
    const [left, right] = leastBy(pairs, ([first, second]) => -apart(first, second));
    const leaning = (child: number): number => apart(child, left) - apart(child, right);
    children.sort((first, second) => leaning(first) - leaning(second));
    const cut = leaning(children[2]) < 0 ? 3 : 2;
    const sibling = this.options.capacity + this.nodeCount++;
    this.refill(node, children.slice(0, cut));
    this.refill(sibling, children.slice(cut));
    if (node !== this.roots[label]) {
      this.attach(this.parents[node], sibling);
      return;
    }
    this.roots[label] = this.options.capacity + this.nodeCount++;
    this.refill(this.roots[label], [node, sibling]);
  }

  private refill(node: number, children: readonly number[]): void {
    const sum = this.profile(node).fill(0);
    this.firstChildren[node] = NONE;
    for (const child of children) {
      this.attach(node, child);
      for (const [bin, share] of this.profile(child).entries()) sum[bin] += share;
    }
  }

  private attach(node: number, child: number): void {
    this.parents[child] = node;
    this.siblings[child] = this.firstChildren[node];
    this.firstChildren[node] = child;
  }
}

function leastBy<Item>(items: readonly Item[], cost: (item: Item) => number): Item {
  const costs = items.map(cost);
  return items[costs.indexOf(Math.min(...costs))];
}

function cosineDistance(first: Float64Array, second: ArrayLike<number>): number {
  let product = 0;
  let firstSquares = 0;
  let secondSquares = 0;
  for (let bin = 0; bin < first.length; bin++) {
    product += first[bin] * second[bin];
    firstSquares += first[bin] * first[bin];
    secondSquares += second[bin] * second[bin];
  }
  return product > 0 ? Math.max(0, 1 - product / Math.sqrt(firstSquares * secondSquares)) : 1;
}
