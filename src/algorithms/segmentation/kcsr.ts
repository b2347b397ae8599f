import { Random } from '../common/random.js';
import { batchOf, kcsrObjective, layoutOf, type Problem } from './kcsr-objective.js';
import type { Sequence } from './kernel-segmentation.js';

export interface KcsrOptions {
  readonly segments: number;
  /** Of the Gaussian kernel. Default 1. */
  readonly bandwidth?: number;
  /** λ, the pull towards equal lengths. Default 0. */
  readonly balance?: number;
}

export interface StochasticKcsrOptions extends KcsrOptions {
  /** Default 128. */
  readonly batchSize?: number;
  /** α. Default: the batch size over the number of samples, so that every batch has a gradient. */
  readonly steepness?: number;
  /** η₀. Default 4e-4 for each sequence; steep sigmoids need less. */
  readonly firstRate?: number;
  readonly seed?: number;
}

const FINAL_STEEPNESS = 10;
/** Over the number of samples. Soft borders first, since only samples on a sigmoid's slope can move it. */
const EARLY_STEEPNESSES = [40, 160, 640];
const MOST_ITERATIONS = 60;
const LARGEST_MOVE = 0.5;
const SMALLEST_MOVE = 1e-6;
const SETTLED = 1e-6;
const ARMIJO_SHARE = 1e-4;

const PASSES = 50;
const FEWEST_STEPS = 1000;
const FIRST_RATE = 4e-4;
const LAST_RATE_SHARE = 0.01;
const MOMENTUM = 0.9;

function startsOf(problem: Problem, gamma: Float64Array): number[][] {
  return layoutOf(problem, gamma).map(({ borders }) => [0, ...borders.map(Math.floor)]);
}

/** KCSR: the first sample of each segment. One that came out empty starts where the next does. O(n²) memory. */
export function kcsr(samples: Sequence, { segments, bandwidth = 1, balance = 0 }: KcsrOptions): number[] {
  if (segments === 1) return [0];
  const problem = { lengths: [samples.length], segments, balance };
  const batch = batchOf([samples], [...samples.keys()], bandwidth);
  let gamma = new Float64Array(segments);
  const early = EARLY_STEEPNESSES.map((steepness) => Math.min(FINAL_STEEPNESS, steepness / samples.length));
  for (const steepness of [...early, FINAL_STEEPNESS]) {
    let here = kcsrObjective(problem, batch, gamma, steepness);
    let move = LARGEST_MOVE;
    for (let iteration = 0; iteration < MOST_ITERATIONS && move > SMALLEST_MOVE; ) {
      const { value, gradient } = here;
      const rate = move / Math.max(...gradient.map(Math.abs), Number.EPSILON);
      const trial = gamma.map((each, index) => each - rate * gradient[index]);
      const there = kcsrObjective(problem, batch, trial, steepness);
      if (!(there.value <= value - ARMIJO_SHARE * rate * Math.hypot(...gradient) ** 2)) {
        move /= 2;
        continue;
      }
      [gamma, here, move] = [trial, there, Math.min(LARGEST_MOVE, 2 * move)];
      iteration++;
      if (value - there.value <= SETTLED) break;
    }
  }
  return startsOf(problem, gamma)[0];
}

/** MKCSR: the starts of the same phases, in the same order, in each of several sequences. It keeps no n × n matrix. */
export function mkcsr(sequences: readonly Sequence[], options: StochasticKcsrOptions): number[][] {
  const { segments, bandwidth = 1, balance = 0, batchSize = 128, seed } = options;
  if (segments === 1) return sequences.map(() => [0]);
  // Each sequence gets only its share of a batch, and so of the gradient.
  const { firstRate = FIRST_RATE * sequences.length } = options;
  const problem = { lengths: sequences.map(({ length }) => length), segments, balance };
  const total = problem.lengths.reduce((sum, length) => sum + length);
  const size = Math.min(batchSize, total);
  const steps = Math.max(FEWEST_STEPS, Math.ceil((PASSES * total) / size));
  const random = new Random(seed);
  const order = Int32Array.from({ length: total }, (_, index) => index);
  const gamma = new Float64Array(sequences.length * segments);
  const velocity = gamma.slice();
  for (let step = 0, used = total; step < steps; step++, used += size) {
    if (used + size > total) {
      random.shuffle(order);
      used = 0;
    }
    const batch = batchOf(sequences, order.subarray(used, used + size), bandwidth);
    const { gradient } = kcsrObjective(problem, batch, gamma, options.steepness ?? size / total);
    const rate = firstRate * LAST_RATE_SHARE ** (step / steps) * Math.min(1, size / Math.hypot(...gradient));
    for (let index = 0; index < gamma.length; index++) {
      velocity[index] = MOMENTUM * velocity[index] - rate * gradient[index];
      gamma[index] += velocity[index];
    }
  }
  return startsOf(problem, gamma);
}

/** SKCSR: as `kcsr`, by stochastic gradient descent. */
export function skcsr(samples: Sequence, options: StochasticKcsrOptions): number[] {
  return mkcsr([samples], options)[0];
}
