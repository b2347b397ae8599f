import { DeflatedSparsePca } from '../../algorithms/pca/deflated-sparse-pca.js';
import { HistoryPca } from '../../algorithms/pca/history-pca.js';
import { correlationOf, dot, symmetricEigen } from '../../algorithms/pca/linear.js';
import { PhaseCovariance } from '../../algorithms/pca/phase-covariance.js';
import { StreamingSparseEca } from '../../algorithms/pca/streaming-sparse-eca.js';
import { StreamingSparsePca } from '../../algorithms/pca/streaming-sparse-pca.js';
import type { SubspaceTracker } from '../../algorithms/pca/subspace-tracker.js';
import { WeightedCovariance } from '../../algorithms/pca/weighted-covariance.js';
import { LEAST_NOISE, type Model, ridge } from './model.js';
import type { SubspaceOptions } from './options.js';

/** Gathers what a model is fitted from. */
export interface Learner {
  /** How many components it gives. */
  readonly components: number;
  /** `weight` is the number of readings that its knowledge is to count as, this one included. */
  learn(values: Float64Array, weight: number, phase: number): void;
  /** Gives the variance of what the components leave out, or NaN if it has too little to go on. */
  fit(model: Model, weight: number, phase: number): number;
  /** The readings that it has and needs for a fit at this phase, if that is how it can fall short. */
  supply?(phase: number): { has: number; needs: number };
}

/** Beyond these widths, a matrix of all pairs costs too much: unasked, and at all. */
const WIDEST_BY_DEFAULT = 64;
const WIDEST_MATRIX = 128;
const STREAMED_COMPONENTS = 8;
const SCORE_MEMORY = 500;
export const PHASE_BINS = 24;
const PHASE_BANDWIDTH = 1.5 / PHASE_BINS;

function fitMatrix(model: Model, mean: Float64Array, covariance: Float64Array, weight: number): number {
  const width = mean.length;
  const { centre, scale } = model;
  centre.set(mean);
  for (let signal = 0; signal < width; signal++)
    scale[signal] = Math.sqrt(Math.max(0, covariance[signal * (width + 1)]));
  const { values, vectors } = symmetricEigen(correlationOf(covariance), width);
  model.vectors.set(vectors);
  model.variances.set(values.map((value) => Math.max(0, value) + ridge(width, weight)));
  return 1;
}

class ExactLearner implements Learner {
  private readonly moments: WeightedCovariance;

  constructor(readonly components: number) {
    this.moments = new WeightedCovariance({ dimensions: components });
  }

  learn(values: Float64Array, weight: number): void {
    this.moments.limitWeight(weight - 1);
    this.moments.update(values);
  }

  fit(model: Model, weight: number): number {
    return fitMatrix(model, this.moments.mean, this.moments.covariance, weight);
  }
}

class PhaseLearner implements Learner {
  private readonly moments: PhaseCovariance;

  constructor(
    readonly components: number,
    memory: number,
  ) {
    this.moments = new PhaseCovariance({ dimensions: components, bins: PHASE_BINS, memory });
  }

  learn(values: Float64Array, _weight: number, phase: number): void {
    this.moments.update(values, phase);
  }

  /** Of the bin ahead, which has been filled only if a whole cycle has passed. */
  supply(phase: number): { has: number; needs: number } {
    return { has: this.moments.weightOf(Math.floor(phase * PHASE_BINS + 1) % PHASE_BINS), needs: this.components + 2 };
  }

  fit(model: Model, _weight: number, phase: number): number {
    const { moments } = this;
    const { has: weight, needs } = this.supply(phase);
    if (weight < needs) return Number.NaN;
    const covariance = moments.covarianceAt(phase, PHASE_BANDWIDTH);
    return fitMatrix(model, moments.meanAt(phase, PHASE_BANDWIDTH), covariance, 2 * weight);
  }
}

/** Standardises the signals for a tracker whose cost is linear in their number. */
class StreamLearner implements Learner {
  private readonly means: Float64Array;
  private readonly variances: Float64Array;
  /** Along each of the tracker's vectors, and last in all. */
  private readonly energies: Float64Array;
  private readonly scratch: Float64Array;

  constructor(
    private readonly tracker: SubspaceTracker,
    readonly components: number,
    width: number,
  ) {
    this.means = new Float64Array(width);
    this.variances = new Float64Array(width);
    this.energies = new Float64Array(components + 1);
    this.scratch = new Float64Array(width);
  }

  learn(values: Float64Array, weight: number): void {
    const { means, variances, energies, components, tracker, scratch: z } = this;
    for (let signal = 0; signal < z.length; signal++) {
      const difference = values[signal] - means[signal];
      means[signal] += difference / weight;
      variances[signal] = (1 - 1 / weight) * (variances[signal] + difference ** 2 / weight);
      z[signal] = variances[signal] > 0 ? (values[signal] - means[signal]) / Math.sqrt(variances[signal]) : 0;
    }
    const share = Math.max(4 / (weight + 3), 1 / SCORE_MEMORY);
    for (let at = 0; at <= components; at++) {
      const energy =
        at < components ? dot(tracker.basis, at * z.length, z, 0, z.length) ** 2 : dot(z, 0, z, 0, z.length);
      energies[at] += share * (energy - energies[at]);
    }
    tracker.update(z);
  }

  fit(model: Model, weight: number): number {
    const { energies, components } = this;
    const width = this.means.length;
    model.centre.set(this.means);
    model.scale.set(this.variances.map(Math.sqrt));
    const order = [...Array(components).keys()].sort((a, b) => energies[b] - energies[a]);
    const left = order.reduce((rest, at) => rest - energies[at], energies[components]);
    const noise = Math.max(0, left) / (width - components) + LEAST_NOISE + 1 / weight;
    for (const [place, at] of order.entries()) {
      model.vectors.set(this.tracker.basis.subarray(at * width, (at + 1) * width), place * width);
      model.variances[place] = Math.max(noise, energies[at]);
    }
    return noise;
  }
}

const TRACKERS = {
  history: HistoryPca,
  sparse: StreamingSparsePca,
  'sparse-deflated': DeflatedSparsePca,
  eca: StreamingSparseEca,
};

/** The tracker that a device of this width gets. */
export function trackerFor({ tracker }: SubspaceOptions, width: number): Exclude<SubspaceOptions['tracker'], 'auto'> {
  if (tracker === 'auto') return width <= WIDEST_BY_DEFAULT ? 'exact' : 'history';
  return (tracker === 'exact' || tracker === 'dynamic') && width > WIDEST_MATRIX ? 'history' : tracker;
}

export function createLearner(options: SubspaceOptions, width: number, seed: number): Learner {
  const { rank, memory, support } = options;
  const tracker = trackerFor(options, width);
  if (tracker === 'exact') return new ExactLearner(width);
  if (tracker === 'dynamic') return new PhaseLearner(width, memory);
  const components = Math.min(rank || Math.min(STREAMED_COMPONENTS, Math.ceil(width / 3)), width - 1);
  const Tracker = TRACKERS[tracker];
  return new StreamLearner(
    new Tracker({ dimensions: width, rank: components, memory, support, seed }),
    components,
    width,
  );
}
