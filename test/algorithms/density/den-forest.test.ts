import { describe, expect, test } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { DenForest, dbscan } from '../../../src/algorithms/density/index.js';
import { LinkCutTree } from '../../../src/algorithms/density/link-cut-tree.js';
import { adjustedRandIndex } from '../clustering/support.js';
import { BruteForceWindow, circlingBlobs, fragile, quantised } from './support.js';

const FRAGILE = { dimensions: 2, capacity: 600, radius: 1, minPoints: 4 };

function agreementWithDbscan(options, next) {
  const forest = new DenForest(options);
  const points = Array.from({ length: options.capacity }, next);
  for (const point of points) forest.update(point);
  const truth = dbscan(WeightedClusters.ofPoints(points), options.radius, options.minPoints);
  return adjustedRandIndex(forest.labels().reverse(), truth);
}

describe('DenForest', () => {
  test.each([
    ['fragile clusters', FRAGILE, fragile(14)],
    ['quantised blobs that stick', { dimensions: 2, capacity: 1000, radius: 0.6, minPoints: 8 }, quantised(4000)],
  ])('equals brute force, as does the batch form at the end of each stride: %s', (_, options, next) => {
    const forests = [1, 50, 70].map((stride) => new DenForest({ ...options, stride }));
    const oracle = new BruteForceWindow(options);
    for (let step = 1; step <= 10_000; step++) {
      const point = next();
      oracle.add(point);
      for (const forest of forests) forest.update(point);
      if (step % 10 !== 0) continue;
      const truth = oracle.cluster({ nostalgic: true });
      for (const forest of forests.filter(({ options }) => step % options.stride === 0)) {
        const labels = forest.labels();
        const fault = oracle.fault(truth, forest.isCore.bind(forest), (age) => labels[age]);
        expect(fault, `step ${step}`).toBeUndefined();
        expect(forest.clusterCount).toBe(truth.count);
      }
    }
    // One for each insertion, so none for deletion.
    expect(forests[0].rangeSearches()).toBe(10_000);
  });

  test('counts the splits and dissipations that brute force sees, and no others', () => {
    const forest = new DenForest(FRAGILE);
    const oracle = new BruteForceWindow(FRAGILE);
    const truth = { split: 0, dissipated: 0 };
    for (let step = 0, next = fragile(14); step < 2000; step++) {
      if (step >= 600) {
        const before = oracle.cluster({ nostalgic: true });
        const after = oracle.cluster({ nostalgic: true, start: oracle.start + 1 });
        const parts = Array.from({ length: before.count }, () => new Set());
        for (const [at, isCore] of after.cores.entries())
          if (isCore) parts[before.labels[at + 1]].add(after.labels[at]);
        truth.split += parts.filter(({ size }) => size > 1).length;
        truth.dissipated += parts.filter(({ size }) => size === 0).length;
      }
      const point = next();
      oracle.add(point);
      forest.update(point);
      expect(forest.changes).toMatchObject(truth);
    }
    expect(truth.split).toBeGreaterThan(20);
  });

  test('agrees with DBSCAN in dense windows', () => {
    const options = { dimensions: 2, capacity: 4000, radius: 0.5, minPoints: 8 };
    let mean = 0;
    for (let seed = 1; seed <= 10; seed++) mean += agreementWithDbscan(options, circlingBlobs(seed)) / 10;
    expect(mean).toBeGreaterThanOrEqual(0.94);
    const random = new Random(1);
    const mixture = () => [random.uniform() < 0.6 ? random.normal() : 6 + 1.5 * random.normal()];
    const line = { dimensions: 1, capacity: 5000, radius: 1, minPoints: 500, stride: 250 };
    expect(agreementWithDbscan(line, mixture)).toBeGreaterThanOrEqual(0.97);
  });
});

test('LinkCutTree finds the lightest vertex on a path as a plain search does', () => {
  const random = new Random(1);
  const tree = new LinkCutTree(40);
  const edges = Array.from({ length: 40 }, () => new Set<number>());
  for (let vertex = 0; vertex < 40; vertex++) tree.plant(vertex, random.uniform());
  const path = (from, to, before = -1) => {
    if (from === to) return [to];
    const rest = [...edges[from]].map((next) => next !== before && path(next, to, from)).find(Boolean);
    return rest && [from, ...rest];
  };
  for (let step = 0; step < 3000; step++) {
    const [from, to] = [random.below(40), random.below(40)];
    if (from === to) continue;
    const between = path(from, to);
    expect(tree.rootOf(from) === tree.rootOf(to)).toBe(Boolean(between));
    const lightest = between?.toSorted((a, b) => tree.weights[a] - tree.weights[b])[0] ?? -1;
    expect(tree.lightestOnPath(from, to)).toBe(lightest);
    if (!between) {
      tree.link(from, to);
      edges[from].add(to);
      edges[to].add(from);
    } else if (step % 3 === 0) {
      expect(tree.previousOnPath(between[1])).toBe(from);
      tree.cut(from, between[1]);
      edges[from].delete(between[1]);
      edges[between[1]].delete(from);
    }
  }
});
