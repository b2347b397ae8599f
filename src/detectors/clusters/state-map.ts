import type { Summariser, Summary } from '../../algorithms/clustering/summariser.js';
import type { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { type NamerName, nameModes } from './methods.js';
import { excess, MIN_SUPPORT, MOVED } from './separation.js';

/** Scales stay frozen, as stored centres need, until one is wrong by this factor. */
const MAX_SCALE_ERROR = 3;
/** How many points stand in for the old map, for a summariser that cannot take whole micro-clusters. */
const REPLAYED_POINTS = 512;
/** For the namers that draw points from the map, whose time grows with the square of this. */
const REDRAWN_POINTS = 256;
/** Of a mode's variance. */
const SPANNED_SHARE = 0.8;

/** Micro-clusters of a device's steady readings. It takes and gives the sensors' units, and scales for the summariser. */
export class StateMap {
  private summariser: Summariser;
  private readonly origins: Float64Array;
  /** 0 for a signal that has never moved. */
  private readonly scales: Float64Array;
  readonly #create: () => Summariser;

  constructor(width: number, create: () => Summariser) {
    this.#create = create;
    this.summariser = create();
    this.origins = new Float64Array(width);
    this.scales = new Float64Array(width);
  }

  /** Overwrites the point. */
  learn(point: Float64Array, effort: number): void {
    const { origins, scales, summariser } = this;
    for (let axis = 0; axis < point.length; axis++) {
      point[axis] = scales[axis] > 0 ? (point[axis] - origins[axis]) / scales[axis] : 0;
    }
    if (summariser.effort !== undefined) summariser.effort = effort;
    summariser.update(point);
  }

  microClusters(): WeightedClusters {
    return this.inSensorUnits(this.summariser.summarise().clusters);
  }

  /** The micro-clusters, with the group that the namer puts each in. */
  grouped(namer: NamerName, seed: number, steps: Float64Array): Required<Summary> {
    const summary = this.summariser.summarise();
    const resolutions = steps.map((step, axis) => (this.scales[axis] > 0 ? step / this.scales[axis] : 0));
    const { labels } = nameModes(summary, namer, { seed, resolutions, points: REDRAWN_POINTS });
    return { clusters: this.inSensorUnits(summary.clusters), labels };
  }

  /** Whether the device has spent time near a point. */
  covers(point: Float64Array, units: Float64Array): boolean {
    const clusters = this.microClusters();
    let support = 0;
    for (let row = 0; row < clusters.count; row++) {
      let separation = 0;
      for (let axis = 0; axis < point.length; axis++)
        separation += excess(point[axis] - clusters.mean(row, axis), units[axis]);
      if (separation < MOVED) support += clusters.weight(row);
    }
    return support >= MIN_SUPPORT;
  }

  /** Whether it still holds about all of a mode, as a window that is shorter than the device's round does not. */
  spans(modes: WeightedClusters, row: number, units: Float64Array): boolean {
    const clusters = this.microClusters();
    const whole = clusters.pooled(new Int32Array(clusters.count));
    return (
      whole.count > 0 &&
      units.every((unit, axis) => whole.variance(0, axis) + unit ** 2 >= SPANNED_SHARE * modes.variance(row, axis))
    );
  }

  /** Moves what has been learned into new scales, if the present ones are far from them. */
  rescale(origins: Float64Array, scales: Float64Array): void {
    const isFair = (scale: number, axis: number): boolean =>
      scale <= MAX_SCALE_ERROR * this.scales[axis] && this.scales[axis] <= MAX_SCALE_ERROR * scale;
    if (scales.every(isFair)) return;
    const clusters = this.microClusters();
    this.origins.set(origins);
    this.scales.set(scales);
    const summariser = this.#create();
    this.summariser = summariser;
    const factors = scales.map((scale) => (scale > 0 ? 1 / scale : 0));
    const offsets = factors.map((factor, axis) => -factor * origins[axis]);
    const pointsPerWeight = Math.min(1, REPLAYED_POINTS / clusters.totalWeight);
    let owedPoints = 0;
    for (let row = 0; row < clusters.count; row++) {
      clusters.rescale(row, factors, offsets);
      if (summariser.absorb) summariser.absorb(clusters, row);
      else owedPoints += pointsPerWeight * clusters.weight(row);
      for (; owedPoints >= 0.5; owedPoints--) summariser.update(clusters.centre(row));
    }
  }

  private inSensorUnits(clusters: WeightedClusters): WeightedClusters {
    for (let row = 0; row < clusters.count; row++) clusters.rescale(row, this.scales, this.origins);
    return clusters;
  }
}
