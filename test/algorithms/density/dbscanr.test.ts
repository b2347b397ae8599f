import { describe, expect, test } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import {
  dbscanr,
  nameByDbscanr,
  nameByWeightedDbscanr,
  weightedDbscanr,
} from '../../../src/algorithms/density/index.js';
import { median } from '../../support/numbers.js';
import { adjustedRandIndex, blobs, unevenModes } from '../clustering/support.js';

/** One micro-cluster for each cell of a unit grid, and each point's row. */
function gridSummary(points) {
  const clusters = new WeightedClusters({ dimensions: points[0].length, capacity: 2000 });
  const cells = new Map();
  const rows = points.map((point) => {
    const cell = point.map(Math.round).join();
    if (!cells.has(cell)) cells.set(cell, clusters.append());
    clusters.addPoint(cells.get(cell), point);
    return cells.get(cell);
  });
  return { clusters, rows };
}

describe.each([nameByDbscanr, nameByWeightedDbscanr])('naming by reverse neighbours', (name) => {
  test('finds modes of unequal share and spread in a summary', () => {
    const { points, labels } = unevenModes(20_000);
    const { clusters, rows } = gridSummary(points);
    const named = name(clusters, { neighbours: 15, resolutions: [0.25, 0.25, 0.25] }).labels;
    const found = rows.map((row) => named[row]);
    expect(new Set(found).size).toBe(4);
    expect(adjustedRandIndex(found, labels)).toBeGreaterThanOrEqual(0.98);
  });

  test('is not broken up by quantised values', () => {
    const { points, labels } = blobs(
      [0, 10].map((x) => [x, 0]),
      500,
    );
    const clusters = WeightedClusters.ofPoints(points.map((point) => point.map(Math.round)));
    expect(adjustedRandIndex(name(clusters, { neighbours: 15, resolutions: [1, 1] }).labels, labels)).toBe(1);
    expect(adjustedRandIndex(name(clusters, { resolutions: [1, 1] }).labels, labels)).toBe(1);
  });

  test.each([0, 1, 5, 200])('calls %i equal points one mode at most', (count) => {
    expect([...name(WeightedClusters.ofPoints(Array(count).fill([3, 4]))).labels]).toEqual(Array(count).fill(0));
  });
});

test('dbscanr parts a ring from the blob inside it, choosing k by itself', () => {
  const random = new Random(1);
  const labels = Array.from({ length: 900 }, (_, index) => (index % 3 ? 1 : 0));
  const points = labels.map((label, index) =>
    [Math.cos(index), Math.sin(index)].map((x) => 5 * label * x + 0.3 * random.normal()),
  );
  expect(adjustedRandIndex(dbscanr(points).labels, labels)).toBe(1);
});

test('weightedDbscanr discounts an axis of noise that defeats dbscanr', () => {
  const centres = Array.from({ length: 9 }, (_, index) => [(index % 3) / 6, Math.floor(index / 3) / 6]);
  const runs = [1, 2, 3, 4, 5].map((seed) => {
    const random = new Random(100 + seed);
    const { points, labels } = blobs(centres, 40, 0.018, seed);
    const noisy = points.map((point) => [...point, random.uniform()]);
    const found = weightedDbscanr(noisy);
    return {
      plain: adjustedRandIndex(dbscanr(noisy).labels, labels),
      weighted: adjustedRandIndex(found.labels, labels),
      noiseWeight: median(found.axisWeights.map((weights) => weights[2])),
    };
  });
  expect(median(runs.map((run) => run.weighted))).toBeGreaterThan(0.95);
  expect(median(runs.map((run) => run.plain))).toBeLessThan(0.7);
  expect(median(runs.map((run) => run.noiseWeight))).toBeLessThan(0.1);
  expect(() => weightedDbscanr([[1]], { exponent: 1 })).toThrow('above 1');
});
