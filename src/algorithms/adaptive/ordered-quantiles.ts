import { createQuantile, type QuantileMethodOptions } from './quantile-methods.js';
import type { QuantileTracker } from './quantile-tracker.js';

export const QUANTILE_ORDERINGS = ['sort', 'pava', 'conditional'] as const;
export type QuantileOrdering = (typeof QUANTILE_ORDERINGS)[number];

export interface OrderedQuantilesOptions extends Omit<QuantileMethodOptions, 'level'> {
  /** Rising. Default 0.05, 0.5 and 0.95. */
  readonly levels?: readonly number[];
  /**
   * How estimates are kept from crossing. `sort`, the default, sorts them; `pava` replaces each run that is out of order
   * by its mean; `conditional` (CondQ) tracks the middle level, and each other as a distance from its inner neighbour.
   */
  readonly ordering?: QuantileOrdering;
}

/** Several quantiles of one signal that never cross. */
export class OrderedQuantiles {
  static readonly input = 'number';
  private readonly trackers: QuantileTracker[];
  private readonly estimates: number[];
  readonly #ordering: QuantileOrdering;
  readonly #middle: number;

  constructor(options: OrderedQuantilesOptions = {}) {
    const { levels = [0.05, 0.5, 0.95], ordering = 'sort' } = options;
    if (levels.length === 0 || levels.some((level, index) => level <= levels[index - 1])) {
      throw new RangeError('quantile levels must rise');
    }
    const offCentre = levels.map((level) => Math.abs(level - 0.5));
    const middle = offCentre.indexOf(Math.min(...offCentre));
    this.#ordering = ordering;
    this.#middle = middle;
    this.trackers = levels.map((level, index) => {
      if (ordering !== 'conditional' || index === middle) return createQuantile({ ...options, level });
      const inner = levels[index < middle ? index + 1 : index - 1];
      return createQuantile({ ...options, level: index < middle ? 1 - level / inner : (level - inner) / (1 - inner) });
    });
    this.estimates = levels.map(() => 0);
  }

  /** By level. The array is reused. */
  get values(): readonly number[] {
    return this.estimates;
  }

  get count(): number {
    return this.trackers[this.#middle].count;
  }

  update(x: number, resolution = 0): void {
    if (!Number.isFinite(x)) return;
    const { trackers, estimates } = this;
    if (this.#ordering === 'conditional') {
      trackers[this.#middle].update(x, resolution);
      estimates[this.#middle] = trackers[this.#middle].value;
      this.updateOutwards(x, resolution, -1);
      this.updateOutwards(x, resolution, 1);
      return;
    }
    for (let index = 0; index < trackers.length; index++) {
      trackers[index].update(x, resolution);
      estimates[index] = trackers[index].value;
    }
    if (this.#ordering === 'sort') insertionSort(estimates);
    else poolAdjacentViolators(estimates);
  }

  private updateOutwards(x: number, resolution: number, direction: number): void {
    const { trackers, estimates } = this;
    for (let index = this.#middle + direction; index >= 0 && index < trackers.length; index += direction) {
      const inner = estimates[index - direction];
      const distance = direction * (x - inner);
      if (distance > 0) trackers[index].update(distance, resolution);
      estimates[index] = inner + direction * Math.max(0, trackers[index].value);
    }
  }
}

/** Linear on values that are nearly in order, and allocates nothing. */
function insertionSort(values: number[]): void {
  for (let next = 1; next < values.length; next++) {
    const value = values[next];
    let place = next;
    for (; place > 0 && values[place - 1] > value; place--) values[place] = values[place - 1];
    values[place] = value;
  }
}

/** The nearest rising sequence in least squares, in place. */
export function poolAdjacentViolators(values: number[]): void {
  for (let last = 1; last < values.length; last++) {
    let first = last;
    let mean = values[last];
    while (first > 0 && values[first - 1] > mean) {
      first--;
      mean += (values[first] - mean) / (last - first + 1);
    }
    for (let index = first; index <= last; index++) values[index] = mean;
  }
}
