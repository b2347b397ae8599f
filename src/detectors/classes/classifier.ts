import { ProfileForest } from '../../algorithms/anytime/profile-forest.js';
import { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { type ClassModel, UNFAMILIAR } from './class-model.js';

export interface Verdict {
  /** A class, or `unfamiliar`. */
  readonly name: string;
  /** From 0 to 1: 1 − cosine between the fingerprint and the nearest example. */
  readonly distance: number;
}

/** As in the thesis, a search that is short of time refines only this many classes. */
const HURRIED_CLASSES = 4;

/** A model, ready for use. It keeps nothing of any device, so all can share it. */
export class Classifier {
  readonly #anchors: WeightedClusters;
  readonly #forest: ProfileForest;
  readonly #point: Float64Array;

  constructor(readonly model: ClassModel) {
    const { anchors, classes, examples, signals } = model;
    this.#anchors = WeightedClusters.ofPoints(anchors);
    this.#forest = new ProfileForest({ bins: anchors.length, classCount: classes.length, capacity: examples.length });
    for (const { label, counts } of examples) this.#forest.insert(label, counts);
    this.#point = new Float64Array(signals.length);
  }

  /** The nearest anchor, or the number of anchors if none is in reach. `columns` says where each signal's value is. */
  binOf(values: ArrayLike<number>, columns: ArrayLike<number>): number {
    const point = scalePoint(this.model.signals, values, columns, this.#point);
    const anchor = this.#anchors.nearest(point);
    const isNear = anchor >= 0 && this.#anchors.squaredDistanceToPoint(anchor, point) <= this.model.reach ** 2;
    return isNear ? anchor : this.#anchors.count;
  }

  /** `counts` is by bin. Less `effort` than 1 cuts the search short. */
  classify(counts: ArrayLike<number>, effort = 1): Verdict {
    const { anchors, classes, examples } = this.model;
    const hurry = effort < 1 ? { budget: Math.floor((effort * examples.length) / 4), topClasses: HURRIED_CLASSES } : {};
    const { label, distances } = this.#forest.classify(counts, hurry);
    let inReach = 0;
    for (let bin = 0; bin < anchors.length; bin++) inReach += counts[bin];
    const isFamiliar = inReach > counts[anchors.length] && distances[label] < 1;
    return { name: isFamiliar ? classes[label] : UNFAMILIAR, distance: distances[label] };
  }
}

export function scalePoint(
  signals: ClassModel['signals'],
  values: ArrayLike<number>,
  columns: ArrayLike<number>,
  point: Float64Array = new Float64Array(signals.length),
): Float64Array {
  for (let axis = 0; axis < signals.length; axis++) {
    point[axis] = (values[columns[axis]] - signals[axis].centre) / signals[axis].spread;
  }
  return point;
}

/** The fingerprint of a device's latest readings. */
export class RecentBins {
  readings = 0;
  readonly counts: Int32Array;
  private readonly ring: Uint8Array;

  constructor({ window, anchors }: ClassModel) {
    this.counts = new Int32Array(anchors.length + 1);
    this.ring = new Uint8Array(window);
  }

  add(bin: number): void {
    const at = this.readings % this.ring.length;
    if (this.readings++ >= this.ring.length) this.counts[this.ring[at]]--;
    this.ring[at] = bin;
    this.counts[bin]++;
  }
}
