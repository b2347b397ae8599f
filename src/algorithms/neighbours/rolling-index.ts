import type { Points } from './points.js';
import type { Search } from './search.js';
import type { TreeIndex } from './tree-index.js';

/** A rebuild is paced to end when a third of the room for newcomers is used. */
const PACE = 3;

/**
 * Keeps a static index useful over points that change. Slots written since the live index was begun form a tail that
 * every query scans. When the tail is long, a second index is built in slices, and the two change places.
 */
export class RollingIndex {
  static readonly input = 'none';
  private readonly arenas: readonly [TreeIndex, TreeIndex];
  /** Which arena holds the live index, or -1 while queries must scan. */
  private live = -1;
  private readonly tail: Int32Array;
  private tailLength = 0;
  /** How much of the tail the index being built covers, or -1 when none is. */
  private covered = -1;
  private sliceWork: number;

  constructor(make: () => TreeIndex, capacity: number, width: number) {
    this.arenas = [make(), make()];
    this.tail = new Int32Array(2 * Math.max(4, capacity >> 4));
    this.sliceWork = 256 * width;
  }

  /** A slot has been written. If a rebuild has fallen too far behind, queries scan until a quicker one is done. */
  noteChange(slot: number): void {
    if (this.tailLength === this.tail.length) {
      if (this.covered >= 0) this.sliceWork = Math.min(2 * this.sliceWork, 1e9);
      this.live = -1;
      this.covered = -1;
      this.tailLength = 0;
    }
    this.tail[this.tailLength++] = slot;
  }

  /** Does some slices of a rebuild, if one is due. Infinity rebuilds at once, due or not. */
  work(points: Points, count: number, slices: number): void {
    const spare = this.live === 0 ? 1 : 0;
    const isForced = slices === Number.POSITIVE_INFINITY;
    const isDue = this.live < 0 || 2 * this.tailLength >= this.tail.length;
    if (isForced || (this.covered < 0 && isDue)) {
      this.arenas[spare].begin(count);
      this.covered = this.tailLength;
    }
    if (this.covered < 0 || !this.arenas[spare].build(points, slices * this.sliceWork)) return;
    this.tail.copyWithin(0, this.covered, this.tailLength);
    this.tailLength -= this.covered;
    this.covered = -1;
    this.live = spare;
    // While the library fills, the next build is larger than this one by a tail's worth of points.
    const nextWork = this.arenas[spare].buildWork * (1 + this.tail.length / Math.max(1, count));
    this.sliceWork = Math.max(1024, (2 * PACE * nextWork) / this.tail.length);
  }

  /** False if there is no live index. */
  search(search: Search, points: Points, checks: number): boolean {
    if (this.live < 0) return false;
    // The tail goes first, so that the trees pass over its slots, which they may have filed by an older vector.
    search.examine(points, this.tail, 0, this.tailLength);
    search.traverse(points, this.arenas[this.live], checks);
    return true;
  }
}
