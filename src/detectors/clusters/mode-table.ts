import { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { APART, excess } from './separation.js';

export const MAX_MODES = 16;
export const NO_MODE = -1;
/** Earlier stays after which entering a mode is ordinary. */
const FAMILIAR_VISITS = 2;

const ID = 0;
const VISITS = 1;
/** How many of the signals it has been seen with, which is fewer than all just after the device gains some. */
const WIDTH = 2;
const FACTS = 3;

/** A device's modes, in the sensors' units. Ids count from 1 and are never used twice; rows move when one is removed. */
export class ModeTable {
  readonly shapes: WeightedClusters;
  /** Since a mode was last added. */
  recentVisits = 0;
  private nextId = 1;
  private readonly facts = new Uint32Array(MAX_MODES * FACTS);

  constructor(width: number) {
    this.shapes = new WeightedClusters({ dimensions: width, capacity: MAX_MODES });
  }

  get count(): number {
    return this.shapes.count;
  }

  id(row: number): number {
    return this.facts[row * FACTS + ID];
  }

  rowOf(id: number): number {
    for (let row = 0; row < this.count; row++) if (this.id(row) === id) return row;
    return NO_MODE;
  }

  visits(row: number): number {
    return this.facts[row * FACTS + VISITS];
  }

  countVisit(row: number): void {
    this.facts[row * FACTS + VISITS]++;
    this.recentVisits++;
  }

  setVisits(row: number, visits: number): void {
    this.facts[row * FACTS + VISITS] = visits;
  }

  isFamiliar(row: number): boolean {
    return this.visits(row) >= FAMILIAR_VISITS;
  }

  /** The greatest separation of a point from a familiar mode. */
  farthestFamiliar(point: Float64Array, units: Float64Array): number {
    let farthest = 0;
    for (let row = 0; row < this.count; row++) {
      if (this.isFamiliar(row)) farthest = Math.max(farthest, this.separation(row, point, units));
    }
    return farthest;
  }

  width(row: number): number {
    return this.facts[row * FACTS + WIDTH];
  }

  /** Adds a mode of weight 1 at a point. There must be room. */
  found(point: Float64Array): number {
    const row = this.shapes.append();
    this.recentVisits = 0;
    this.shapes.set(row, 1, point);
    this.facts.set([this.nextId++, 0, point.length], row * FACTS);
    return row;
  }

  remove(row: number): void {
    this.shapes.remove(row);
    this.facts.copyWithin(row * FACTS, this.count * FACTS, (this.count + 1) * FACTS);
  }

  /** The mode that would be missed least. */
  leastUsed(): number {
    const use = (row: number): number => this.shapes.weight(row) * (1 + this.visits(row));
    let least = 0;
    for (let row = 1; row < this.count; row++) if (use(row) < use(least)) least = row;
    return least;
  }

  learn(row: number, point: Float64Array): void {
    if (this.width(row) < point.length) {
      // Signals that it has not been seen with start from here, and the weight is cut so that they soon settle.
      const mean = point.map((value, axis) => (axis < this.width(row) ? this.shapes.mean(row, axis) : value));
      const variances = point.map((_, axis) => this.shapes.variance(row, axis));
      this.shapes.set(row, Math.min(this.shapes.weight(row), 64), mean, variances);
      this.facts[row * FACTS + WIDTH] = point.length;
    }
    this.shapes.addPoint(row, point);
  }

  inherit(narrower: ModeTable): void {
    this.nextId = narrower.nextId;
    this.recentVisits = narrower.recentVisits;
    this.facts.set(narrower.facts);
    const mean = new Float64Array(this.shapes.dimensions);
    for (let row = 0; row < narrower.count; row++) {
      const variances = mean.map((_, axis) => (axis < narrower.width(row) ? narrower.shapes.variance(row, axis) : 0));
      this.shapes.set(this.shapes.append(), narrower.shapes.weight(row), narrower.shapes.centre(row, mean), variances);
    }
  }

  /** A signal's standard deviation within the modes, pooled. */
  spreadWithin(axis: number): number {
    let scatter = 0;
    for (let row = 0; row < this.count; row++) scatter += this.shapes.weight(row) * this.shapes.variance(row, axis);
    return scatter > 0 ? Math.sqrt(scatter / this.shapes.totalWeight) : 0;
  }

  /** What one signal adds to the separation of a value from a mode. */
  excess(row: number, axis: number, value: number, unit: number): number {
    const gap = value - this.shapes.mean(row, axis);
    if (Math.abs(gap) <= unit || axis >= this.width(row)) return 0;
    return excess(gap, Math.max(unit, Math.sqrt(this.shapes.variance(row, axis))));
  }

  separation(row: number, point: Float64Array, units: Float64Array): number {
    let sum = 0;
    for (let axis = 0; axis < units.length; axis++) sum += this.excess(row, axis, point[axis], units[axis]);
    return sum;
  }

  /** The least separated mode among those with an id below `idBound`; of equals, the one with the nearest centre. */
  nearest(point: Float64Array, units: Float64Array, idBound: number = Number.POSITIVE_INFINITY): number {
    let nearest = NO_MODE;
    let least = Number.POSITIVE_INFINITY;
    for (let row = 0; row < this.count; row++) {
      if (this.id(row) >= idBound) continue;
      let distance = this.separation(row, point, units);
      for (let axis = 0; axis < this.width(row); axis++) {
        if (units[axis] > 0) distance += (1e-6 * Math.abs(point[axis] - this.shapes.mean(row, axis))) / units[axis];
      }
      if (distance < least) {
        least = distance;
        nearest = row;
      }
    }
    return nearest;
  }

  /** Whether a point could be on the way from a mode to a familiar one, each signal moving at its own pace. */
  isOnTheWay(from: number, point: Float64Array, units: Float64Array): boolean {
    for (let to = 0; to < this.count; to++) {
      if (to === from || !this.isFamiliar(to)) continue;
      let outside = 0;
      for (let axis = 0; axis < units.length; axis++) {
        const value = point[axis];
        if ((value - this.shapes.mean(from, axis)) * (value - this.shapes.mean(to, axis)) <= 0) continue;
        outside += Math.min(this.excess(from, axis, value, units[axis]), this.excess(to, axis, value, units[axis]));
      }
      if (outside < APART) return true;
    }
    return false;
  }
}
