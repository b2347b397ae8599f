import type { Random } from '../common/random.js';
import { accepts, drawGamma } from './draws.js';
import {
  type HmmData,
  type Hyperparameters,
  type Labelling,
  labellingOf,
  priorCount,
  transitionsAmong,
} from './labelling.js';
import { drawPath, forward } from './markov.js';
import {
  addPoint,
  emptySums,
  type Gaussian,
  logDensity,
  type NormalInverseWishart,
  type Sums,
} from './normal-inverse-wishart.js';

const WINDOW_SAMPLES = 30;

export function logDensitiesOf(gaussian: Gaussian, samples: Float64Array): Float64Array {
  const size = gaussian.shift.length;
  const densities = new Float64Array(samples.length / size);
  for (let step = 0; step < densities.length; step++) densities[step] = logDensity(gaussian, samples, step * size);
  return densities;
}

/** A short stretch of a series at a random place, from which a new state is proposed. */
export function randomWindow(
  samples: Float64Array,
  { dimensions }: NormalInverseWishart,
  random: Random,
): { first: number; end: number; sums: Sums } {
  const steps = samples.length / dimensions;
  const length = Math.min(steps, Math.max(WINDOW_SAMPLES, 3 * dimensions));
  const first = random.below(steps - length + 1);
  const sums = emptySums(dimensions);
  for (let step = first; step < first + length; step++) addPoint(sums, samples, step * dimensions, dimensions);
  return { first, end: first + length, sums };
}

/** η: a draw of the posterior transition matrix among the visited states, on the scale of the prior's draws for the rest. */
function drawWeights(
  counts: readonly Float64Array[],
  visited: readonly number[],
  hyperparameters: Hyperparameters,
  random: Random,
): Float64Array[] {
  return counts.map((row, from) => {
    const weights = row.map((count, to) => drawGamma(count + priorCount(hyperparameters, from, to), random));
    if (!visited.includes(from)) return weights;
    const total = drawGamma(visited.length * hyperparameters.concentration + hyperparameters.stickiness, random);
    const scale = total / visited.reduce((sum, to) => sum + weights[to], 0);
    for (const to of visited) weights[to] *= scale;
    return weights;
  });
}

/**
 * Draws the states' Gaussians and each series' transitions; lets each series take up or drop shared states, and give
 * birth to one of its own or end one; and then draws its path. A state that no path visits is gone.
 */
export function redrawStates(
  data: HmmData,
  labelling: Labelling,
  hyperparameters: Hyperparameters,
  random: Random,
): Labelling {
  const { series, prior, maxStates } = data;
  const gaussians = labelling.sums.map((sums) => prior.gaussian(sums, random));
  const allowed = [...labelling.visited];
  const paths = series.map((samples, index) => {
    const weights = drawWeights(labelling.counts[index], allowed[index], hyperparameters, random);
    const densities = gaussians.map((gaussian) => logDensitiesOf(gaussian, samples));
    const chainOf = (states: readonly number[]): [Float64Array[], Float64Array] => [
      states.map((state) => densities[state]),
      transitionsAmong(states, (from, to) => weights[from][to]),
    ];
    let logLikelihood = forward(...chainOf(allowed[index]));
    const proposeFlip = (state: number, logOddsOfHaving: number): boolean => {
      const has = allowed[index].includes(state);
      const states = has ? allowed[index].filter((other) => other !== state) : [...allowed[index], state];
      if (states.length === 0) return false;
      const proposed = forward(...chainOf(states));
      if (!accepts(proposed - logLikelihood + (has ? -logOddsOfHaving : logOddsOfHaving), random)) return false;
      [allowed[index], logLikelihood] = [states, proposed];
      return true;
    };

    const otherUsers = gaussians.map(
      (_, state) => allowed.filter((states, at) => at !== index && states.includes(state)).length,
    );
    for (const [state, users] of otherUsers.entries()) {
      if (users > 0) proposeFlip(state, Math.log(users / (series.length - users)));
    }

    const own = allowed[index].filter((state) => otherUsers[state] === 0);
    const { first, end, sums } = randomWindow(samples, prior, random);
    // The Poisson prior on the number of its own states, and the prior's density of a Gaussian over the proposal's.
    const logOdds = (state: number, count: number): number =>
      Math.log(hyperparameters.mass / series.length / count) +
      densities[state].subarray(first, end).reduce((sum, density) => sum - density, prior.logMarginal(sums));
    if (own.length > 0 && random.uniform() < 0.5) {
      const state = own[random.below(own.length)];
      proposeFlip(state, logOdds(state, own.length));
    } else if (gaussians.length < maxStates) {
      const newborn = prior.gaussian(sums, random);
      const state = densities.push(logDensitiesOf(newborn, samples)) - 1;
      if (proposeFlip(state, logOdds(state, own.length + 1))) gaussians.push(newborn);
    }
    return drawPath(...chainOf(allowed[index]), random).map((place) => allowed[index][place]);
  });
  return labellingOf(data, paths);
}
