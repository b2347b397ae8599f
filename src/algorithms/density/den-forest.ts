import type { Summariser, Summary } from '../clustering/summariser.js';
import { NONE } from '../spatial/slot-pool.js';
import { type ClusterChanges, CoreForest } from './core-forest.js';
import { type DensityWindowOptions, DistinctWindow, type WindowSettings, windowSettings } from './distinct-window.js';

/**
 * DenForest: density clusters of a sliding window in which a point is a core only by virtue of the points before it.
 * Its expiry is then known on arrival, and expiring needs no search. Kim, "Fast Incremental Density-Based
 * Clustering over Sliding Windows", chapter 5.
 *
 * Neighbouring cores that expire together share one vertex of the forest, a super core. A `stride` above 1
 * is the batch form: expiries are rounded up to the end of a stride, so more are shared, and the result is the same there.
 */
export class DenForest implements Summariser {
  static readonly input = 'vector';
  readonly options: WindowSettings;
  private readonly window: DistinctWindow;
  private readonly forest: CoreForest;
  /** By time modulo the window: when the point stops being a core, and the time of the previous point at its site. */
  private readonly pointExpiries: Float64Array;
  private readonly earlierCopies: Float64Array;
  /** By site: the time of its newest point, and the expiry and vertex of that point, which outlasts the others. */
  private readonly newestCopies: Float64Array;
  private readonly expiries: Float64Array;
  private readonly vertices: Int32Array;
  /** By site: the same of the longest-lived core within the radius, which may be no neighbour in the forest. */
  private readonly anchorExpiries: Float64Array;
  private readonly anchorVertices: Int32Array;
  private readonly scratch: { found: Int32Array; times: Float64Array; offered: Uint8Array };

  constructor(options: DensityWindowOptions) {
    this.options = windowSettings(options, 0);
    const { capacity, stride } = this.options;
    this.window = new DistinctWindow(this.options, capacity);
    this.forest = new CoreForest(capacity + stride);
    this.pointExpiries = new Float64Array(capacity);
    this.earlierCopies = new Float64Array(capacity);
    this.newestCopies = new Float64Array(capacity);
    this.expiries = new Float64Array(capacity);
    this.vertices = new Int32Array(capacity);
    this.anchorExpiries = new Float64Array(capacity);
    this.anchorVertices = new Int32Array(capacity);
    this.scratch = {
      found: new Int32Array(capacity),
      times: new Float64Array(capacity),
      offered: new Uint8Array(capacity + stride),
    };
  }

  get clusterCount(): number {
    return this.forest.treeCount;
  }

  get changes(): Readonly<ClusterChanges> {
    return this.forest.changes;
  }

  /** Since it was built or restored. */
  rangeSearches(): number {
    return this.window.index.work.searches;
  }

  update(point: ArrayLike<number>): void {
    this.window.check(point);
    this.expire();
    this.insert(point);
  }

  /** Whether the point that came `age` points ago is a core. */
  isCore(age: number): boolean {
    return this.pointExpiries[(this.window.now - age) % this.options.capacity] > this.window.now;
  }

  /** The cluster of each point of the window, the newest first, or -1 for noise. */
  labels(): Int32Array {
    const { window } = this;
    const clusterOf = this.labeller();
    return Int32Array.from({ length: window.size }, (_, age) => clusterOf(window.siteAt(window.now - age)));
  }

  /** The window's distinct points. */
  summarise(): Required<Summary> {
    return this.window.summarise(this.labeller());
  }

  private labeller(): (site: number) => number {
    const treeOf = this.forest.labeller();
    return (site) => (this.anchorExpiries[site] > this.window.now ? treeOf(this.anchorVertices[site]) : NONE);
  }

  private expire(): void {
    const { window } = this;
    const site = window.advance();
    if (site !== NONE && window.copies[site] === 0) window.index.remove(site);
    this.forest.expire(window.now);
  }

  private insert(point: ArrayLike<number>): void {
    const { window, expiries, vertices, anchorExpiries, anchorVertices } = this;
    const { found } = this.scratch;
    const { capacity, radius } = this.options;
    const site = window.enter(point);
    if (window.copies[site] === 1) {
      this.newestCopies[site] = 0;
      expiries[site] = 0;
      anchorExpiries[site] = 0;
    }
    this.earlierCopies[window.now % capacity] = this.newestCopies[site];
    this.newestCopies[site] = window.now;

    const count = window.index.around(site, radius, found);
    const expiry = this.expiryAmong(count);
    this.pointExpiries[window.now % capacity] = expiry;
    if (expiry > expiries[site]) {
      vertices[site] = this.addCore(expiry, count);
      expiries[site] = expiry;
    }
    for (let at = 0; at < count; at++) {
      const other = found[at];
      if (expiries[other] > anchorExpiries[site]) {
        anchorExpiries[site] = expiries[other];
        anchorVertices[site] = vertices[other];
      }
      if (expiry > anchorExpiries[other]) {
        anchorExpiries[other] = expiry;
        anchorVertices[other] = vertices[site];
      }
    }
  }

  /** When fewer than `minPoints` of the points just found will be left; 0 if that is so already. */
  private expiryAmong(siteCount: number): number {
    const { found, times } = this.scratch;
    const { capacity, minPoints, stride } = this.options;
    let count = 0;
    for (let at = 0; at < siteCount; at++) {
      let time = this.newestCopies[found[at]];
      for (let left = Math.min(minPoints, this.window.copies[found[at]]); left > 0; left--) {
        times[count++] = time;
        time = this.earlierCopies[time % capacity];
      }
    }
    if (count < minPoints) return 0;
    return stride * Math.ceil((times.subarray(0, count).sort()[count - minPoints] + capacity) / stride);
  }

  /** Joins a new core to the cores just found, and gives its vertex. */
  private addCore(expiry: number, siteCount: number): number {
    const { forest, expiries, vertices } = this;
    const { found, offered } = this.scratch;
    const { now } = this.window;
    let vertex = NONE;
    for (let at = 0; at < siteCount; at++) if (expiries[found[at]] === expiry) vertex = vertices[found[at]];
    let treesJoined = vertex === NONE ? 0 : 1;
    if (vertex === NONE) vertex = forest.add(expiry);
    for (let at = 0; at < siteCount; at++) {
      const other = vertices[found[at]];
      if (expiries[found[at]] <= now || other === vertex || offered[other]) continue;
      offered[other] = 1;
      if (forest.connect(vertex, other)) treesJoined++;
    }
    for (let at = 0; at < siteCount; at++) offered[vertices[found[at]]] = 0;
    if (treesJoined === 0) forest.changes.emerged++;
    else if (treesJoined > 1) forest.changes.merged++;
    return vertex;
  }
}
