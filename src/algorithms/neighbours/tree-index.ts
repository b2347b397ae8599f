import { Random } from '../common/random.js';
import type { BranchHeap } from './branch-heap.js';
import type { Points } from './points.js';

export interface TreeShape {
  readonly capacity: number;
  /** Numbers or words in a vector. */
  readonly width: number;
  readonly trees: number;
  /** The most children that a node may have, at most 255. */
  readonly branching: number;
  /** Of all trees. When they run out, what is left becomes leaves. */
  readonly maxNodes: number;
  readonly seed: number;
}

/**
 * What the trees of Muja and Lowe's FLANN share: their layout, and a build that can stop after any point and go on
 * later. Nodes are split in the order in which they are made, so the node table is its own work queue.
 * Work is counted in operations on one number or word.
 */
export abstract class TreeIndex {
  static readonly input = 'none';
  /** The slots of the points, tree after tree, with each leaf's together. */
  readonly ids: Int32Array;
  /** A pair for each node: a leaf's start in `ids` and its size, or else the first child and minus their number. */
  readonly nodes: Int32Array;
  protected readonly random: Random;
  protected nodeCount = 0;
  /** The group of each point of the node that is being split. */
  protected readonly labels: Uint8Array;
  /** How many groups that node has, or 0 between nodes. */
  protected groups = 0;
  protected work = 0;
  private nextNode = 0;
  private labelled = 0;
  private readonly scratch: Int32Array;
  protected readonly options: TreeShape;

  constructor(shape: TreeShape) {
    this.options = shape;
    this.random = new Random(shape.seed);
    this.ids = new Int32Array(shape.trees * shape.capacity);
    this.nodes = new Int32Array(2 * shape.maxNodes);
    this.labels = new Uint8Array(shape.capacity);
    this.scratch = new Int32Array(shape.capacity + shape.branching);
  }

  /** The roots are the first nodes. */
  get trees(): number {
    return this.options.trees;
  }

  /** Since `begin`. */
  get buildWork(): number {
    return this.work;
  }

  /** Starts a build over the first `count` slots. */
  begin(count: number): void {
    const { trees, capacity } = this.options;
    for (let tree = 0; tree < trees; tree++) {
      const ids = this.ids.subarray(tree * capacity, tree * capacity + count);
      for (let slot = 0; slot < count; slot++) ids[slot] = slot;
      this.random.shuffle(ids);
      this.nodes[2 * tree] = tree * capacity;
      this.nodes[2 * tree + 1] = count;
    }
    this.nodeCount = trees;
    this.nextNode = 0;
    this.groups = 0;
    this.work = trees * count;
  }

  /** Does about `budget` work, and says whether the build is complete. */
  build(points: Points, budget: number): boolean {
    const stop = this.work + budget;
    while (this.nextNode < this.nodeCount && this.work < stop) {
      const start = this.nodes[2 * this.nextNode];
      const size = this.nodes[2 * this.nextNode + 1];
      if (this.groups === 0) {
        const hasRoom = this.nodeCount + Math.min(size, this.options.branching) <= this.options.maxNodes;
        this.groups = hasRoom ? this.proposeSplit(points, start, size) : 0;
        this.labelled = 0;
        if (this.groups === 0) this.nextNode++;
      } else if (this.labelled < size) {
        this.label(points, this.ids[start + this.labelled], this.labelled++);
      } else if (this.refineSplit()) {
        this.labelled = 0;
      } else {
        this.#split(start, size);
      }
    }
    return this.nextNode >= this.nodeCount;
  }

  /** Goes down from an inner node to its most promising child, which it gives, and queues the others. */
  abstract descend(node: number, key: number, query: Points, heap: BranchHeap): number;

  /** How many whole distances `descend` measures for each child. */
  abstract get distancesPerChild(): number;

  /** Chooses how to part some points. Gives the number of groups, or 0 to leave them a leaf. */
  protected abstract proposeSplit(points: Points, start: number, size: number): number;

  /** Sets `labels[position]` for the point in a slot. */
  protected abstract label(points: Points, slot: number, position: number): void;

  /** Called when every point has a label. True if they must be labelled again. */
  protected refineSplit(): boolean {
    return false;
  }

  /** A group becomes an earlier node than it would have, because one before it is empty. */
  protected renumber(_from: number, _to: number): void {}

  #split(start: number, size: number): void {
    const { ids, nodes, labels, scratch, groups } = this;
    const ends = this.options.capacity;
    const node = this.nextNode++;
    this.groups = 0;
    this.work += 3 * size;
    scratch.fill(0, ends, ends + groups);
    for (let position = 0; position < size; position++) scratch[ends + labels[position]]++;
    if (scratch[ends + labels[0]] === size) return;
    const firstChild = this.nodeCount;
    let offset = 0;
    for (let group = 0; group < groups; group++) {
      const members = scratch[ends + group];
      if (members === 0) continue;
      if (firstChild + group > this.nodeCount) this.renumber(firstChild + group, this.nodeCount);
      nodes[2 * this.nodeCount] = start + offset;
      nodes[2 * this.nodeCount++ + 1] = members;
      scratch[ends + group] = offset;
      offset += members;
    }
    for (let position = 0; position < size; position++)
      scratch[scratch[ends + labels[position]]++] = ids[start + position];
    for (let position = 0; position < size; position++) ids[start + position] = scratch[position];
    nodes[2 * node] = firstChild;
    nodes[2 * node + 1] = firstChild - this.nodeCount;
  }
}
