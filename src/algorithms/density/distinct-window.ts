import type { SummariserOptions, Summary } from '../clustering/summariser.js';
import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { GridRTree } from '../spatial/grid-r-tree.js';
import { NONE } from '../spatial/slot-pool.js';

/** `capacity` is the window's length (default 4096), and `radius` that of a neighbourhood (default 1). */
export interface DensityWindowOptions extends SummariserOptions {
  /** The points within `radius`, itself included, that make a point a core. Default 8, or twice the dimensions. */
  readonly minPoints?: number;
  /** The points between two updates of the clusters. */
  readonly stride?: number;
}

export interface WindowSettings {
  readonly dimensions: number;
  readonly capacity: number;
  readonly radius: number;
  readonly minPoints: number;
  readonly stride: number;
}

export function windowSettings(options: DensityWindowOptions, defaultStrideShare: number): WindowSettings {
  const { dimensions, capacity = 4096, radius = 1, minPoints = Math.max(8, 2 * dimensions) } = options;
  const { stride = Math.max(1, Math.floor(defaultStrideShare * capacity)) } = options;
  for (const [name, value] of Object.entries({ capacity, minPoints, stride })) {
    if (!(Number.isInteger(value) && value > 0)) throw new RangeError(`${name} must be a whole number above 0`);
  }
  if (!(radius > 0)) throw new RangeError('radius must be above 0');
  return { dimensions, capacity, radius, minPoints, stride };
}

/**
 * The latest points of a stream, indexed. Equal points share one *site*, so a steady sensor costs one entry and not a
 * window's worth. The owner takes a site out of the index when it has no more use for it.
 */
export class DistinctWindow {
  static readonly input = 'none';
  readonly index: GridRTree;
  /** By site: how many of the window's points are there. */
  readonly copies: Int32Array;
  /** Points so far. Each point's time is its number, from 1. */
  now = 0;
  private readonly ring: Int32Array;

  constructor({ dimensions, capacity, radius }: WindowSettings, siteCapacity: number) {
    // In many dimensions, cells as small as the radius would hold one point each.
    const cellSize = radius * Math.max(1.5, dimensions);
    this.index = new GridRTree({ dimensions, capacity: siteCapacity, cellSize });
    this.copies = new Int32Array(siteCapacity);
    this.ring = new Int32Array(capacity).fill(NONE);
  }

  get size(): number {
    return Math.min(this.now, this.ring.length);
  }

  siteAt(time: number): number {
    return this.ring[time % this.ring.length];
  }

  /** Throws for a point that `enter` would refuse, so that the owner can do so before it changes anything. */
  check(point: ArrayLike<number>): void {
    for (let axis = 0; axis < this.index.options.dimensions; axis++) {
      if (!Number.isFinite(point[axis])) throw new RangeError('a point must be finite');
    }
  }

  /** Moves on by one point, and gives the site of the one that leaves, or -1. */
  advance(): number {
    const site = this.siteAt(++this.now);
    if (site !== NONE) this.copies[site]--;
    return site;
  }

  /** Fills the place that `advance` made, and gives the point's site. */
  enter(point: ArrayLike<number>): number {
    let site = this.index.find(point);
    if (site === NONE) site = this.index.insert(point);
    this.copies[site]++;
    this.ring[this.now % this.ring.length] = site;
    return site;
  }

  /** One row for each site. `clusterOf` gives any number that is the same throughout a cluster, or -1 for noise. */
  summarise(clusterOf: (site: number) => number): Required<Summary> {
    const { dimensions } = this.index.options;
    const clusters = new WeightedClusters({ dimensions, capacity: this.index.size });
    const point = new Float64Array(dimensions);
    const numbers = new Map<number, number>([[NONE, NONE]]);
    const labels: number[] = [];
    for (let site = 0; site < this.copies.length; site++) {
      if (this.copies[site] === 0) continue;
      for (let axis = 0; axis < dimensions; axis++) point[axis] = this.index.coordinate(site, axis);
      clusters.set(clusters.append(), this.copies[site], point);
      const cluster = clusterOf(site);
      if (!numbers.has(cluster)) numbers.set(cluster, numbers.size - 1);
      labels.push(numbers.get(cluster) as number);
    }
    return { clusters, labels: Int32Array.from(labels) };
  }
}
