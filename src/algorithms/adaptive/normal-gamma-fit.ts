import { BURN_IN, type ForgettingOptions } from './forgetting.js';
import { NormalGamma } from './normal-gamma.js';

const BINS = 256;
/** The counts are halved here, so that they fit 16 bits and follow the present. */
const MAX_COUNT = 0xffff;

/**
 * Whether the normal-gamma model suits a feed. Each reading's probability under the model so far goes into a histogram,
 * whose Kolmogorov-Smirnov distance from uniform is near 0 for a good fit and at most 1.
 */
export class NormalGammaFit {
  static readonly input = 'timed';
  readonly model: NormalGamma;
  /** The histogram of the intervals, then that of the values. */
  private readonly counts = new Uint16Array(2 * BINS);
  private sinceHalving = 0;

  constructor(options: ForgettingOptions = {}) {
    this.model = new NormalGamma(options);
  }

  get intervalMisfit(): number {
    return this.distanceFromUniform(0);
  }

  get valueMisfit(): number {
    return this.distanceFromUniform(BINS);
  }

  update(x: number, secondsSincePrevious: number, resolution = 0): void {
    if (!Number.isFinite(x) || !Number.isFinite(secondsSincePrevious)) return;
    const { model, counts } = this;
    if (model.count >= BURN_IN) {
      counts[binOf(model.intervalProbability(secondsSincePrevious))]++;
      counts[BINS + binOf(model.valueProbability(x))]++;
      if (++this.sinceHalving >= MAX_COUNT >> 1) {
        for (let bin = 0; bin < counts.length; bin++) counts[bin] >>= 1;
        this.sinceHalving = 0;
      }
    }
    model.update(x, secondsSincePrevious, resolution);
  }

  private distanceFromUniform(start: number): number {
    let total = 0;
    for (let bin = 0; bin < BINS; bin++) total += this.counts[start + bin];
    let distance = 0;
    for (let bin = 0, below = 0; total > 0 && bin < BINS; bin++) {
      below += this.counts[start + bin];
      distance = Math.max(distance, Math.abs(below / total - (bin + 1) / BINS));
    }
    return distance;
  }
}

function binOf(probability: number): number {
  return Math.max(0, Math.min(BINS - 1, (probability * BINS) | 0));
}
