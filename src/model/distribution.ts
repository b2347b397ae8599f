import jStat from 'jstat';

/** What a model's output says about the reading that came, in scaled units. The caller reuses the object. */
export class Verdict {
  surprisalBits = 0;
  entropyBits = 0;
  /** The central 99% of the prediction. An end that lies in an open bin is infinite. */
  low = 0;
  high = 0;
}

/** One of the forms of output. */
export interface OutputForm {
  /** The numbers that the model gives for one signal. */
  readonly width: number;
  /** `grain` is the sensor's resolution in scaled units. An output that is no distribution gives NaN. */
  judge(output: ArrayLike<number>, target: number, grain: number, verdict: Verdict): void;
}

/** No reading costs more, so that one glitch cannot outweigh all the others. */
const MOST_SURPRISAL_BITS = 24;
const TAIL_SHARE = 0.005;
const TAIL_DEVIATIONS = 2.576;

/**
 * `logits` over bins whose two outer ones are open. Bins that a coarse sensor cannot tell apart are one outcome:
 * otherwise a model would be blamed for the values between two steps, which can never come.
 */
export class Bins implements OutputForm {
  readonly width: number;
  /** Of an open bin: as if it were as wide as its neighbour. */
  readonly centres: Float64Array;
  readonly sizes: Float64Array;
  readonly #masses: Float64Array;

  constructor(readonly edges: readonly number[]) {
    this.width = edges.length + 1;
    const last = edges.length - 1;
    const [below, above] = last > 0 ? [edges[1] - edges[0], edges[last] - edges[last - 1]] : [1, 1];
    const bounds = [edges[0] - below, ...edges, edges[last] + above];
    this.centres = Float64Array.from({ length: this.width }, (_, bin) => (bounds[bin] + bounds[bin + 1]) / 2);
    this.sizes = Float64Array.from({ length: this.width }, (_, bin) => bounds[bin + 1] - bounds[bin]);
    this.#masses = new Float64Array(this.width);
  }

  binOf(target: number): number {
    let [low, high] = [0, this.edges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (target < this.edges[middle]) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The first bin of the outcome that the target belongs to, and the one after its last. */
  outcomeOf(target: number, grain: number): [from: number, to: number] {
    let from = this.binOf(target);
    let to = from + 1;
    while (from > 0 && this.#joinsNext(from - 1, target, grain)) from--;
    while (this.#joinsNext(to - 1, target, grain)) to++;
    return [from, to];
  }

  judge(logits: ArrayLike<number>, target: number, grain: number, verdict: Verdict): void {
    const { width, edges } = this;
    const masses = this.#masses;
    const total = exponentiate(logits, masses);
    const observedBin = this.binOf(target);
    let [entropy, outcome, below] = [0, 0, 0];
    verdict.surprisalBits = Number.NaN;
    for (let bin = 0, first = 0; bin < width; bin++) {
      const mass = masses[bin] / total;
      if (below <= TAIL_SHARE) verdict.low = bin > 0 ? edges[bin - 1] : -Infinity;
      if (below < 1 - TAIL_SHARE) verdict.high = bin < edges.length ? edges[bin] : Infinity;
      below += mass;
      outcome += mass;
      if (this.#joinsNext(bin, target, grain)) continue;
      const bits = -Math.log(outcome) * Math.LOG2E;
      if (outcome !== 0) entropy += outcome * bits;
      if (observedBin >= first && observedBin <= bin) verdict.surprisalBits = Math.min(bits, MOST_SURPRISAL_BITS);
      outcome = 0;
      first = bin + 1;
    }
    verdict.entropyBits = entropy;
  }

  /** The sensor's steps lie at whole grains from the target, and two bins are one if the same step is nearest to both. */
  #joinsNext(bin: number, target: number, grain: number): boolean {
    const { centres } = this;
    if (bin + 1 >= this.width || centres[bin + 1] - centres[bin] >= grain) return false;
    return Math.round((centres[bin] - target) / grain) === Math.round((centres[bin + 1] - target) / grain);
  }
}

/** Softmax without its division: fills `masses`, and gives their sum. */
export function exponentiate(logits: ArrayLike<number>, masses: Float64Array): number {
  let [largest, total] = [-Infinity, 0];
  for (let bin = 0; bin < masses.length; bin++) if (logits[bin] > largest) largest = logits[bin];
  for (let bin = 0; bin < masses.length; bin++) {
    masses[bin] = Math.exp(logits[bin] - largest);
    total += masses[bin];
  }
  return total;
}

/** A density has no bits until it is cut into cells. They are this wide, or one step of the sensor if that is wider. */
const NARROWEST_CELL = 1 / 256;

/** With this much added to a variance, no cell has a probability above 1. */
export function cellVariance(grain: number): number {
  return Math.max(grain, NARROWEST_CELL) ** 2 / (2 * Math.PI);
}

/** `mean` and `log_variance`. */
export const GAUSSIAN: OutputForm = {
  width: 2,
  judge(output, target, grain, verdict): void {
    const cell = Math.max(grain, NARROWEST_CELL);
    const mean = output[0];
    const variance = Math.exp(output[1]) + cellVariance(grain);
    const peakBits = 0.5 * Math.log2((2 * Math.PI * variance) / cell ** 2);
    const missBits = (Math.LOG2E * (target - mean) ** 2) / (2 * variance);
    verdict.surprisalBits = peakBits + Math.min(missBits, MOST_SURPRISAL_BITS);
    verdict.entropyBits = peakBits + (Math.LOG2E * Math.exp(output[1])) / (2 * variance);
    verdict.low = mean - TAIL_DEVIATIONS * Math.sqrt(variance);
    verdict.high = mean + TAIL_DEVIATIONS * Math.sqrt(variance);
  },
};

/** `mean` and `log_variance` as the location and the squared scale of Student's t, whose heavy tails suit real sensors. */
export class StudentT implements OutputForm {
  readonly width = 2;
  /** Of a scale of 1: the surprisal at the location, and the mean of the rest. */
  readonly #peakBits: number;
  readonly #meanMissBits: number;
  readonly #tailScales: number;

  constructor(readonly degrees: number) {
    const logRatio = (half: number): number => jStat.gammaln(half + 0.5) - jStat.gammaln(half);
    const [half, nudge] = [degrees / 2, 1e-4 * degrees];
    this.#peakBits = Math.LOG2E * (0.5 * Math.log(degrees * Math.PI) - logRatio(half));
    // The slope is the difference of two digammas.
    this.#meanMissBits = (Math.LOG2E * (half + 0.5) * (logRatio(half + nudge) - logRatio(half - nudge))) / (2 * nudge);
    this.#tailScales = jStat.studentt.inv(1 - TAIL_SHARE, degrees);
  }

  judge(output: ArrayLike<number>, target: number, grain: number, verdict: Verdict): void {
    const { degrees } = this;
    const mean = output[0];
    const modelled = Math.exp(output[1]);
    const variance = modelled + cellVariance(grain);
    const peakBits = this.#peakBits + 0.5 * Math.log2(variance / Math.max(grain, NARROWEST_CELL) ** 2);
    const missBits = ((degrees + 1) / 2) * Math.log2(1 + (target - mean) ** 2 / (degrees * variance));
    verdict.surprisalBits = peakBits + Math.min(missBits, MOST_SURPRISAL_BITS);
    verdict.entropyBits = peakBits + (this.#meanMissBits * modelled) / variance;
    verdict.low = mean - this.#tailScales * Math.sqrt(variance);
    verdict.high = mean + this.#tailScales * Math.sqrt(variance);
  }
}
