import jStat from 'jstat';

/** The sums of the weights, of their squares and of their cubes, for a weighted sum of χ²₁ variables. */
export type WeightSums = readonly [number, number, number];

/** The point test sets one score against the running mean: a single weight. */
export const POINT_WEIGHTS: WeightSums = [1, 1, 1];

/** The weights of a mean of `count` scores in which each older one counts `smoothing` times as much. */
export function smoothedWeights(smoothing: number, count: number = Number.POSITIVE_INFINITY): WeightSums {
  const sum = (power: number): number => (1 - smoothing ** (power * count)) / (1 - smoothing ** power);
  return [1, sum(2) / sum(1) ** 2, sum(3) / sum(1) ** 3];
}

/** Of the χ² law that has the same skewness as the sum. */
export function hbeDegrees([, squares, cubes]: WeightSums): number {
  return squares ** 3 / cubes ** 2;
}

/** The chance that the sum exceeds x, by the Hall-Buckley-Eagleson approximation. */
export function hbeUpperTail(weights: WeightSums, x: number): number {
  const degrees = hbeDegrees(weights);
  const matched = Math.sqrt(degrees / weights[1]) * (x - weights[0]) + degrees;
  if (matched <= 0) return 1;
  // So far out, the tail is below the precision of a double, and the series for it overflows.
  return matched > 20 * degrees + 200 ? 0 : Math.max(0, 1 - jStat.chisquare.cdf(matched, degrees));
}

/** The level that the sum exceeds with chance `alpha`. */
export function hbeCriticalValue(weights: WeightSums, alpha: number): number {
  const degrees = hbeDegrees(weights);
  return weights[0] + (jStat.chisquare.inv(1 - alpha, degrees) - degrees) * Math.sqrt(weights[1] / degrees);
}
