import type { AlgorithmInput } from '../common/algorithm.js';

export interface ForgettingOptions {
  /** How fast the forgetting factor follows its gradient. Default 0.001; 0 fixes the factor. */
  readonly stepSize?: number;
  /** Lets a steady spell build up credit above 1: quieter on steady data, a little slower after a change. */
  readonly relaxed?: boolean;
  /** The shortest memory, in samples. Default 2.5. */
  readonly minWeight?: number;
  /** The longest memory, in samples. Default 10,000. */
  readonly maxWeight?: number;
}

/** Samples before an estimate of spread is trusted. */
export const BURN_IN = 25;

/** A forgetting factor that tunes itself by gradient descent. Every "slope" is a derivative with respect to it. */
export abstract class AdaptiveForgetting {
  static readonly input: AlgorithmInput = 'none';
  protected unclampedFactor = 1;
  protected totalWeight = 0;
  protected weightSlope = 0;
  readonly #stepSize: number;
  readonly #ceiling: number;
  readonly #minFactor: number;
  readonly #maxFactor: number;

  constructor({ stepSize = 0.001, relaxed = false, minWeight = 2.5, maxWeight = 1e4 }: ForgettingOptions) {
    this.#stepSize = stepSize;
    this.#ceiling = relaxed ? 2 : 1;
    this.#minFactor = 1 - 1 / minWeight;
    this.#maxFactor = 1 - 1 / maxWeight;
  }

  /** From 0.6 by default, just after a change, to 1. */
  get forgettingFactor(): number {
    return Math.min(this.unclampedFactor, this.#maxFactor);
  }

  /** The effective number of samples behind the estimates. */
  get weight(): number {
    return this.totalWeight;
  }

  /** Steps against the slope of the new sample's cost, and counts the sample. Returns the slope of its share, 1/weight. */
  protected adapt(costSlope: number): number {
    if (Number.isFinite(costSlope)) {
      const stepped = this.unclampedFactor - this.#stepSize * costSlope;
      this.unclampedFactor = Math.max(this.#minFactor, Math.min(this.#ceiling, stepped));
    }
    const factor = this.forgettingFactor;
    this.weightSlope = factor * this.weightSlope + this.totalWeight;
    this.totalWeight = factor * this.totalWeight + 1;
    return -this.weightSlope / (this.totalWeight * this.totalWeight);
  }

  /** Forgets everything: the next sample has all the weight. */
  restart(): void {
    this.unclampedFactor = 1;
    this.totalWeight = 0;
    this.weightSlope = 0;
  }
}
