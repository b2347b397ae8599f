import { addScaled } from './linear.js';
import { WeightedCovariance } from './weighted-covariance.js';

export interface PhaseCovarianceOptions {
  readonly dimensions: number;
  /** Equal parts of the cycle, each with its own mean and covariance. Default 24. */
  readonly bins?: number;
  /** Of each bin, in its own samples. Default Infinity. */
  readonly memory?: number;
  /** Whether the end of a cycle runs on into its start, as a day does and a batch does not. Default true. */
  readonly periodic?: boolean;
}

/** The moments behind dynamic PCA: a mean and covariance that are smooth functions of the phase of a cycle, from 0 to 1. */
export class PhaseCovariance {
  static readonly input = 'vector';
  private readonly bins: WeightedCovariance[];
  private latestBin = -1;
  readonly #size: number;
  readonly #periodic: boolean;

  constructor({ dimensions, bins = 24, memory, periodic = true }: PhaseCovarianceOptions) {
    this.bins = Array.from({ length: bins }, () => new WeightedCovariance({ dimensions, memory }));
    this.#size = dimensions;
    this.#periodic = periodic;
  }

  /** Without a phase, samples go to one bin after another. */
  update(x: ArrayLike<number>, phase?: number): void {
    const count = this.bins.length;
    const bin = phase === undefined ? this.latestBin + 1 : Math.floor((phase - Math.floor(phase)) * count);
    if (!Number.isFinite(bin)) return;
    this.latestBin = bin % count;
    this.bins[this.latestBin].update(x);
  }

  /** The number of samples in a bin. */
  weightOf(bin: number): number {
    return this.bins[bin].weight;
  }

  /** `bandwidth` is the half-width of the smoothing window, as a share of the cycle. */
  meanAt(phase: number, bandwidth: number): Float64Array {
    const mean = new Float64Array(this.#size);
    this.weightsAt(phase, bandwidth, 0).forEach((weight, bin) => {
      addScaled(mean, 0, this.bins[bin].mean, 0, this.#size, weight);
    });
    return mean;
  }

  /** Near the ends of a cycle that is not periodic some weights are negative, and the matrix may be indefinite. */
  covarianceAt(phase: number, bandwidth: number): Float64Array {
    const matrix = new Float64Array(this.#size ** 2);
    this.weightsAt(phase, bandwidth, 1).forEach((weight, bin) => {
      const samples = this.bins[bin].weight;
      if (weight !== 0) this.bins[bin].addTo(matrix, (weight * samples) / (samples - 1));
    });
    return matrix;
  }

  /** The covariance about each bin's own mean, over the whole cycle. */
  pooledCovariance(): Float64Array {
    const matrix = new Float64Array(this.#size ** 2);
    const total = this.bins.reduce((sum, { weight }) => sum + weight, 0);
    for (const bin of this.bins) bin.addTo(matrix, bin.weight && bin.weight / total);
    return matrix;
  }

  /** Local linear weights under the Epanechnikov kernel, which sum to 1, or all 0 where there are no samples. */
  private weightsAt(phase: number, bandwidth: number, spentSamples: number): number[] {
    const offsets = this.bins.map((_, bin) => {
      const offset = (bin + 0.5) / this.bins.length - phase;
      return this.#periodic ? offset - Math.round(offset) : offset;
    });
    const kernel = offsets.map(
      (offset, bin) => Math.max(0, this.bins[bin].weight - spentSamples) * Math.max(0, 1 - (offset / bandwidth) ** 2),
    );
    const [total, first, second] = [0, 1, 2].map((power) =>
      kernel.reduce((sum, weight, bin) => sum + weight * offsets[bin] ** power, 0),
    );
    const determinant = total * second - first * first;
    if (determinant <= 1e-9 * total * second) return kernel.map((weight) => weight && weight / total);
    return kernel.map((weight, bin) => (weight * (second - first * offsets[bin])) / determinant);
  }
}
