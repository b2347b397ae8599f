import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { kcsr, kernelSegmentations, mkcsr, skcsr } from '../../../src/algorithms/segmentation/index.js';
import { batchOf, kcsrObjective } from '../../../src/algorithms/segmentation/kcsr-objective.js';
import { mean } from '../../support/numbers.js';
import { accuracy, circles } from './signals.js';

const PAPER = [832, 1018, 1174, 843];

function meanAccuracy(seeds, sizes, solve) {
  const result = mean(seeds.map((seed) => accuracy(solve(circles(seed, sizes)), sizes)));
  if (process.env.FIGURES) console.log(sizes, result);
  return result;
}

test.each([[[208, 255, 293, 211]], [[125, 375, 150, 350]]])(
  'KCSR and the exact recursion on circles of %j',
  (sizes) => {
    expect(meanAccuracy([1, 2], sizes, (samples) => kcsr(samples, { segments: 4 }))).toBeGreaterThan(0.98);
    expect(meanAccuracy([1, 2], sizes, (samples) => kernelSegmentations(samples, 4, 1).starts(4))).toBeGreaterThan(
      0.995,
    );
  },
);

test.each([
  [PAPER, {}, 0.98],
  [[500, 1500, 600, 1400], {}, 0.98],
  [PAPER, { steepness: 10, firstRate: 1e-4 }, 0.95],
])('SKCSR on circles of %j, with %j', (sizes, options, least) => {
  expect(meanAccuracy([1], sizes, (samples) => skcsr(samples, { segments: 4, ...options }))).toBeGreaterThan(least);
});

test('MKCSR finds the same phases in three sequences', () => {
  const sizes = [
    [125, 375, 150, 350],
    [300, 150, 250, 100],
    [200, 200, 400, 400],
  ];
  const sequences = sizes.map((each, seed) => circles(seed, each));
  const accuracies = mkcsr(sequences, { segments: 4 }).map((starts, at) => accuracy(starts, sizes[at]));
  if (process.env.FIGURES) console.log(accuracies);
  expect(Math.min(...accuracies)).toBeGreaterThan(0.95);
});

test.each([[[40]], [[40, 28]]])('the gradient matches a central difference, for lengths %j', (lengths) => {
  const sequences = lengths.map((length, seed) => circles(seed, Array(4).fill(length / 4)));
  const batch = batchOf(sequences, [...sequences.flat().keys()], 1);
  const random = new Random(1);
  const gamma = Float64Array.from({ length: 4 * lengths.length }, () => 0.3 * random.normal());
  const at = (point) => kcsrObjective({ lengths, segments: 4, balance: 0.01 }, batch, point, 1);
  at(gamma).gradient.forEach((slope, index) => {
    const moved = (step) => at(gamma.with(index, gamma[index] + step)).value;
    expect(slope).toBeCloseTo((moved(1e-6) - moved(-1e-6)) / 2e-6, 5);
  });
});

test("with hard borders, KCSR's objective is the exact recursion's cost", () => {
  const samples = circles(1, [30, 20, 50]);
  const fits = kernelSegmentations(samples, 3, 1);
  const edges = [
    1,
    ...fits
      .starts(3)
      .slice(1)
      .map((start) => start + 0.5),
    100,
  ];
  const gamma = Float64Array.from([0, 1, 2], (segment) => Math.log(edges[segment + 1] - edges[segment]));
  const batch = batchOf([samples], [...samples.keys()], 1);
  expect(kcsrObjective({ lengths: [100], segments: 3, balance: 0 }, batch, gamma, 100).value).toBeCloseTo(
    fits.costs[2],
    6,
  );
});
