import { describe, expect, test } from 'vitest';
import { AnyClus, AnyRTree, mergeMicroClusters, TiltedWindow } from '../../../src/algorithms/anytime/index.js';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { snapshot } from '../../../src/core/snapshot.js';
import { sum } from '../../support/numbers.js';
import { adjustedRandIndex, unevenModes } from '../clustering/support.js';
import { CENTRES, massError, successiveStates, trackLabels } from './support.js';

test('TiltedWindow holds each retained batch in exactly one summary', () => {
  const window = new TiltedWindow(5, () => ({ batches: [] }));
  for (let batch = 1; batch <= 200; batch++) {
    window.advance((older, newer, level) => {
      older.batches.push(...newer.batches);
      expect(older.batches.length).toBe(2 ** (level - 2));
    }).batches = [batch];
    const held = window.recent().map(({ summary }) => summary.batches);
    if (batch === 8) expect(held).toEqual([[8], [7], [5, 6], [1, 2, 3, 4]]);
    const all = held.toReversed().flat();
    expect(all).toEqual(all.map((_, at) => batch - all.length + 1 + at));
    expect(all.length).toBeGreaterThanOrEqual(Math.min(batch, 16));
    expect(window.recent().map(({ firstBatch }) => firstBatch + 1)).toEqual(held.map(([first]) => first));
  }
  expect(window.recent(2).map(({ lastBatch }) => lastBatch)).toEqual([199, 198]);
});

describe('AnyRTree', () => {
  test.each([2, 7, 512])('conserves count and sum under any budgets, with room for %i', (capacity) => {
    const { points } = successiveStates(1, 10_000);
    const random = new Random(capacity);
    const tree = new AnyRTree({ dimensions: 3, capacity });
    for (const point of points) tree.update(point, random.below(8));
    expect(massError(tree.summarise().clusters, points)).toBeLessThan(1e-9);
    expect(tree.contents().leaves.count).toBeLessThanOrEqual(capacity);
  });

  test.each([1, 2, 3])('finds each state in pure leaves, seed %i', (seed) => {
    const stream = successiveStates(seed);
    const tracker = trackLabels(stream);
    const tree = new AnyRTree({ dimensions: 3 });
    for (const point of stream.points) tree.update(point);
    const { leaves } = tree.contents();
    expect(tracker.purity(leaves)).toBeGreaterThanOrEqual(0.88);
    expect(leaves.totalWeight).toBeGreaterThanOrEqual(0.9 * 30_000);
    for (const [label, centre] of CENTRES.entries()) {
      const near = tracker.rows(leaves).filter((_, row) => leaves.squaredDistanceToPoint(row, centre) <= 64);
      const count = stream.labels.filter((own) => own === label).length;
      expect(sum(near.map((counts) => counts[label])) / count).toBeGreaterThanOrEqual(0.75);
    }
  });

  test.each([1, 11, 26, 30])(
    'stays pure for less work when stopped at each level with a chance of 0.3, seed %i',
    (seed) => {
      const stream = successiveStates(seed);
      const [hurried, calm] = [new AnyRTree({ dimensions: 3, seed }), new AnyRTree({ dimensions: 3 })];
      for (const point of stream.points) calm.update(point);
      const tracker = trackLabels(stream);
      hurried.effort = 0.4;
      for (const point of stream.points) hurried.update(point);
      expect(tracker.purity(hurried.contents().leaves)).toBeGreaterThanOrEqual(0.92);
      expect(hurried.nodesVisited).toBeLessThan(0.7 * calm.nodesVisited);
    },
  );
});

describe('AnyClus', () => {
  test('conserves the stream, and finds all its states or only the recent ones', () => {
    const { points } = successiveStates();
    const method = new AnyClus({ dimensions: 3, radius: 3 });
    for (const point of points) method.update(point);
    const before = snapshot(method);
    const statesIn = ({ clusters, labels }) => {
      const modes = clusters.pooled(labels);
      return CENTRES.map((centre) => modes.squaredDistanceToPoint(modes.nearest(centre), centre) < 4);
    };
    expect(massError(method.summarise().clusters, points)).toBeLessThan(1e-9);
    expect(statesIn(method.summarise())).toEqual([true, true, true, true]);
    expect(statesIn(method.summarise(4))).toEqual([false, false, false, true]);
    expect(snapshot(method)).toEqual(before);
  });

  test.each([1, 0.3])('labels modes of unequal share at an effort of %d', (effort) => {
    const { points, labels } = unevenModes(10_000);
    const method = new AnyClus({ dimensions: 3, radius: 0.5 });
    method.effort = effort;
    for (const point of points) method.update(point);
    const summary = method.summarise();
    const found = points.map((point) => summary.labels[summary.clusters.nearest(point)]);
    expect(adjustedRandIndex(found, labels)).toBeGreaterThan(0.95);
  });
});

test.each([AnyRTree, AnyClus])('a half-life makes an old state fade', (Method) => {
  const method = new Method({ dimensions: 1, capacity: 32, halfLife: 500 });
  for (let step = 0; step < 6000; step++) method.update([(step < 3000 ? 0 : 50) + (step % 7) / 7]);
  const { clusters } = method.summarise();
  const old = Array.from({ length: clusters.count }, (_, row) =>
    clusters.mean(row, 0) < 25 ? clusters.weight(row) : 0,
  );
  expect(sum(old) / clusters.totalWeight).toBeLessThan(0.03);
  expect(clusters.totalWeight / (500 / Math.LN2)).toBeCloseTo(1, 0.5);
});

test('a heavy micro-cluster does not swallow a distant light one, unless there is no room', () => {
  const clusters = WeightedClusters.ofPoints([[0], [20], [0.5]]);
  clusters.fade(0, 10_000);
  expect(mergeMicroClusters([clusters], { radius: 1 }).count).toBe(2);
  expect(mergeMicroClusters([clusters], { radius: 0, capacity: 1 }).weight(0)).toBe(10_002);
});
