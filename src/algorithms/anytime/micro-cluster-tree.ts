import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { NONE, SlotPool } from '../spatial/slot-pool.js';

export const MAX_FAN_OUT = 4;
const CHILD_SLOTS = MAX_FAN_OUT + 1;

/** The ranks of the pair that `leastMergeCost` found last. */
const closest = { kept: 0, absorbed: 1 };

/**
 * The shape of an AnyRTree. An entry is a leaf (below `firstNode`) or a node, and its number is also the row that sums
 * up what is below it. A node has a bounding box and two more rows: its buffer and its noise.
 */
export class MicroClusterTree {
  static readonly input = 'none';
  readonly rows: WeightedClusters;
  readonly firstNode: number;
  /** Two rows for what is on its way down. */
  readonly traveller: number;
  readonly hitchhiker: number;
  root = NONE;
  nodeCount = 0;
  private readonly leaves: SlotPool;
  /** By node, from `firstNode`. A box is its low corner, then its high one. */
  private readonly boxes: Float64Array;
  private readonly children: Int32Array;
  private readonly fanOuts: Uint8Array;
  private readonly parents: Int32Array;

  constructor(dimensions: number, leafCapacity: number) {
    // There is room for as many nodes as leaves.
    this.firstNode = leafCapacity + 1;
    this.traveller = this.firstNode + 3 * leafCapacity;
    this.hitchhiker = this.traveller + 1;
    this.rows = new WeightedClusters({ dimensions, capacity: this.hitchhiker + 1 });
    this.leaves = new SlotPool(this.firstNode);
    this.boxes = new Float64Array(leafCapacity * 2 * dimensions);
    this.children = new Int32Array(leafCapacity * CHILD_SLOTS);
    this.fanOuts = new Uint8Array(leafCapacity);
    this.parents = new Int32Array(leafCapacity);
    this.clear();
  }

  get leafCount(): number {
    return this.leaves.used;
  }

  clear(): void {
    for (let row = 0; row < this.rows.capacity; row++) this.rows.clear(row);
    this.leaves.clear();
    this.nodeCount = 0;
    this.root = this.createNode();
  }

  bufferOf(node: number): number {
    return node + this.fanOuts.length;
  }

  noiseOf(node: number): number {
    return node + 2 * this.fanOuts.length;
  }

  holdsLeaves(node: number): boolean {
    return this.fanOut(node) === 0 || this.child(node, 0) < this.firstNode;
  }

  /** The child whose box, and among equals whose mean, is nearest to a row's mean; -1 if there is none. */
  nearestChild(node: number, row: number): number {
    const { rows } = this;
    let nearest = NONE;
    let least = 0;
    for (let rank = 0; rank < this.fanOut(node); rank++) {
      const child = this.child(node, rank);
      let distance = 0;
      for (let axis = 0; axis < rows.dimensions; axis++) distance += this.gap(child, row, axis) ** 2;
      const isNearer =
        nearest === NONE ||
        distance < least ||
        (distance === least && rows.squaredDistance(child, rows, row) < rows.squaredDistance(nearest, rows, row));
      if (!isNearer) continue;
      nearest = child;
      least = distance;
    }
    return nearest;
  }

  /** The share by which a row's mean would grow a node's padded volume. Ratios of sides cannot underflow as volumes do. */
  growth(node: number, row: number, padding: number): number {
    let ratio = 1;
    for (let axis = 0; axis < this.rows.dimensions; axis++) {
      ratio *= 1 + this.gap(node, row, axis) / (this.high(node, axis) - this.low(node, axis) + 2 * padding);
    }
    return ratio - 1;
  }

  /** Counts a row as being below a node. */
  include(node: number, row: number): void {
    this.rows.merge(node, this.rows, row);
    for (let axis = 0; axis < this.rows.dimensions; axis++) {
      const mean = this.rows.mean(row, axis);
      this.setSide(node, axis, Math.min(mean, this.low(node, axis)), Math.max(mean, this.high(node, axis)));
    }
  }

  /** Gives the node's new number of children. */
  addLeaf(node: number, row: number): number {
    const leaf = this.leaves.take();
    this.rows.copy(leaf, this.rows, row);
    this.attach(node, leaf);
    return this.fanOut(node);
  }

  /** The scatter that merging a node's closest leaves would add. Infinity unless it holds two or more leaves. */
  leastMergeCost(node: number): number {
    const { rows } = this;
    let least = Number.POSITIVE_INFINITY;
    closest.kept = 0;
    closest.absorbed = 1;
    for (let second = 1; second < this.fanOut(node) && this.holdsLeaves(node); second++) {
      for (let first = 0; first < second; first++) {
        const cost = rows.mergeCost(this.child(node, first), rows, this.child(node, second));
        if (cost >= least) continue;
        closest.kept = first;
        closest.absorbed = second;
        least = cost;
      }
    }
    return least;
  }

  /** Closest by the scatter that merging adds, so that heavy states stay apart. */
  mergeClosestLeaves(node: number): void {
    const { rows } = this;
    this.leastMergeCost(node);
    const { kept, absorbed } = closest;
    const slot = node - this.firstNode;
    const leaf = this.child(node, absorbed);
    rows.merge(this.child(node, kept), rows, leaf);
    rows.clear(leaf);
    this.leaves.release(leaf);
    this.children[slot * CHILD_SLOTS + absorbed] = this.child(node, --this.fanOuts[slot]);
  }

  /** Whether there are nodes to spare for a split that goes all the way up. */
  canSplit(node: number): boolean {
    let needed = 2;
    for (let at = node; at !== this.root; at = this.parents[at - this.firstNode]) needed++;
    return this.nodeCount + needed <= this.fanOuts.length;
  }

  /** Cuts an overfull node at the widest gap that leaves two children on each side, and its parent in turn. */
  split(node: number): void {
    const { rows } = this;
    const children = Array.from({ length: CHILD_SLOTS }, (_, rank) => this.child(node, rank));
    let best = { order: children, cut: 2, gap: -1 };
    for (let axis = 0; axis < rows.dimensions; axis++) {
      const middle = (entry: number): number => this.low(entry, axis) + this.high(entry, axis);
      const order = [...children].sort((first, second) => middle(first) - middle(second));
      for (let cut = 2; cut <= CHILD_SLOTS - 2; cut++) {
        const gap = middle(order[cut]) - middle(order[cut - 1]);
        if (gap > best.gap) best = { order, cut, gap };
      }
    }
    const sibling = this.createNode();
    this.refill(node, best.order.slice(0, best.cut));
    this.refill(sibling, best.order.slice(best.cut));
    if (node === this.root) {
      this.root = this.createNode();
      this.attach(this.root, node);
    }
    const parent = this.parents[node - this.firstNode];
    this.attach(parent, sibling);
    if (this.fanOut(parent) > MAX_FAN_OUT) this.split(parent);
  }

  private refill(node: number, children: readonly number[]): void {
    const { rows } = this;
    this.fanOuts[node - this.firstNode] = 0;
    rows.clear(node);
    for (const child of children) {
      this.attach(node, child);
      rows.merge(node, rows, child);
      if (child < this.firstNode) continue;
      rows.merge(node, rows, this.bufferOf(child));
      rows.merge(node, rows, this.noiseOf(child));
    }
    for (let axis = 0; axis < rows.dimensions; axis++) {
      const low = Math.min(...children.map((child) => this.low(child, axis)));
      this.setSide(node, axis, low, Math.max(...children.map((child) => this.high(child, axis))));
    }
  }

  private createNode(): number {
    this.fanOuts[this.nodeCount] = 0;
    return this.firstNode + this.nodeCount++;
  }

  private attach(node: number, entry: number): void {
    const slot = node - this.firstNode;
    this.children[slot * CHILD_SLOTS + this.fanOuts[slot]++] = entry;
    if (entry >= this.firstNode) this.parents[entry - this.firstNode] = node;
  }

  private fanOut(node: number): number {
    return this.fanOuts[node - this.firstNode];
  }

  private child(node: number, rank: number): number {
    return this.children[(node - this.firstNode) * CHILD_SLOTS + rank];
  }

  private low(entry: number, axis: number): number {
    const slot = entry - this.firstNode;
    return slot < 0 ? this.rows.mean(entry, axis) : this.boxes[2 * slot * this.rows.dimensions + axis];
  }

  private high(entry: number, axis: number): number {
    const slot = entry - this.firstNode;
    return slot < 0 ? this.rows.mean(entry, axis) : this.boxes[(2 * slot + 1) * this.rows.dimensions + axis];
  }

  private setSide(node: number, axis: number, low: number, high: number): void {
    const at = 2 * (node - this.firstNode) * this.rows.dimensions + axis;
    this.boxes[at] = low;
    this.boxes[at + this.rows.dimensions] = high;
  }

  private gap(entry: number, row: number, axis: number): number {
    const mean = this.rows.mean(row, axis);
    return Math.max(0, this.low(entry, axis) - mean, mean - this.high(entry, axis));
  }
}
