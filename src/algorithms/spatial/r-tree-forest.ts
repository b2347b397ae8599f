import { NONE, SlotPool } from './slot-pool.js';

export const MIN_FAN_OUT = 4;
const MAX_FAN_OUT = 16;

/**
 * Any number of R-trees (Guttman, "R-trees: a dynamic index structure for spatial searching") in one pool of nodes.
 * An entry is a point (below `pointCapacity`) or a node. A root keeps its number for life, so it can itself be an
 * entry of another tree, and a search then runs through both.
 *
 * Boxes are compared by the sum of their sides, not by volume, which is zero for all boxes of a quantised or
 * constant signal.
 */
export class RTreeForest {
  static readonly input = 'none';
  readonly points: Float64Array;
  /** By node: the low corner, then the high one. */
  readonly boxes: Float64Array;
  readonly parents: Int32Array;
  readonly siblings: Int32Array;
  readonly firstChildren: Int32Array;
  private readonly fanOuts: Uint8Array;
  /** 0 for a leaf. */
  private readonly heights: Uint8Array;
  private readonly rootFlags: Uint8Array;
  private readonly nodes: SlotPool;

  constructor(
    readonly dimensions: number,
    readonly pointCapacity: number,
    readonly nodeCapacity: number,
  ) {
    this.points = new Float64Array(pointCapacity * dimensions);
    this.boxes = new Float64Array(nodeCapacity * 2 * dimensions);
    this.parents = new Int32Array(pointCapacity + nodeCapacity).fill(NONE);
    this.siblings = new Int32Array(pointCapacity + nodeCapacity);
    this.firstChildren = new Int32Array(nodeCapacity);
    this.fanOuts = new Uint8Array(nodeCapacity);
    this.heights = new Uint8Array(nodeCapacity);
    this.rootFlags = new Uint8Array(nodeCapacity);
    this.nodes = new SlotPool(nodeCapacity);
  }

  /** The root of a new, empty tree. */
  plant(): number {
    const root = this.createNode(0);
    this.rootFlags[root - this.pointCapacity] = 1;
    return root;
  }

  /** Gives back an empty tree that is not an entry of another. */
  uproot(root: number): void {
    this.nodes.release(root - this.pointCapacity);
  }

  firstChild(node: number): number {
    return this.firstChildren[node - this.pointCapacity];
  }

  low(entry: number, axis: number): number {
    const node = entry - this.pointCapacity;
    return node < 0 ? this.points[entry * this.dimensions + axis] : this.boxes[2 * node * this.dimensions + axis];
  }

  high(entry: number, axis: number): number {
    const node = entry - this.pointCapacity;
    return node < 0 ? this.points[entry * this.dimensions + axis] : this.boxes[(2 * node + 1) * this.dimensions + axis];
  }

  /** To a point, or to the nearest part of a node's box. Every query uses it, so that all agree at a boundary. */
  squaredDistance(entry: number, from: Float64Array): number {
    const { dimensions, points, boxes } = this;
    let sum = 0;
    if (entry < this.pointCapacity) {
      for (let axis = 0, at = entry * dimensions; axis < dimensions; axis++, at++) {
        const gap = points[at] - from[axis];
        sum += gap * gap;
      }
      return sum;
    }
    for (let axis = 0, at = 2 * (entry - this.pointCapacity) * dimensions; axis < dimensions; axis++, at++) {
      const below = boxes[at] - from[axis];
      const above = from[axis] - boxes[at + dimensions];
      // Exactly max(0, below, above), without branches that a processor cannot predict.
      const gap = 0.5 * (below + Math.abs(below) + (above + Math.abs(above)));
      sum += gap * gap;
    }
    return sum;
  }

  insert(root: number, entry: number): void {
    let node = root;
    while (this.heights[node - this.pointCapacity] > 0) node = this.closestChild(node, entry);
    this.attach(node, entry);
    this.refitUpward(node);
    while (this.fanOuts[node - this.pointCapacity] > MAX_FAN_OUT) node = this.split(node);
  }

  /** An underfull node joins its closest sibling, which spares the reinsertions of the original R-tree. */
  remove(entry: number): void {
    const offset = this.pointCapacity;
    let node = this.detach(entry);
    this.refitUpward(node);
    while (!this.rootFlags[node - offset] && this.fanOuts[node - offset] < MIN_FAN_OUT) {
      const parent = this.detach(node);
      const sibling = this.closestChild(parent, node);
      this.absorb(sibling, node);
      this.refit(sibling);
      if (this.fanOuts[sibling - offset] > MAX_FAN_OUT) this.split(sibling);
      node = parent;
    }
    if (this.rootFlags[node - offset] && this.heights[node - offset] > 0 && this.fanOuts[node - offset] === 1) {
      const onlyChild = this.firstChild(node);
      this.detach(onlyChild);
      this.absorb(node, onlyChild);
      this.heights[node - offset]--;
    }
  }

  private createNode(height: number): number {
    const slot = this.nodes.take();
    this.firstChildren[slot] = NONE;
    this.fanOuts[slot] = 0;
    this.heights[slot] = height;
    this.rootFlags[slot] = 0;
    this.parents[slot + this.pointCapacity] = NONE;
    return slot + this.pointCapacity;
  }

  private attach(node: number, entry: number): void {
    const slot = node - this.pointCapacity;
    this.parents[entry] = node;
    this.siblings[entry] = this.firstChildren[slot];
    this.firstChildren[slot] = entry;
    this.fanOuts[slot]++;
  }

  /** Returns the former parent. */
  private detach(entry: number): number {
    const parent = this.parents[entry];
    const slot = parent - this.pointCapacity;
    let before = this.firstChildren[slot];
    if (before === entry) this.firstChildren[slot] = this.siblings[entry];
    else {
      while (this.siblings[before] !== entry) before = this.siblings[before];
      this.siblings[before] = this.siblings[entry];
    }
    this.fanOuts[slot]--;
    this.parents[entry] = NONE;
    return parent;
  }

  /** Moves all children of a detached node to another, and frees it. */
  private absorb(into: number, node: number): void {
    for (let child = this.firstChild(node); child !== NONE; child = this.firstChild(node)) {
      this.detach(child);
      this.attach(into, child);
    }
    this.nodes.release(node - this.pointCapacity);
  }

  /** The child whose box grows least by taking the entry; among equals, the smallest. */
  private closestChild(node: number, entry: number): number {
    let best = NONE;
    let leastGrowth = 0;
    let leastMargin = 0;
    for (let child = this.firstChild(node); child !== NONE; child = this.siblings[child]) {
      let growth = 0;
      let margin = 0;
      for (let axis = 0; axis < this.dimensions; axis++) {
        const low = this.low(child, axis);
        const high = this.high(child, axis);
        growth += Math.max(0, low - this.low(entry, axis)) + Math.max(0, this.high(entry, axis) - high);
        margin += high - low;
      }
      if (best === NONE || growth < leastGrowth || (growth === leastGrowth && margin < leastMargin)) {
        best = child;
        leastGrowth = growth;
        leastMargin = margin;
      }
    }
    return best;
  }

  /** Halves a node along its longest side. Returns the parent of the halves. */
  private split(overfull: number): number {
    const slot = overfull - this.pointCapacity;
    let longest = 0;
    const side = (axis: number): number => this.high(overfull, axis) - this.low(overfull, axis);
    for (let axis = 1; axis < this.dimensions; axis++) if (side(axis) > side(longest)) longest = axis;
    const children: number[] = [];
    for (let child = this.firstChild(overfull); child !== NONE; child = this.siblings[child]) children.push(child);
    const middle = (entry: number): number => this.low(entry, longest) + this.high(entry, longest);
    children.sort((first, second) => middle(first) - middle(second));
    this.firstChildren[slot] = NONE;
    this.fanOuts[slot] = 0;

    const upper = this.createNode(this.heights[slot]);
    let lower = overfull;
    if (this.rootFlags[slot]) {
      lower = this.createNode(this.heights[slot]++);
      this.attach(overfull, lower);
    }
    this.attach(this.parents[lower], upper);
    for (let rank = 0; rank < children.length; rank++) {
      this.attach(2 * rank < children.length ? lower : upper, children[rank]);
    }
    this.refit(lower);
    this.refit(upper);
    return this.parents[lower];
  }

  private refitUpward(from: number): void {
    let node = from;
    while (node !== NONE && this.refit(node)) node = this.parents[node];
  }

  /** Makes a node's box tight, and says whether it changed. An empty node keeps its box. */
  private refit(node: number): boolean {
    const { dimensions, boxes, siblings } = this;
    const first = this.firstChild(node);
    if (first === NONE) return false;
    let changed = false;
    for (let axis = 0, at = 2 * (node - this.pointCapacity) * dimensions; axis < dimensions; axis++, at++) {
      let low = this.low(first, axis);
      let high = this.high(first, axis);
      for (let child = siblings[first]; child !== NONE; child = siblings[child]) {
        low = Math.min(low, this.low(child, axis));
        high = Math.max(high, this.high(child, axis));
      }
      changed ||= low !== boxes[at] || high !== boxes[at + dimensions];
      boxes[at] = low;
      boxes[at + dimensions] = high;
    }
    return changed;
  }
}
