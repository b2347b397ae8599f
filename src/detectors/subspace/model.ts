import { addScaled, chanceVariance, dot } from '../../algorithms/pca/linear.js';
import { workspace } from './workspace.js';

export const FILL_SWEEPS = 4;
/** No signal is taken to follow the others more closely than this share of its variance. */
export const LEAST_NOISE = 1e-4;
const YOUTH_RIDGE = 0.1;

/** Few readings of many signals show relations that are not there. */
export function ridge(width: number, weight: number): number {
  return LEAST_NOISE + YOUTH_RIDGE * (width / weight) ** 2;
}

/**
 * What is normal for a device, between two refits: each signal's centre and scale, and the principal components of the
 * standardised signals. What the components leave out has one variance in every direction, so the inverse covariance
 * is proportional to I − Σ weight · q q'.
 */
export class Model {
  readonly centre: Float64Array;
  /** 0 for a signal that has never moved. */
  readonly scale: Float64Array;
  /** Orthonormal, end to end, by falling variance. */
  readonly vectors: Float64Array;
  readonly variances: Float64Array;
  /** How many of the components are hidden factors rather than noise. */
  rank = 0;
  private noise = 1;
  /** Of the inverse covariance. */
  private readonly diagonal: Float64Array;

  constructor(width: number, components: number) {
    this.centre = new Float64Array(width);
    this.scale = new Float64Array(width);
    this.vectors = new Float64Array(components * width);
    this.variances = new Float64Array(components);
    this.diagonal = new Float64Array(width);
  }

  /** Whether it can be fitted for the first time. */
  get isReady(): boolean {
    return true;
  }

  /** The rounds learned since the way in which a signal is implied last changed, and with it the size of its residuals. */
  age(_signal: number): number {
    return Number.POSITIVE_INFINITY;
  }

  /** For a model that gathers more than its learner gives it. */
  learn(_values: Float64Array, _weight: number, _effort: number): void {}

  /** To be called when the vectors and variances have been set. A `rank` of 0 is found from the variances. */
  settle(noise: number, samples: number, rank: number): void {
    const { vectors, variances, diagonal, scale } = this;
    const width = scale.length;
    this.noise = noise;
    diagonal.fill(1);
    for (let component = 0; component < variances.length; component++) {
      const weight = 1 - noise / variances[component];
      for (let signal = 0; signal < width; signal++)
        diagonal[signal] -= weight * vectors[component * width + signal] ** 2;
    }
    const chance = chanceVariance(width, samples);
    const found = variances.findLastIndex((variance) => variance > chance) + 1;
    this.rank = Math.min(rank || found, variances.length, width - 1);
  }

  /** The share of a signal's variance that the others leave open. */
  unexplained(signal: number): number {
    return this.noise / this.diagonal[signal];
  }

  /** Of two different signals. */
  correlation(first: number, second: number): number {
    const { vectors, variances, noise } = this;
    const width = this.scale.length;
    const sum = variances.reduce(
      (total, variance, at) => total + (variance - noise) * vectors[at * width + first] * vectors[at * width + second],
      0,
    );
    return Math.max(-1, Math.min(1, sum));
  }

  standardise(values: Float64Array, z: Float64Array): void {
    const { centre, scale } = this;
    for (let signal = 0; signal < z.length; signal++) {
      z[signal] = scale[signal] > 0 ? (values[signal] - centre[signal]) / scale[signal] : 0;
    }
  }

  /** Hotelling's T²: a usual pattern at an unusual size. */
  hotelling(z: Float64Array): number {
    let sum = 0;
    for (let factor = 0; factor < this.rank; factor++) {
      sum += dot(this.vectors, factor * z.length, z, 0, z.length) ** 2 / this.variances[factor];
    }
    return sum;
  }

  /** How far each signal is from the value that all the others imply, in its own units. */
  residuals(z: Float64Array, residuals: Float64Array): void {
    const { vectors, diagonal, scale } = this;
    const scores = this.weightedScores(z);
    residuals.set(z);
    for (let component = 0; component < scores.length; component++) {
      addScaled(residuals, 0, vectors, component * z.length, z.length, -scores[component]);
    }
    for (let signal = 0; signal < z.length; signal++) residuals[signal] *= scale[signal] / diagonal[signal];
  }

  /** Moves the marked signals to the values that the rest imply. */
  fill(z: Float64Array, isUnknown: Uint8Array, sweeps: number = FILL_SWEEPS): void {
    const { vectors, variances, diagonal, noise } = this;
    const width = z.length;
    const scores = this.weightedScores(z);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      for (let signal = 0; signal < width; signal++) {
        if (!isUnknown[signal]) continue;
        let excess = z[signal];
        for (let at = 0; at < scores.length; at++) excess -= scores[at] * vectors[at * width + signal];
        excess /= diagonal[signal];
        z[signal] -= excess;
        for (let at = 0; at < scores.length; at++) {
          scores[at] -= excess * vectors[at * width + signal] * (1 - noise / variances[at]);
        }
      }
    }
  }

  private weightedScores(z: Float64Array): Float64Array {
    const { vectors, variances, noise } = this;
    const { scores } = workspace(variances.length);
    for (let at = 0; at < scores.length; at++) {
      scores[at] = (1 - noise / variances[at]) * dot(vectors, at * z.length, z, 0, z.length);
    }
    return scores;
  }
}
