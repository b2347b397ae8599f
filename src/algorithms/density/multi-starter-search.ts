import type { GridRTree } from '../spatial/grid-r-tree.js';
import { NONE } from '../spatial/slot-pool.js';

/**
 * DISC's test for a split: breadth-first searches start from many cores at once, take turns, and unite when they meet.
 * One that runs dry has found a whole part. The last one left is never finished, so the largest part costs least.
 */
export class MultiStarterSearch {
  static readonly input = 'none';
  /** By site: a core of the same search, and so on up to the starter that leads it; -1 while no search has it. */
  private readonly leaders: Int32Array;
  /** The queues, as linked lists: by site the next in line, and by leader the two ends. */
  private readonly links: Int32Array;
  private readonly heads: Int32Array;
  private readonly tails: Int32Array;

  constructor(
    siteCapacity: number,
    private readonly radius: number,
    private readonly skipsVisited: boolean,
  ) {
    this.leaders = new Int32Array(siteCapacity).fill(NONE);
    this.links = new Int32Array(siteCapacity);
    this.heads = new Int32Array(siteCapacity);
    this.tails = new Int32Array(siteCapacity);
  }

  /** The cores of every connected part that holds a starter, bar one part. A site is a core if it has a cluster. */
  detachedParts(index: GridRTree, starters: readonly number[], clusters: Int32Array, found: Int32Array): number[][] {
    const { leaders, links, heads } = this;
    const reached: number[] = [];
    for (const site of starters) {
      if (leaders[site] !== NONE) continue;
      this.begin(site);
      reached.push(site);
    }
    const parts = new Map<number, number[]>();
    let turns = [...reached];
    let running = turns.length;
    index.beginEpoch();
    while (running > 1) {
      for (let turn = 0; turn < turns.length && running > 1; turn++) {
        const leader = turns[turn];
        if (leaders[leader] !== leader) continue;
        const site = heads[leader];
        heads[leader] = links[site];
        // Hidden only once expanded: a core that is merely queued must stay visible, or two searches would never meet.
        if (this.skipsVisited) index.markVisited(site);
        for (let at = index.around(site, this.radius, found, this.skipsVisited) - 1; at >= 0; at--) {
          const other = found[at];
          if (clusters[other] < 0) continue;
          if (leaders[other] === NONE) {
            this.begin(other);
            reached.push(other);
            this.unite(leader, other);
          } else if (this.leaderOf(other) !== leader) {
            this.unite(leader, this.leaderOf(other));
            running--;
          }
        }
        if (heads[leader] === NONE && running > 1) {
          parts.set(leader, []);
          running--;
        }
      }
      turns = turns.filter((leader) => leaders[leader] === leader && heads[leader] !== NONE);
    }
    if (parts.size > 0) for (const site of reached) parts.get(this.leaderOf(site))?.push(site);
    for (const site of reached) leaders[site] = NONE;
    return [...parts.values()];
  }

  private begin(site: number): void {
    this.leaders[site] = site;
    this.heads[site] = site;
    this.tails[site] = site;
    this.links[site] = NONE;
  }

  private unite(leader: number, other: number): void {
    const { heads, tails } = this;
    this.leaders[other] = leader;
    if (heads[other] === NONE) return;
    if (heads[leader] === NONE) heads[leader] = heads[other];
    else this.links[tails[leader]] = heads[other];
    tails[leader] = tails[other];
  }

  private leaderOf(from: number): number {
    const { leaders } = this;
    let site = from;
    while (leaders[site] !== site) {
      leaders[site] = leaders[leaders[site]];
      site = leaders[site];
    }
    return site;
  }
}
