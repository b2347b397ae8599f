import { describe, expect, test } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { DenForest, Disc, dbscan } from '../../../src/algorithms/density/index.js';
import { snapshot } from '../../../src/core/snapshot.js';
import { BruteForceWindow, circlingBlobs, fragile, quantised } from './support.js';

const FRAGILE = { dimensions: 2, capacity: 600, radius: 1, minPoints: 4 };
const BLOBS = { dimensions: 2, capacity: 1000, radius: 0.6, minPoints: 8, stride: 50 };

describe('Disc', () => {
  test.each([
    ['fragile clusters, stride 1', { ...FRAGILE, stride: 1 }, fragile(20), 1100],
    ['fragile clusters, stride 30', { ...FRAGILE, stride: 30 }, fragile(20), 500],
    ['fragile clusters, stride 150', { ...FRAGILE, stride: 150 }, fragile(20), 500],
    ['blobs', BLOBS, circlingBlobs(), 500],
    ['quantised blobs that stick', BLOBS, quantised(12_000), 500],
    ['a stride longer than the window', { ...FRAGILE, capacity: 40, stride: 55 }, fragile(5), 50],
  ])('equals brute force after every stride: %s', (_, options, next, strides) => {
    const discs = [new Disc(options), new Disc({ ...options, epochProbing: false })];
    const oracle = new BruteForceWindow(options);
    for (let step = 1; step <= strides * options.stride; step++) {
      const point = next();
      oracle.add(point);
      for (const disc of discs) disc.update(point);
      if (step % options.stride !== 0) continue;
      const truth = oracle.cluster();
      for (const disc of discs) {
        expect(oracle.fault(truth, disc.isCore.bind(disc), disc.labelOf.bind(disc)), `step ${step}`).toBeUndefined();
        expect(disc.clusterCount).toBe(truth.count);
      }
    }
  });

  test.each([
    [40, 0.15],
    [200, 0.4],
  ])('a stride of %i takes at most %d searches for each point of the window', (stride, share) => {
    const disc = new Disc({ dimensions: 2, capacity: 4000, radius: 0.5, minPoints: 8, stride });
    const next = circlingBlobs();
    for (let step = 0; step < 4000; step++) disc.update(next());
    const before = disc.rangeSearches();
    for (let step = 0; step < 4000; step++) disc.update(next());
    expect((disc.rangeSearches() - before) / (4000 / stride)).toBeLessThan(share * 4000);
  });
});

describe.each([Disc, DenForest])('a density window', (Method) => {
  test('summarises exactly the window, even within a stride, and changes nothing', () => {
    const method = new Method({ dimensions: 1, capacity: 100, stride: 20 });
    for (let step = 0; step < 250; step++) method.update([step === 245 ? 50 : 10 * (step % 2) + step / 1000]);
    const before = snapshot(method);
    const { clusters, labels } = method.summarise();
    const modes = clusters.pooled(labels);
    expect(clusters.totalWeight).toBe(100);
    expect([modes.count, modes.totalWeight]).toEqual([2, 99]);
    expect(() => method.update([Number.NaN])).toThrow('finite');
    expect(snapshot(method)).toEqual(before);
  });

  test('refuses settings that cannot work', () => {
    expect(() => new Method({ dimensions: 1, radius: 0 })).toThrow('radius');
    expect(() => new Method({ dimensions: 1, stride: 0.5 })).toThrow('stride');
  });
});

test('dbscan equals brute force, and counts by weight', () => {
  const oracle = new BruteForceWindow(FRAGILE);
  for (let step = 0, next = fragile(20); step < 600; step++) oracle.add(next());
  expect(dbscan(WeightedClusters.ofPoints(oracle.points), 1, 4)).toEqual(oracle.cluster().labels);
  const pair = WeightedClusters.ofPoints([[0], [9]]);
  pair.fade(1, 4);
  expect([...dbscan(pair, 1, 4)]).toEqual([-1, 0]);
});
