// The papers' experiments on sparse PCA. Tests run a few trials, and scripts/acceptance/pca.ts all.
import { Random } from '../../../src/algorithms/common/random.js';
import { WeightedCovariance } from '../../../src/algorithms/pca/index.js';
import { combine, correlationOf, dot, symmetricEigen } from '../../../src/algorithms/pca/linear.js';
import {
  leadingVector,
  leadingVectorOn,
  type Moments,
  matrixMoments,
  matrixOf,
  sampleMoments,
  varianceAlong,
} from '../../../src/algorithms/sparse-pca/moments.js';
import { regularisedPca, simpleThresholding } from '../../../src/algorithms/sparse-pca/regularised.js';
import { hard, soft } from '../../../src/algorithms/sparse-pca/shrinkage.js';
import { covarianceThresholding, diagonalThresholding } from '../../../src/algorithms/sparse-pca/thresholding.js';
import { columnThresholding, twoStage } from '../../../src/algorithms/sparse-pca/two-stage.js';
import { mean, median, times } from '../../support/numbers.js';
import { type Figure, near, noise, outside, share, spiked } from './support.js';

export const supportOf = (vector: Float64Array): number[] => [...vector.keys()].filter((index) => vector[index] !== 0);
const overlap = (truth: Float64Array, found: Float64Array): number =>
  share(supportOf(truth), (index) => found[index] !== 0);
const cosine = (a: Float64Array, b: Float64Array): number => Math.min(1, Math.abs(dot(a, 0, b, 0, a.length)));
const error = (a: Float64Array, b: Float64Array): number => Math.sqrt(2 - 2 * cosine(a, b));

function sparseVector(random: Random, size: number, support: number): Float64Array {
  const vector = new Float64Array(size).map((_, index) =>
    index < support ? (2 * random.below(2) - 1) / Math.sqrt(support) : 0,
  );
  random.shuffle(vector);
  return vector;
}

function momentsOf(count: number, size: number, draw: () => Float64Array): Moments {
  const samples = new Float64Array(count * size);
  for (let row = 0; row < count; row++) samples.set(draw(), row * size);
  return sampleMoments(samples, size);
}

/** The mean of each measure over trials with one sparse spike. */
function spikeTrials(
  trials: number,
  [size, support, strength, count]: number[],
  measure: (moments: Moments, truth: Float64Array) => number[],
): number[] {
  const random = new Random(1);
  const results = times(trials, () => {
    const truth = sparseVector(random, size, support);
    return measure(
      momentsOf(count, size, () => spiked(random, truth, [strength], 1)),
      truth,
    );
  });
  return results[0].map((_, place) => mean(results.map((each) => each[place])));
}

/** From Cai, Xian and Ying's tables: strength, samples, and each method's error and our tolerance. */
export const TWO_STAGE_CASES = [
  [5, 100, 0.7188, 0.14, 1.0553, 0.09],
  [5, 200, 0.2635, 0.09, 0.6733, 0.08],
  [5, 300, 0.1347, 0.05, 0.4183, 0.06],
  [5, 500, 0.0943, 0.015, 0.1981, 0.04],
  [5, 1000, 0.0664, 0.006, 0.0697, 0.012],
  [7.5, 200, 0.1246, 0.02],
  [2.5, 500, 0.398, 0.14],
  [2.5, 1000, 0.128, 0.05],
  [0.5, 500, 1.3976, 0.03],
];

export function twoStageFigures(
  [strength, count, both, bothTolerance, first, firstTolerance]: number[],
  trials: number,
): Figure[] {
  const errors = spikeTrials(trials, [1000, 20, strength, count], (moments, truth) =>
    [twoStage, columnThresholding].map((solve) => error(truth, solve(moments, 20, 1))),
  );
  const name = `strength ${strength}, ${count} samples`;
  return [
    near(`two-stage, ${name}`, errors[0], both, bothTolerance),
    ...(first ? [near(`column thresholding, ${name}`, errors[1], first, firstTolerance)] : []),
  ];
}

export function smallTwoStageFigures(): Figure[] {
  const [meanError, named] = spikeTrials(500, [32, 4, 5, 60], (moments, truth) => {
    const found = twoStage(moments, 4, 1);
    return [error(truth, found), overlap(truth, found)];
  });
  return [
    ['two-stage, 32 signals', meanError, 0, 0.12],
    ['two-stage, 32 signals, F-score', named, 0.99, 1],
  ];
}

export function thresholdingFigures(trials: number): Figure[] {
  const [plain, diagonal, ...best] = spikeTrials(trials, [200, 8, 5, 150], (samples, truth) => {
    const moments = matrixMoments(matrixOf(samples));
    const byCovariance = [hard, soft].map((rule) => covarianceThresholding(moments, 8, 150, rule));
    return [leadingVector(moments), diagonalThresholding(moments, 8), ...byCovariance, twoStage(moments, 8)].map(
      (found) => error(truth, found),
    );
  });
  return [
    near('plain PCA', plain, 0.52, 0.04),
    ['diagonal thresholding', diagonal, Math.max(...best), plain],
    ...['hard covariance thresholding', 'soft covariance thresholding', 'two-stage'].map(
      (name, place): Figure => [name, best[place], 0, 0.15],
    ),
  ];
}

/** Shen, Shen and Marron's 25 samples of 10,000 signals. Angles are in degrees. */
export function consistencyFigures(seeds: number): Figure[] {
  const [size, samples] = [10_000, 25];
  const run = (alpha: number, beta: number): number[][] => {
    const support = Math.floor(size ** beta);
    const truth = new Float64Array(size).fill(support ** -0.5, 0, support);
    const results = times(seeds, (seed) => {
      const random = new Random(600 + seed);
      const moments = momentsOf(samples, size, () => spiked(random, truth, [size ** alpha - 1], 1));
      const found = regularisedPca(moments, { samples });
      const angles = [leadingVector(moments), simpleThresholding(moments, { samples }), found].map(
        (each) => (Math.acos(cosine(truth, each)) * 180) / Math.PI,
      );
      return [...angles, 1 - overlap(truth, found), supportOf(found).filter((index) => index >= support).length / size];
    });
    return times(5, (place) => results.map((each) => each[place]));
  };
  const [strong, middling, weak] = [run(0.6, 0.1), run(0.4, 0.3), run(0.2, 0.7)];
  return [
    ['strong spike, PCA', mean(strong[0]), 45, 90],
    ['strong spike, RSPCA', mean(strong[2]), 0, 8],
    ['strong spike, share missed', mean(strong[3]), 0, 0],
    ['strong spike, share falsely named', mean(strong[4]), 0, 0.001],
    ['middling spike, simple thresholding', mean(middling[1]), mean(middling[2]), mean(middling[0])],
    ['middling spike, RSPCA, median', median(middling[2]), 0, 22],
    ['weak spike, RSPCA', mean(weak[2]), 80, 90],
    ['weak spike, share missed', mean(weak[3]), 0.95, 1],
  ];
}

/** Four of 32 signals share a fault, to be named from standardised residuals. */
export function residualFigures(seeds: number): Figure[] {
  const size = 32;
  const results = times(seeds, (seed) => {
    const random = new Random(700 + seed);
    const [loadings, fault] = [noise(random, 3 * size), sparseVector(random, size, 4)];
    const deviations = times(size, (at) => Math.hypot(loadings[at], loadings[size + at], loadings[2 * size + at], 0.5));
    const draw = (strength: number): Float64Array => {
      const shared = combine(fault, noise(random, 1, strength), size);
      return spiked(random, loadings, [1, 1, 1], 0.5).map((value, at) => (value + shared[at]) / deviations[at]);
    };
    const [clean, usual] = times(2, () => new WeightedCovariance({ dimensions: size }));
    times(2000, () => clean.update(draw(0)));
    const basis = symmetricEigen(correlationOf(clean.covariance), size).vectors.slice(0, 3 * size);
    times(1000, () => usual.update(outside(basis, draw(0), size)));
    const { covariance } = usual;
    const [quiet, faulty] = [0, 1].map((strength) =>
      momentsOf(200, size, () =>
        outside(basis, draw(strength), size).map((value, at) => value / Math.sqrt(covariance[at * (size + 1)])),
      ),
    );
    const found = twoStage(faulty, 4);
    return [
      overlap(fault, found),
      (Number(varianceAlong(faulty, found) > 2.5) + Number(varianceAlong(quiet, twoStage(quiet, 4)) <= 2.5)) / 2,
    ];
  });
  return [
    ['faulty signals named', mean(results.map(([named]) => named)), 0.93, 1],
    ['windows classified', mean(results.map(([, right]) => right)), 0.98, 1],
  ];
}

/** The most variance that any `support` signals can give, by trying every set. */
export function bestVariance(moments: Moments, support: number, chosen: number[] = [], from = 0): number {
  if (chosen.length === support) return varianceAlong(moments, leadingVectorOn(moments, chosen));
  return Math.max(
    0,
    ...times(moments.size - from, (skip) => bestVariance(moments, support, [...chosen, from + skip], from + skip + 1)),
  );
}
