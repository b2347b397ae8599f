import { covariance, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { HistoryPca, PhaseCovariance, WeightedCovariance } from '../../../src/algorithms/pca/index.js';
import { randomBasis } from '../../../src/algorithms/pca/linear.js';
import { sizeInBytes } from '../../../src/core/snapshot.js';
import { times } from '../../support/numbers.js';
import {
  DYNAMIC_CASES,
  dynamicFigures,
  ellipticalFigures,
  HISTORY_CASES,
  historyFigures,
  monitorFigures,
  sparseFigures,
} from './streaming-figures.js';
import { distance, missed, noise, spiked } from './support.js';

test('the exact tracker gives the batch covariance, at a huge offset and past a NaN', () => {
  const random = new Random(1);
  const rows = times(50, () => [...noise(random, 3)]);
  const tracker = new WeightedCovariance({ dimensions: 3 });
  tracker.update([1, Number.NaN, 1]);
  for (const row of rows) tracker.update(row.map((value) => 1e9 + value));
  const batch = covariance(new Matrix(rows))
    .mul(49 / 50)
    .to1DArray();
  for (const [cell, entry] of tracker.covariance.entries()) expect(entry).toBeCloseTo(batch[cell], 5);
});

test('with a memory, old samples fade by the stated share', () => {
  const tracker = new WeightedCovariance({ dimensions: 1, memory: 10 });
  for (let step = 0; step < 107; step++) tracker.update([step < 100 ? 1 : 0]);
  expect(tracker.mean[0]).toBeCloseTo(0.9 ** 7, 12);
  expect(tracker.covariance[0]).toBeCloseTo(0.9 ** 7 * (1 - 0.9 ** 7), 12);
});

test('History PCA does not depend on the scale, and holds 1,000 signals in under 1 MB', () => {
  const random = new Random(2);
  const truth = randomBasis(30, 2, random);
  const [small, large] = times(2, () => new HistoryPca({ dimensions: 30, rank: 2 }));
  for (const x of times(500, () => spiked(random, truth, [2, 1], 0.3))) {
    small.update(x.map((value) => value / 1000));
    large.update(x.map((value) => value * 1000));
  }
  expect(distance(small.basis, large.basis, 30)).toBeLessThan(1e-9);
  expect(sizeInBytes(new HistoryPca({ dimensions: 1000, rank: 8 }))).toBeLessThan(1e6);
});

test('smoothing over the phase gives back a linear trend exactly, even at the ends', () => {
  const moments = new PhaseCovariance({ dimensions: 1, bins: 20, periodic: false });
  for (let bin = 0; bin < 20; bin++) moments.update([3 + (5 * (bin + 0.5)) / 20]);
  for (const phase of [0, 0.37, 1]) expect(moments.meanAt(phase, 0.2)[0]).toBeCloseTo(3 + 5 * phase, 10);
});

test.each([
  ['History PCA and its baselines', () => historyFigures(HISTORY_CASES[1], 10)],
  ['streaming sparse PCA', () => sparseFigures(100, 20)],
  ['streaming sparse ECA', () => ellipticalFigures(9)],
  ['dynamic PCA', () => dynamicFigures(DYNAMIC_CASES[1], 2, 5)],
  ['the monitor', () => monitorFigures(4)],
])('%s: the errors are as published', (_, figures) => expect(missed(figures())).toEqual([]), 120_000);
