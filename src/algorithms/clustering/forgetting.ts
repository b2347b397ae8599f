import type { WeightedClusters } from './weighted-clusters.js';

const FADES_PER_HALF_LIFE = 8;

/** What has faded to less than this is dropped. */
export const FORGOTTEN_WEIGHT = 0.25;

/** Counts points, so that weights are faded a few times in a half-life and not at every point. */
export class FadeTimer {
  static readonly input = 'none';
  private points = 0;
  readonly #halfLife: number;

  constructor(halfLife: number = Number.POSITIVE_INFINITY) {
    if (!(halfLife > 0)) throw new RangeError('halfLife must be above 0');
    this.#halfLife = halfLife;
  }

  /** The factor to fade by after so many more points, which is 1 unless a fade is due. */
  advance(points = 1): number {
    this.points += points;
    if (this.points * FADES_PER_HALF_LIFE < this.#halfLife) return 1;
    const factor = 2 ** (-this.points / this.#halfLife);
    this.points = 0;
    return factor;
  }
}

export function fadeAll(clusters: WeightedClusters, factor: number): void {
  for (let row = 0; row < clusters.count; row++) clusters.fade(row, factor);
}
