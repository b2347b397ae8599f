import { NONE, SlotPool } from '../spatial/slot-pool.js';

/** A set of items is two 32-bit words. */
export const MAX_ITEMS = 64;

/** What is left of some transactions after a node's own items. */
export interface Suffix {
  readonly low: number;
  readonly high: number;
  readonly weight: number;
}

/** The least item of a set that is above `after`, or -1. */
export function nextItem(low: number, high: number, after: number): number {
  const lowLeft = lowAbove(low, after);
  const word = lowLeft || highAbove(high, after);
  return word === 0 ? NONE : (lowLeft ? 31 : 63) - Math.clz32(word & -word);
}

export const lowBit = (item: number): number => (item < 32 ? 1 << item : 0);
export const highBit = (item: number): number => (item < 32 ? 0 : 1 << item);
const lowAbove = (low: number, item: number): number => (item < 31 ? low & (-1 << (item + 1)) : 0);
const highAbove = (high: number, item: number): number => (item < 32 ? high : high & (-2 << item));

/**
 * The storage of AnyFI: a tree for each item, whose root is the node of that number. A node stands for the items on its
 * path, and has a buffer of suffixes that are still to be passed to its children. Nodes and suffixes come from two pools.
 */
export class ItemsetForest {
  static readonly input = 'none';
  readonly nodes: SlotPool;
  readonly entries: SlotPool;
  /** By node. In an FP-tree, the count is of the suffixes that end at the node. */
  readonly items: Uint8Array;
  readonly counts: Float64Array;
  readonly firstChildren: Int32Array;
  readonly siblings: Int32Array;
  /** By node: the stream's total weight when it was created, and when its buffer was last empty. */
  readonly createdAt: Float64Array;
  readonly bufferedSince: Float64Array;
  readonly firstEntries: Int32Array;
  readonly bufferLengths: Int32Array;
  /** By entry. */
  readonly lows: Int32Array;
  readonly highs: Int32Array;
  readonly weights: Float64Array;
  readonly nextEntries: Int32Array;

  constructor(readonly options: { dimensions: number; nodeCapacity: number; entryCapacity: number }) {
    const { nodeCapacity, entryCapacity } = options;
    this.nodes = new SlotPool(nodeCapacity);
    this.entries = new SlotPool(entryCapacity);
    this.items = new Uint8Array(nodeCapacity);
    this.counts = new Float64Array(nodeCapacity);
    this.firstChildren = new Int32Array(nodeCapacity);
    this.siblings = new Int32Array(nodeCapacity);
    this.createdAt = new Float64Array(nodeCapacity);
    this.bufferedSince = new Float64Array(nodeCapacity);
    this.firstEntries = new Int32Array(nodeCapacity);
    this.bufferLengths = new Int32Array(nodeCapacity);
    this.lows = new Int32Array(entryCapacity);
    this.highs = new Int32Array(entryCapacity);
    this.weights = new Float64Array(entryCapacity);
    this.nextEntries = new Int32Array(entryCapacity);
    this.clear();
  }

  clear(): void {
    this.nodes.clear();
    this.entries.clear();
    for (let item = 0; item < this.options.dimensions; item++) this.addNode(NONE, item, 0);
  }

  /** Multiplies every weight. */
  rescale(factor: number): void {
    for (const weights of [this.counts, this.createdAt, this.bufferedSince, this.weights]) {
      for (let at = 0; at < weights.length; at++) weights[at] *= factor;
    }
  }

  childOf(node: number, item: number): number {
    let child = this.firstChildren[node];
    while (child !== NONE && this.items[child] !== item) child = this.siblings[child];
    return child;
  }

  /** Gives -1 if the pool is empty. */
  addNode(parent: number, item: number, createdAt: number): number {
    if (this.nodes.available === 0) return NONE;
    const node = this.nodes.take();
    this.items[node] = item;
    this.counts[node] = 0;
    this.createdAt[node] = createdAt;
    this.firstChildren[node] = NONE;
    this.firstEntries[node] = NONE;
    this.bufferLengths[node] = 0;
    if (parent === NONE) return node;
    this.siblings[node] = this.firstChildren[parent];
    this.firstChildren[parent] = node;
    return node;
  }

  /** Frees, with all below them, the children that `isUnwanted` picks. */
  removeChildren(node: number, isUnwanted: (child: number) => boolean = () => true): void {
    let kept = NONE;
    for (let child = this.firstChildren[node]; child !== NONE; child = this.siblings[child]) {
      if (!isUnwanted(child)) {
        kept = child;
        continue;
      }
      if (kept === NONE) this.firstChildren[node] = this.siblings[child];
      else this.siblings[kept] = this.siblings[child];
      this.removeChildren(child);
      this.emptyBuffer(child);
      this.nodes.release(child);
    }
  }

  /** Buffers the items above the node's own, merged with an equal entry if there is one. False if the pool is empty. */
  buffer(node: number, allLow: number, allHigh: number, weight: number, since: number): boolean {
    const low = lowAbove(allLow, this.items[node]);
    const high = highAbove(allHigh, this.items[node]);
    if ((low | high) === 0) return true;
    this.bufferedSince[node] = this.bufferLengths[node] === 0 ? since : Math.min(since, this.bufferedSince[node]);
    let entry = this.firstEntries[node];
    while (entry !== NONE && (this.lows[entry] !== low || this.highs[entry] !== high)) entry = this.nextEntries[entry];
    if (entry === NONE) {
      if (this.entries.available === 0) return false;
      entry = this.entries.take();
      this.lows[entry] = low;
      this.highs[entry] = high;
      this.weights[entry] = 0;
      this.nextEntries[entry] = this.firstEntries[node];
      this.firstEntries[node] = entry;
      this.bufferLengths[node]++;
    }
    this.weights[entry] += weight;
    return true;
  }

  /** Frees the entry at a place in a buffer. Its fields can be read until something else is buffered. */
  takeEntry(node: number, rank: number = 0): number {
    let before = NONE;
    let entry = this.firstEntries[node];
    for (let at = 0; at < rank; at++) {
      before = entry;
      entry = this.nextEntries[entry];
    }
    if (before === NONE) this.firstEntries[node] = this.nextEntries[entry];
    else this.nextEntries[before] = this.nextEntries[entry];
    this.bufferLengths[node]--;
    this.entries.release(entry);
    return entry;
  }

  emptyBuffer(node: number): void {
    while (this.bufferLengths[node] > 0) this.takeEntry(node);
  }

  /** Sets `byItem` to the buffered weight that holds each item. */
  tallyBuffer(node: number, byItem: Float64Array): void {
    byItem.fill(0);
    for (let entry = this.firstEntries[node]; entry !== NONE; entry = this.nextEntries[entry]) {
      tally(this.lows[entry], this.highs[entry], this.weights[entry], NONE, byItem);
    }
  }

  bufferedSuffixes(node: number): Suffix[] {
    const suffixes: Suffix[] = [];
    for (let entry = this.firstEntries[node]; entry !== NONE; entry = this.nextEntries[entry]) {
      suffixes.push({ low: this.lows[entry], high: this.highs[entry], weight: this.weights[entry] });
    }
    return suffixes;
  }

  /** Adds a suffix to the FP-tree under a node. False if the pool ran out, so that only its start was added. */
  addPath(top: number, low: number, high: number, weight: number): boolean {
    let node = top;
    let item = nextItem(low, high, NONE);
    for (; item !== NONE; item = nextItem(low, high, item)) {
      let child = this.childOf(node, item);
      if (child === NONE) child = this.addNode(node, item, 0);
      if (child === NONE) break;
      node = child;
    }
    if (node !== top) this.counts[node] += weight;
    return item === NONE;
  }

  /** The suffixes in the FP-tree under a node. */
  paths(node: number, above: Suffix = { low: 0, high: 0, weight: 0 }, found: Suffix[] = []): Suffix[] {
    for (let child = this.firstChildren[node]; child !== NONE; child = this.siblings[child]) {
      const item = this.items[child];
      const path = { low: above.low | lowBit(item), high: above.high | highBit(item), weight: this.counts[child] };
      if (path.weight > 0) found.push(path);
      this.paths(child, path, found);
    }
    return found;
  }
}

/** Adds a weight to each item of a set that is above `after`. */
export function tally(low: number, high: number, weight: number, after: number, byItem: Float64Array): void {
  for (let item = nextItem(low, high, after); item !== NONE; item = nextItem(low, high, item)) byItem[item] += weight;
}
