import { describe, expect, test } from 'vitest';
import { NeighbourLibrary, tuneIndex } from '../../../src/algorithms/neighbours/index.js';
import { cheapest } from '../../../src/algorithms/neighbours/tune.js';
import { restore, sizeInBytes, snapshot } from '../../../src/core/snapshot.js';
import { DATA, flatten, libraryOf, quality } from './data.js';

function plainDistance(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) {
    sum +=
      a instanceof Uint32Array ? ((a[at] ^ b[at]) >>> 0).toString(2).replaceAll('0', '').length : (a[at] - b[at]) ** 2;
  }
  return sum;
}

const distancesOf = (found) => Array.from({ length: found.count }, (_, rank) => found.distanceAt(rank));

describe.each([
  ['scan', 'latent'],
  ['kd-forest', 'latent'],
  ['kd-forest', 'duplicates'],
  ['kmeans-tree', 'latent'],
  ['kmeans-tree', 'duplicates'],
  ['bit-trees', 'bits'],
])('%s on %s', (index, data) => {
  const CAPACITY = 600;
  const { rows, queries } = DATA[data](4 * CAPACITY, 4);
  const options = {
    index,
    dimensions: rows[0].length,
    capacity: CAPACITY,
    maxNeighbours: CAPACITY + 1,
    heapSize: 5000,
  };

  test('with unlimited checks all three queries equal a plain scan, while the ring turns', () => {
    const library = new NeighbourLibrary(options);
    for (const [at, row] of rows.entries()) {
      // A stretch with no upkeep makes the tail overflow.
      library.add(row, at > 1000 && at < 1200 ? 0 : 1);
      if (at % 149 !== 20) continue;
      for (const query of queries) {
        const stored = rows.slice(Math.max(0, at + 1 - CAPACITY), at + 1);
        const all = stored.map((other) => plainDistance(query, other)).sort((a, b) => a - b);
        const radius = data === 'bits' ? all[15] : Math.ceil(Math.sqrt(all[15]));
        const within = all.filter((distance) => distance < (data === 'bits' ? radius : radius ** 2));
        for (const [ask, expected] of [
          [{ k: 10 }, all.slice(0, 10)],
          [{ radius }, within],
          [{ k: 10, radius }, within.slice(0, 10)],
        ]) {
          const found = library.search(query, { ...ask, checks: Infinity });
          expect(found.isExact).toBe(true);
          expect(found.count).toBe(expected.length);
          expect(distancesOf(found).filter((distance, rank) => Math.abs(distance - expected[rank]) > 1e-9)).toEqual([]);
        }
      }
    }
    if (index !== 'scan' && data !== 'duplicates') {
      expect(library.search(queries[1], { checks: 16 }).evaluations).toBeLessThan(CAPACITY / 2);
    }
  });

  test('a snapshot taken in the middle of a rebuild continues identically, in the same memory', () => {
    const [original, restored] = [new NeighbourLibrary(options), new NeighbourLibrary(options)];
    const bytes = sizeInBytes(original);
    for (const row of rows.slice(0, 650)) original.add(row);
    for (const row of rows.slice(650, 700)) original.add(row, 0.05);
    restore(restored, snapshot(original));
    const rest = rows.slice(700, 900);
    expect(rest.map((row) => restored.update(row))).toEqual(rest.map((row) => original.update(row)));
    expect(sizeInBytes(original)).toBe(bytes);
  });
});

test('a search says when a small heap or a full answer made it inexact', () => {
  const { rows, queries } = DATA.latent(500, 1);
  const library = libraryOf(rows, { index: 'kd-forest', heapSize: 4 });
  expect(library.search(queries[0], { checks: Infinity }).isExact).toBe(false);
  expect(library.search(queries[0], { radius: 100, exact: true })).toMatchObject({ count: 16, isExact: false });
});

describe('precision on 20,000 vectors', () => {
  const latent = DATA.latent(20_000, 300);

  test('the k-d forest', () => expect(quality(latent, { index: 'kd-forest' }).precision).toBeGreaterThanOrEqual(0.92));

  test('the k-means tree', () => {
    const { precision, evaluations } = quality(latent, { index: 'kmeans-tree' });
    expect(precision).toBeGreaterThanOrEqual(0.92);
    expect(evaluations).toBeLessThanOrEqual(800);
  });

  test('the bit trees, of which four beat one', () => {
    const bits = DATA.bits(20_000, 300);
    const { precision, evaluations } = quality(bits, { index: 'bit-trees' });
    expect(precision).toBeGreaterThanOrEqual(0.9);
    expect(evaluations).toBeLessThanOrEqual(700);
    expect(precision - quality(bits, { index: 'bit-trees', trees: 1 }).precision).toBeGreaterThanOrEqual(0.15);
  });
});

describe('automatic configuration', () => {
  const data = DATA.latent(2500, 500);
  const { config, measurements } = tuneIndex(flatten(data.rows), 32, {
    precision: 0.9,
    queries: 300,
    sampleSize: 1200,
  });

  test('reaches its precision on fresh queries, at no more cost than any candidate', () => {
    expect(quality(data, config).precision).toBeGreaterThanOrEqual(0.84);
    const time = ({ searchCost, buildCost }) => searchCost + 0.01 * buildCost;
    const [best] = measurements.toSorted((a, b) => time(a) - time(b));
    expect({ ...config, checks: 0 }).toEqual({ ...best.config, checks: 0 });
    expect(measurements.length).toBeGreaterThan(17);
    expect(measurements.length).toBeLessThanOrEqual(40);
  });

  test('a greater weight never raises what it weighs', () => {
    const memories = [0, 0.1, 1, 10, Infinity].map((memoryWeight) => cheapest(measurements, { memoryWeight }).memory);
    const builds = [0, 0.01, 1, 1e4].map((buildWeight) => cheapest(measurements, { buildWeight }).buildCost);
    for (const chosen of [memories, builds]) {
      expect(chosen).toEqual(chosen.toSorted((a, b) => b - a));
      expect(chosen.at(-1)).toBeLessThan(chosen[0]);
    }
  });

  test('keeps to a limit in bytes, and takes bit patterns and a clock', () => {
    const rows = flatten(DATA.bits(400, 0).rows);
    let ticks = 0;
    expect(tuneIndex(rows, 8, { maxBytes: 100, meter: () => ticks++ }).config).toEqual({ index: 'scan' });
    expect(ticks).toBeGreaterThan(0);
  });
});
