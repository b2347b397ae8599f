import { describe, expect, test } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { dbscan } from '../../../src/algorithms/density/dbscan.js';
import {
  ownerOfPoint,
  ownersNear,
  partitionedDbscan,
  planSplit,
  regionsOf,
  SPLITS,
} from '../../../src/algorithms/distributed/index.js';
import { gaussiansInCube, squaredDistance } from '../spatial/generators.js';

const random = new Random(1);
const square = Array.from({ length: 80_000 }, () => [random.uniform(), random.uniform()]);
const EIGHT = { owners: 8, radius: 0.01 };

function loadsOf(plan, points, owners) {
  const loads = Array(owners).fill(0);
  for (const point of points) loads[ownerOfPoint(plan, point)]++;
  return loads;
}

describe('80,000 uniform points among 8 owners', () => {
  test.each([
    ['kd', 0.08],
    ['pd', 0.14],
  ] as const)('%s is even, with %f halo copies a point', (split, copies) => {
    const plan = planSplit(square, { ...EIGHT, split });
    const loads = loadsOf(plan, square, 8);
    expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
    const near = square.map((point) => ownersNear(plan, point, 0.01));
    expect(Math.abs((near.flat().length / square.length - 1) / copies - 1)).toBeLessThan(0.1);
    const neighbours = loads.map((_, owner) => new Set(near.filter((list) => list.includes(owner)).flat()).size - 1);
    expect(Math.max(...neighbours) <= 2).toBe(split === 'pd');
  });

  test.each(SPLITS)('sampled %s stays within 15% of even, and its regions hold each point once', (split) => {
    const plan = planSplit(square, { ...EIGHT, split, sampled: true });
    for (const load of loadsOf(plan, square, 8)) expect(Math.abs(load / 10_000 - 1)).toBeLessThan(0.15);
    const regions = regionsOf(plan, 2);
    for (const point of square.slice(0, 300)) {
      const holds = ({ low, high }) => point.every((value, axis) => value >= low[axis] && value < high[axis]);
      expect([...regions.keys()].filter((owner) => holds(regions[owner]))).toEqual([ownerOfPoint(plan, point)]);
    }
  });
});

test('pd turns to another axis before a region gets narrower than two radii', () => {
  const regions = regionsOf(planSplit(square.slice(0, 4000), { split: 'pd', owners: 8, radius: 0.1 }), 2);
  for (const { low, high } of regions) {
    for (const axis of [0, 1]) expect(Math.min(1, high[axis]) - Math.max(0, low[axis])).toBeGreaterThan(0.2);
  }
});

test.each(SPLITS)('%s copes with five owners, ties and a single value', (split) => {
  const options = { split, owners: 5, radius: 0.01 };
  const stepped = square.slice(0, 20_000).map((point) => point.map((value) => Math.floor(value * 50) / 50));
  for (const load of loadsOf(planSplit(stepped, options), stepped, 5))
    expect(Math.abs(load / 4000 - 1)).toBeLessThan(0.4);
  const flat = Array(50).fill([3, 3]);
  expect(regionsOf(planSplit(flat, options), 2)).toHaveLength(5);
  expect(Math.max(...loadsOf(planSplit(flat, options), flat, 5))).toBe(50);
});

describe('partitioned DBSCAN', () => {
  const points = Array.from({ length: 20_000 }, gaussiansInCube(1));
  const whole = dbscan(WeightedClusters.ofPoints(points), 0.5, 5);

  test.each(SPLITS)('by %s equals one run', (split) => {
    const plan = planSplit(points, { split, owners: 8, radius: 0.5 });
    const { labels, coreFlags } = partitionedDbscan(points, plan, { radius: 0.5, minPoints: 5 });
    for (let row = 0; row < 200; row++) {
      const neighbours = points.filter((other) => squaredDistance(points[row], other) <= 0.25).length;
      expect(coreFlags[row]).toBe(Number(neighbours >= 5));
    }
    expect(labels.filter((label, row) => label < 0 !== whole[row] < 0)).toHaveLength(0);
    const cores = [...points.keys()].filter((row) => coreFlags[row]);
    const distinct = (nameOf) => new Set(cores.map(nameOf)).size;
    const pairs = distinct((row) => `${labels[row]} ${whole[row]}`);
    expect([distinct((row) => labels[row]), distinct((row) => whole[row])]).toEqual([pairs, pairs]);
  });
});
