import { expect, test } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { sum } from '../../support/numbers.js';
import { blobs } from './support.js';

test.each([101_325, 1e7])('a small variance survives an offset of %d', (offset) => {
  const random = new Random(1);
  const clusters = new WeightedClusters({ dimensions: 1, capacity: 1 });
  for (let step = 0; step < 1e6; step++) clusters.addPoint(0, [offset + 0.01 * random.normal()]);
  expect(clusters.variance(0, 0) / 1e-4).toBeCloseTo(1, 2);
});

test('pooling in any grouping gives the mean and variance of the points', () => {
  const { points } = blobs([[5, -3]], 200, 2);
  const thirds = WeightedClusters.ofPoints(points).pooled(points.map((_, index) => index % 3));
  const expectedScatter = thirds.scatter(0) + thirds.scatter(1) + thirds.mergeCost(0, thirds, 1);
  expect(thirds.pooled([0, 0, -1]).scatter(0)).toBeCloseTo(expectedScatter, 9);
  const whole = thirds.pooled([0, 0, 0]);
  whole.fade(0, 0.25);
  whole.rescale(0, [10, 10], [1, 1]);
  expect(whole.weight(0)).toBe(50);
  for (const axis of [0, 1]) {
    const values = points.map((point) => 10 * point[axis] + 1);
    const mean = sum(values) / 200;
    expect(whole.mean(0, axis)).toBeCloseTo(mean, 9);
    expect(whole.variance(0, axis)).toBeCloseTo(sum(values.map((value) => (value - mean) ** 2)) / 200, 9);
  }
});
