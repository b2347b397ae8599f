import { selectRows } from './agglomerate.js';
import { FadeTimer, fadeAll } from './forgetting.js';
import type { Summariser, SummariserOptions, Summary } from './summariser.js';
import { WeightedClusters } from './weighted-clusters.js';

/**
 * Evolving autonomous data partitioning: data clouds whose reach follows from the spread of the whole stream, so there
 * is no radius to choose. Gu, Angelov and Príncipe, "A method for autonomous data partitioning".
 */
export class EvolvingPartitioning implements Summariser {
  static readonly input = 'vector';
  private founded = 0;
  private readonly whole: WeightedClusters;
  private readonly clouds: WeightedClusters;
  /** By cloud: how many were founded before it. */
  private readonly births: Float64Array;
  private readonly fading: FadeTimer;

  constructor({ dimensions, capacity = 256, halfLife }: SummariserOptions) {
    if (!(capacity >= 2)) throw new RangeError('capacity must be 2 or more');
    this.whole = new WeightedClusters({ dimensions, capacity: 1 });
    this.clouds = new WeightedClusters({ dimensions, capacity });
    this.births = new Float64Array(capacity);
    this.fading = new FadeTimer(halfLife);
  }

  update(point: ArrayLike<number>): void {
    const { whole, clouds } = this;
    whole.addPoint(0, point);
    const nearest = clouds.nearest(point);
    const distance = nearest < 0 ? Number.POSITIVE_INFINITY : clouds.squaredDistanceToPoint(nearest, point);
    const isInReach = distance <= whole.scatter(0) / whole.weight(0) / 2;
    clouds.addPoint(isInReach && !this.hasExtremeDensity(point) ? nearest : this.found(), point);
    const factor = this.fading.advance();
    if (factor === 1) return;
    whole.fade(0, factor);
    fadeAll(clouds, factor);
  }

  absorb(clusters: WeightedClusters, row: number): void {
    this.whole.merge(0, clusters, row);
    this.clouds.copy(this.found(), clusters, row);
  }

  /** Clouds of one point are left out, unless there are no others. */
  summarise(): Summary {
    const { clouds } = this;
    const supported = selectRows(clouds, (row) => clouds.weight(row) > 1);
    return { clusters: supported.count > 0 ? supported : selectRows(clouds, () => true) };
  }

  /** Density falls with the distance from the mean, so distances are compared, which a stuck sensor cannot make 0/0. */
  private hasExtremeDensity(point: ArrayLike<number>): boolean {
    const own = this.whole.squaredDistanceToPoint(0, point);
    let hasNearer = false;
    let hasFarther = false;
    for (let row = 0; row < this.clouds.count && !(hasNearer && hasFarther); row++) {
      const distance = this.clouds.squaredDistance(row, this.whole, 0);
      hasNearer ||= distance <= own;
      hasFarther ||= distance >= own;
    }
    return !(hasNearer && hasFarther);
  }

  private found(): number {
    const { clouds, births } = this;
    const row = clouds.count < clouds.capacity ? clouds.append() : this.vacate();
    clouds.clear(row);
    births[row] = this.founded++;
    return row;
  }

  /** Gives up the oldest cloud of one point, or else one of the pair that is cheapest to merge. */
  private vacate(): number {
    const { clouds, births } = this;
    let oldest = -1;
    for (let row = 0; row < clouds.count; row++) {
      if (clouds.weight(row) <= 1 && (oldest < 0 || births[row] < births[oldest])) oldest = row;
    }
    if (oldest >= 0) return oldest;
    let cheapest = { kept: 0, absorbed: 1, cost: Number.POSITIVE_INFINITY };
    for (let absorbed = 0; absorbed < clouds.count; absorbed++) {
      for (let kept = 0; kept < absorbed; kept++) {
        const cost = clouds.mergeCost(kept, clouds, absorbed);
        if (cost < cheapest.cost) cheapest = { kept, absorbed, cost };
      }
    }
    clouds.merge(cheapest.kept, clouds, cheapest.absorbed);
    return cheapest.absorbed;
  }
}
