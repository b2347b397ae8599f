import type { Random } from '../common/random.js';

/** A small shape gives draws that would round to 0, and then have no logarithm. */
const LEAST_DRAW = 1e-100;

/** From a gamma distribution of rate 1, by Marsaglia and Tsang's method. */
export function drawGamma(shape: number, random: Random): number {
  if (shape < 1) return Math.max(LEAST_DRAW, drawGamma(shape + 1, random) * random.uniform() ** (1 / shape));
  const offset = shape - 1 / 3;
  for (;;) {
    const normal = random.normal();
    const cube = (1 + normal / Math.sqrt(9 * offset)) ** 3;
    if (Math.log(random.uniform()) < normal ** 2 / 2 + offset * (1 - cube + Math.log(cube))) return offset * cube;
  }
}

/** An index, in proportion to its weight. */
export function drawIndex(weights: ArrayLike<number>, random: Random): number {
  let total = 0;
  for (let index = 0; index < weights.length; index++) total += weights[index];
  let left = total * random.uniform();
  for (let index = weights.length - 1; index > 0; index--) {
    left -= weights[index];
    if (left < 0) return index;
  }
  return 0;
}

export function drawByLogWeight(logWeights: readonly number[], random: Random): number {
  const highest = Math.max(...logWeights);
  return drawIndex(
    logWeights.map((logWeight) => Math.exp(logWeight - highest)),
    random,
  );
}

/** The Metropolis-Hastings test. */
export function accepts(logRatio: number, random: Random): boolean {
  return Math.log(random.uniform()) < logRatio;
}
