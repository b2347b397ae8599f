import jStat from 'jstat';
import { addPoint, emptySums, type NormalInverseWishart, type Sums } from './normal-inverse-wishart.js';

/** What every step of the sampler needs. Each series holds its samples end to end. */
export interface HmmData {
  readonly series: readonly Float64Array[];
  readonly prior: NormalInverseWishart;
  readonly maxStates: number;
}

export interface Hyperparameters {
  /** γ, of the Indian buffet process: how many states a series is expected to have. */
  readonly mass: number;
  /** α_b: the prior count of every transition. */
  readonly concentration: number;
  /** κ: the further prior count of staying in a state. */
  readonly stickiness: number;
}

/** A state for every sample, and what follows from that. States are numbered from 0 in order of first appearance. */
export interface Labelling {
  readonly paths: readonly Uint8Array[];
  /** By state. */
  readonly sums: readonly Sums[];
  /** By series, the states that it visits. */
  readonly visited: readonly (readonly number[])[];
  /** By series, the counts of transitions: `counts[series][from][to]`. */
  readonly counts: readonly (readonly Float64Array[])[];
}

export function labellingOf({ series, prior, maxStates }: HmmData, given: readonly Uint8Array[]): Labelling {
  const { dimensions } = prior;
  const numbers = new Int16Array(maxStates).fill(-1);
  const sums: Sums[] = [];
  const counts = series.map(() => Array.from({ length: maxStates }, () => new Float64Array(maxStates)));
  const visited: number[][] = series.map(() => []);
  const paths = given.map((labels, index) => {
    const path = new Uint8Array(labels.length);
    for (let step = 0; step < path.length; step++) {
      if (numbers[labels[step]] < 0) numbers[labels[step]] = sums.push(emptySums(dimensions)) - 1;
      const state = numbers[labels[step]];
      path[step] = state;
      addPoint(sums[state], series[index], step * dimensions, dimensions);
      if (step > 0) counts[index][path[step - 1]][state]++;
      if (state !== path[step - 1] && !visited[index].includes(state)) visited[index].push(state);
    }
    return path;
  });
  return { paths, sums, visited, counts };
}

export function priorCount({ concentration, stickiness }: Hyperparameters, from: number, to: number): number {
  return concentration + (from === to ? stickiness : 0);
}

/** The matrix of transitions among some states, from weights that need not add up to 1. */
export function transitionsAmong(
  states: readonly number[],
  weightOf: (from: number, to: number) => number,
): Float64Array {
  return Float64Array.from(
    states.flatMap((from) => {
      const weights = states.map((to) => weightOf(from, to));
      const total = weights.reduce((sum, weight) => sum + weight);
      return weights.map((weight) => weight / total);
    }),
  );
}

/** The log probability of the paths, with the transition matrices integrated out. */
export function logPathPrior({ visited, counts }: Labelling, hyperparameters: Hyperparameters): number {
  let sum = 0;
  for (const [series, states] of visited.entries()) {
    sum -= Math.log(states.length);
    for (const from of states) {
      let [before, after] = [0, 0];
      for (const to of states) {
        const weight = priorCount(hyperparameters, from, to);
        sum += jStat.gammaln(weight + counts[series][from][to]) - jStat.gammaln(weight);
        before += weight;
        after += weight + counts[series][from][to];
      }
      sum += jStat.gammaln(before) - jStat.gammaln(after);
    }
  }
  return sum;
}

/** The log of the joint probability of the data and a labelling, up to a constant. */
export function logJoint({ prior, series }: HmmData, labelling: Labelling, hyperparameters: Hyperparameters): number {
  return labelling.sums.reduce(
    (sum, sums, state) => {
      const users = labelling.visited.filter((states) => states.includes(state)).length;
      const buffet = jStat.gammaln(users) + jStat.gammaln(series.length - users + 1) - jStat.gammaln(series.length + 1);
      return sum + prior.logMarginal(sums) + Math.log(hyperparameters.mass) + buffet;
    },
    logPathPrior(labelling, hyperparameters),
  );
}
