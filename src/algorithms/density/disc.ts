import type { Summariser, Summary } from '../clustering/summariser.js';
import { NONE, SlotPool } from '../spatial/slot-pool.js';
import { type DensityWindowOptions, DistinctWindow, type WindowSettings, windowSettings } from './distinct-window.js';
import { MultiStarterSearch } from './multi-starter-search.js';

export interface DiscOptions extends DensityWindowOptions {
  /** Whether the search for splits skips the parts of the index that it has been through. Default true. */
  readonly epochProbing?: boolean;
}

/** In place of a cluster, during a stride: a new core that no flood has reached, and one that has been reached. */
const NEO_CORE = -2;
const FLOODED = -3;

/**
 * DISC: exact DBSCAN of a sliding window, brought up to date once a stride (default 5% of the window) by looking only
 * around the points that changed. Kim, "Fast Incremental Density-Based Clustering over Sliding Windows", chapter 4.
 *
 * The search for splits runs once for each cluster, not once for each group of lost cores as printed, which would miss
 * a chain that is cut in two places at once.
 */
export class Disc implements Summariser {
  static readonly input = 'vector';
  readonly options: WindowSettings;
  private readonly window: DistinctWindow;
  /** By site, as of the last stride: its copies, the points within the radius, and its cluster if it is a core. */
  private readonly settledCopies: Int32Array;
  private readonly densities: Int32Array;
  private readonly clusters: Int32Array;
  /** By site that is no core: a core within the radius, or -1 for noise. */
  private readonly anchors: Int32Array;
  /** The sites that points have entered or left during this stride. */
  private readonly moved: Int32Array;
  private movedCount = 0;
  private readonly clusterIds: SlotPool;
  private readonly coreCounts: Int32Array;
  private readonly scratch: { found: Int32Array; search: MultiStarterSearch };

  constructor(options: DiscOptions) {
    this.options = windowSettings(options, 0.05);
    const { capacity, stride, radius } = this.options;
    const sites = capacity + stride;
    this.window = new DistinctWindow(this.options, sites);
    this.settledCopies = new Int32Array(sites);
    this.densities = new Int32Array(sites);
    this.clusters = new Int32Array(sites).fill(NONE);
    this.anchors = new Int32Array(sites).fill(NONE);
    this.moved = new Int32Array(2 * stride);
    this.clusterIds = new SlotPool(sites + 1);
    this.coreCounts = new Int32Array(sites + 1);
    const search = new MultiStarterSearch(sites, radius, options.epochProbing ?? true);
    this.scratch = { found: new Int32Array(sites), search };
  }

  get clusterCount(): number {
    return this.clusterIds.used;
  }

  /** Since it was built or restored. */
  rangeSearches(): number {
    return this.window.index.work.searches;
  }

  update(point: ArrayLike<number>): void {
    const { window, moved } = this;
    window.check(point);
    const left = window.advance();
    if (left !== NONE) moved[this.movedCount++] = left;
    moved[this.movedCount++] = window.enter(point);
    if (window.now % this.options.stride !== 0) return;

    const { exCores, neoCores } = this.collect();
    const orphans = this.removeCores(exCores);
    this.addCores(neoCores);
    for (const site of orphans) {
      if (window.copies[site] > 0 && this.clusters[site] === NONE && this.anchors[site] === NONE) {
        this.anchors[site] = this.coreNear(site);
      }
    }
    this.movedCount = 0;
  }

  /** Whether the point that came `age` points ago was a core at the last stride. */
  isCore(age: number): boolean {
    return this.clusters[this.window.siteAt(this.window.now - age)] >= 0;
  }

  /** The cluster of the point that came `age` points ago, or -1 for noise. */
  labelOf(age: number): number {
    return this.clusterAt(this.window.siteAt(this.window.now - age));
  }

  /** The window's distinct points. Those newer than the last stride take the cluster of a core near them. */
  summarise(): Required<Summary> {
    return this.window.summarise((site) => this.clusterAt(site));
  }

  private clusterAt(site: number): number {
    if (this.clusters[site] !== NONE) return this.clusters[site];
    const anchor = this.settledCopies[site] > 0 ? this.anchors[site] : this.coreNear(site);
    return anchor === NONE ? NONE : this.clusters[anchor];
  }

  private searchAround(site: number): number {
    return this.window.index.around(site, this.options.radius, this.scratch.found);
  }

  private coreNear(site: number): number {
    const { found } = this.scratch;
    for (let at = this.searchAround(site) - 1; at >= 0; at--) if (this.clusters[found[at]] >= 0) return found[at];
    return NONE;
  }

  /** Brings the densities up to date, with one search for each site whose number of copies changed. */
  private collect(): { exCores: number[]; neoCores: number[] } {
    const { settledCopies, densities, clusters, anchors } = this;
    const { copies, index } = this.window;
    const { found } = this.scratch;
    const { minPoints } = this.options;
    const candidates = new Set(this.moved.subarray(0, this.movedCount));
    for (const site of [...candidates]) {
      const change = copies[site] - settledCopies[site];
      if (change === 0) continue;
      const isNew = settledCopies[site] === 0;
      if (isNew) {
        densities[site] = 0;
        anchors[site] = NONE;
      }
      for (let at = this.searchAround(site) - 1; at >= 0; at--) {
        const other = found[at];
        if (isNew) {
          densities[site] += settledCopies[other];
          if (clusters[other] >= 0) anchors[site] = other;
        }
        const wasDense = densities[other] >= minPoints;
        if (other !== site) densities[other] += change;
        if (wasDense !== densities[other] >= minPoints) candidates.add(other);
      }
      densities[site] += change;
      settledCopies[site] = copies[site];
    }
    const exCores: number[] = [];
    const neoCores: number[] = [];
    for (const site of candidates) {
      const isCore = copies[site] > 0 && densities[site] >= minPoints;
      if (clusters[site] >= 0) {
        if (!isCore) exCores.push(site);
      } else if (isCore) neoCores.push(site);
      else if (copies[site] === 0) index.remove(site);
    }
    return { exCores, neoCores };
  }

  /** Lets clusters shrink, split and dissipate. Returns the sites that lost their anchor. */
  private removeCores(exCores: readonly number[]): number[] {
    const { clusters, anchors, coreCounts, window } = this;
    const { found, search } = this.scratch;
    const formerClusters = exCores.map((site) => clusters[site]);
    for (const site of exCores) {
      if (--coreCounts[clusters[site]] === 0) this.clusterIds.release(clusters[site]);
      clusters[site] = NONE;
      anchors[site] = NONE;
    }
    const orphans: number[] = [];
    const bondingCores = new Map<number, number[]>();
    exCores.forEach((site, rank) => {
      const bonding = bondingCores.get(formerClusters[rank]) ?? [];
      bondingCores.set(formerClusters[rank], bonding);
      for (let at = this.searchAround(site) - 1; at >= 0; at--) {
        const other = found[at];
        if (clusters[other] >= 0) {
          bonding.push(other);
          anchors[site] = other;
        } else if (anchors[other] === site) {
          anchors[other] = NONE;
          orphans.push(other);
        }
      }
      if (window.copies[site] === 0) window.index.remove(site);
    });
    for (const [cluster, bonding] of bondingCores) {
      for (const part of search.detachedParts(window.index, bonding, clusters, found)) {
        const fresh = this.clusterIds.take();
        for (const site of part) clusters[site] = fresh;
        coreCounts[fresh] = part.length;
        coreCounts[cluster] -= part.length;
      }
    }
    return orphans;
  }

  /** Lets clusters emerge, expand and merge. */
  private addCores(neoCores: readonly number[]): void {
    const { clusters, anchors, coreCounts } = this;
    const { found } = this.scratch;
    for (const site of neoCores) clusters[site] = NEO_CORE;
    for (const seed of neoCores) {
      if (clusters[seed] !== NEO_CORE) continue;
      clusters[seed] = FLOODED;
      const group = [seed];
      const touched: number[] = [];
      for (const site of group) {
        for (let at = this.searchAround(site) - 1; at >= 0; at--) {
          const other = found[at];
          if (clusters[other] === NONE) anchors[other] = site;
          else if (clusters[other] === NEO_CORE) {
            clusters[other] = FLOODED;
            group.push(other);
          } else if (clusters[other] >= 0 && !touched.includes(clusters[other])) touched.push(clusters[other]);
        }
      }
      const cluster = touched.length === 0 ? this.clusterIds.take() : this.merge(touched);
      for (const site of group) clusters[site] = cluster;
      coreCounts[cluster] += group.length;
    }
  }

  /** The largest keeps its id. */
  private merge(ids: readonly number[]): number {
    const { clusters, coreCounts } = this;
    const kept = ids.reduce((largest, id) => (coreCounts[id] > coreCounts[largest] ? id : largest));
    for (const id of ids) {
      if (id === kept) continue;
      coreCounts[kept] += coreCounts[id];
      for (let site = -1; coreCounts[id] > 0; coreCounts[id]--) {
        site = clusters.indexOf(id, site + 1);
        clusters[site] = kept;
      }
      this.clusterIds.release(id);
    }
    return kept;
  }
}
