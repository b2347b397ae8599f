import { NONE } from './slot-pool.js';

/** How often a crowded cell may be halved. Identical readings would otherwise never stop it. */
export const MAX_CELL_DEPTH = 3;

/**
 * A hash of the integer indices of the cell that holds a point, with the depth in its two lowest bits. Two cells with
 * one key merely share a tree: queries go by bounding boxes, so they stay exact.
 */
export function cellKey(point: Float64Array, cellSize: number, depth: number): number {
  const side = cellSize / (1 << depth);
  let hash = 0;
  for (let axis = 0; axis < point.length; axis++) {
    hash = Math.imul(hash ^ Math.floor(point[axis] / side), 0x9e3779b1) + 0x7f4a7c15;
    hash ^= hash >>> 15;
  }
  return (hash << 2) | depth;
}

/** A chained hash table from a cell's key to its slot, with the number of points in each cell. */
export class CellTable {
  static readonly input = 'none';
  readonly populations: Int32Array;
  /** 1 for a cell whose points have moved to its subcells. */
  readonly dividedFlags: Uint8Array;
  private readonly keys: Int32Array;
  private readonly chains: Int32Array;
  private readonly buckets: Int32Array;

  constructor(capacity: number) {
    this.populations = new Int32Array(capacity);
    this.dividedFlags = new Uint8Array(capacity);
    this.keys = new Int32Array(capacity);
    this.chains = new Int32Array(capacity);
    this.buckets = new Int32Array(Math.ceil(capacity / 2)).fill(NONE);
  }

  find(key: number): number {
    let cell = this.buckets[this.bucketOf(key)];
    while (cell !== NONE && this.keys[cell] !== key) cell = this.chains[cell];
    return cell;
  }

  add(key: number, cell: number): void {
    const bucket = this.bucketOf(key);
    this.keys[cell] = key;
    this.dividedFlags[cell] = 0;
    this.chains[cell] = this.buckets[bucket];
    this.buckets[bucket] = cell;
  }

  remove(cell: number): void {
    const bucket = this.bucketOf(this.keys[cell]);
    let before = this.buckets[bucket];
    if (before === cell) this.buckets[bucket] = this.chains[cell];
    else {
      while (this.chains[before] !== cell) before = this.chains[before];
      this.chains[before] = this.chains[cell];
    }
  }

  private bucketOf(key: number): number {
    return (key >>> 2) % this.buckets.length;
  }
}
