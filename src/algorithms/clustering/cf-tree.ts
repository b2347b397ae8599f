import { WeightedClusters } from './weighted-clusters.js';

export interface CfTreeOptions {
  readonly dimensions: number;
  /** The most entries in a node. */
  readonly branching: number;
  readonly nodes: number;
}

const NONE = -1;
const MAX_HEIGHT = 32;
/** A heavy entry could swallow a distant point and hardly widen, so means must also be within this many radii. */
const REACH = 3;

/** By level: the entries passed on the way down. */
const path = new Int32Array(MAX_HEIGHT);

/** Entries that are being dealt out, and the child of each. */
interface Pile {
  readonly rows: WeightedClusters;
  readonly children: number[];
}

/** The least threshold at which two rows may become one leaf entry, squared. */
export function squaredJoiningRadius(
  clusters: WeightedClusters,
  row: number,
  others: WeightedClusters,
  otherRow: number,
): number {
  const weight = clusters.weight(row);
  const otherWeight = others.weight(otherRow);
  const total = weight + otherWeight;
  const gap = clusters.squaredDistance(row, others, otherRow);
  const scatter = clusters.scatter(row) + others.scatter(otherRow) + (gap * weight * otherWeight) / total;
  return Math.max(scatter / total, gap / (REACH * REACH));
}

/** BIRCH's height-balanced tree of cluster features, in a fixed pool of nodes. A node is a run of rows in one table. */
export class CfTree {
  static readonly input = 'none';
  leafEntries = 0;
  height = 1;
  private root = 0;
  private usedNodes = 1;
  private readonly entries: WeightedClusters;
  /** Each entry's child, or NONE in a leaf; then each node's size, or NONE if it is free. */
  private readonly links: Int32Array;
  readonly #branching: number;
  readonly #nodes: number;

  constructor({ dimensions, branching, nodes }: CfTreeOptions) {
    this.#branching = branching;
    this.#nodes = nodes;
    this.entries = new WeightedClusters({ dimensions, capacity: nodes * branching });
    this.links = new Int32Array(nodes * (branching + 1));
    this.clear();
  }

  clear(): void {
    this.links.fill(NONE);
    this.resize(0, 0);
    this.root = this.leafEntries = 0;
    this.height = this.usedNodes = 1;
  }

  /**
   * Merges a row into the closest leaf entry if that stays within `radius`, or else, if `mayGrow`, gives it an entry of
   * its own. False means that it did neither, perhaps for want of nodes, and that nothing has changed.
   */
  insert(source: WeightedClusters, row: number, radius: number, mayGrow: boolean): boolean {
    const { entries, links } = this;
    let node = this.root;
    let nodesNeeded = 1;
    let closest = NONE;
    for (let level = 0; level < this.height; level++) {
      if (level > 0) node = links[closest];
      nodesNeeded = this.size(node) === this.#branching ? nodesNeeded + 1 : 0;
      closest = this.closestEntry(node, source, row);
      path[level] = closest;
    }
    const fits = closest !== NONE && squaredJoiningRadius(entries, closest, source, row) <= radius * radius;
    if (!fits && (!mayGrow || this.usedNodes + nodesNeeded > this.#nodes)) return false;
    const mergedLevels = fits ? this.height : this.height - 1;
    for (let level = 0; level < mergedLevels; level++) entries.merge(path[level], source, row);
    if (!fits) this.grow(node, source, row);
    return true;
  }

  /** Adds every leaf entry to a list, from left to right. */
  collect(into: WeightedClusters, node: number = this.root): void {
    for (let entry = this.first(node); entry < this.end(node); entry++) {
      if (this.links[entry] === NONE) into.copy(into.append(), this.entries, entry);
      else this.collect(into, this.links[entry]);
    }
  }

  private size(node: number): number {
    return this.links[this.#nodes * this.#branching + node];
  }

  private resize(node: number, size: number): void {
    this.links[this.#nodes * this.#branching + node] = size;
  }

  private first(node: number): number {
    return node * this.#branching;
  }

  private end(node: number): number {
    return this.first(node) + this.size(node);
  }

  private closestEntry(node: number, source: WeightedClusters, row: number): number {
    let closest = NONE;
    let least = Number.POSITIVE_INFINITY;
    for (let entry = this.first(node), end = this.end(node); entry < end; entry++) {
      const distance = this.entries.squaredDistance(entry, source, row);
      if (distance < least) {
        least = distance;
        closest = entry;
      }
    }
    return closest;
  }

  private newNode(): number {
    let node = 0;
    while (this.size(node) !== NONE) node++;
    this.resize(node, 0);
    this.usedNodes++;
    return node;
  }

  /** Adds a leaf entry, and splits nodes upwards for as long as they overflow. */
  private grow(leaf: number, source: WeightedClusters, row: number): void {
    const rows = new WeightedClusters({ dimensions: source.dimensions, capacity: 2 * this.#branching });
    const pile = { rows, children: [NONE] };
    this.leafEntries++;
    rows.copy(rows.append(), source, row);
    let node = leaf;
    let splitEntry = NONE;
    for (let level = this.height - 1; this.size(node) === this.#branching; level--) {
      const sibling = this.newNode();
      this.pileUp(pile, node);
      this.deal(pile, node, sibling);
      if (level === 0) {
        this.root = this.newNode();
        this.height++;
        this.resize(this.root, 1);
      }
      splitEntry = level === 0 ? this.first(this.root) : path[level - 1];
      this.links[splitEntry] = node;
      this.sumUp(this.entries, splitEntry, node);
      rows.count = 1;
      pile.children[0] = sibling;
      this.sumUp(rows, 0, sibling);
      node = Math.floor(splitEntry / this.#branching);
    }
    this.place(pile, node, 0);
    if (splitEntry !== NONE) this.refine(pile, node, splitEntry);
  }

  /** Undoes the harm of input order: regroups the children of a node's two closest entries, unless they just split. */
  private refine(pile: Pile, node: number, splitEntry: number): void {
    const { entries, links } = this;
    const last = this.end(node) - 1;
    const [entry, other] = extremePair(entries, this.first(node), last + 1, -1);
    if (entry === splitEntry && other === last) return;
    pile.rows.count = 0;
    this.pileUp(pile, links[entry]);
    this.pileUp(pile, links[other]);
    if (pile.rows.count > this.#branching) {
      this.deal(pile, links[entry], links[other]);
      this.sumUp(entries, other, links[other]);
    } else {
      for (let row = 0; row < pile.rows.count; row++) this.place(pile, links[entry], row);
      this.resize(links[other], NONE);
      this.usedNodes--;
      entries.copy(other, entries, last);
      links[other] = links[last];
      this.resize(node, this.size(node) - 1);
    }
    this.sumUp(entries, entry, links[entry]);
  }

  /** Moves all of a node's entries onto the pile. */
  private pileUp(pile: Pile, node: number): void {
    for (let entry = this.first(node); entry < this.end(node); entry++) {
      const row = pile.rows.append();
      pile.rows.copy(row, this.entries, entry);
      pile.children[row] = this.links[entry];
    }
    this.resize(node, 0);
  }

  /** Shares the pile between two empty nodes, around its two farthest rows. */
  private deal(pile: Pile, node: number, sibling: number): void {
    const { rows } = pile;
    const [seed, siblingSeed] = extremePair(rows, 0, rows.count, 1);
    this.place(pile, node, seed);
    this.place(pile, sibling, siblingSeed);
    for (let row = 0; row < pile.rows.count; row++) {
      if (row === seed || row === siblingSeed) continue;
      const isNearer = rows.squaredDistance(row, rows, seed) <= rows.squaredDistance(row, rows, siblingSeed);
      const staysHere = this.size(sibling) === this.#branching || (isNearer && this.size(node) < this.#branching);
      this.place(pile, staysHere ? node : sibling, row);
    }
  }

  private place(pile: Pile, node: number, pileRow: number): void {
    const entry = this.end(node);
    this.entries.copy(entry, pile.rows, pileRow);
    this.links[entry] = pile.children[pileRow];
    this.resize(node, this.size(node) + 1);
  }

  private sumUp(into: WeightedClusters, row: number, node: number): void {
    into.clear(row);
    for (let entry = this.first(node); entry < this.end(node); entry++) into.merge(row, this.entries, entry);
  }
}

/** The farthest pair in a run of rows if `sign` is 1, and the closest if it is -1. */
function extremePair(clusters: WeightedClusters, start: number, end: number, sign: number): [number, number] {
  let pair: [number, number] = [start, start + 1];
  let most = Number.NEGATIVE_INFINITY;
  for (let row = start; row < end; row++) {
    for (let other = row + 1; other < end; other++) {
      const distance = sign * clusters.squaredDistance(row, clusters, other);
      if (distance > most) {
        most = distance;
        pair = [row, other];
      }
    }
  }
  return pair;
}
