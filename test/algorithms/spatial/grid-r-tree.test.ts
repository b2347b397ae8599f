import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { GridRTree } from '../../../src/algorithms/spatial/grid-r-tree.js';
import { restore, snapshot } from '../../../src/core/snapshot.js';
import { gaussiansInCube, squaredDistance } from './generators.js';

function fillRing(options, next, replacements) {
  const index = new GridRTree(options);
  const ring = [];
  const bySlot = [];
  for (let step = 0; step < options.capacity + replacements; step++) {
    if (step >= options.capacity) index.remove(ring[step % options.capacity]);
    const point = next();
    ring[step % options.capacity] = index.insert(point);
    bySlot[ring[step % options.capacity]] = point;
  }
  return { index, bySlot };
}

const sorted = (found, count) => [...found.slice(0, count).sort()];

function expectSameAsScan({ index, bySlot }, radius, every) {
  const found = new Int32Array(bySlot.length);
  const slots = [...bySlot.keys()];
  const cellWise = new Map();
  index.forEachNeighbourhood(radius, (slot, neighbours, count) => {
    cellWise.set(slot, slot % every === 0 ? sorted(neighbours, count) : undefined);
  });
  expect(cellWise.size).toBe(bySlot.length);
  for (let slot = 0; slot < bySlot.length; slot += every) {
    const centre = bySlot[slot];
    const distances = bySlot.map((point) => squaredDistance(point, centre));
    const near = slots.filter((other) => distances[other] <= radius * radius);
    expect(sorted(found, index.within(centre, radius, found))).toEqual(near);
    expect(sorted(found, index.around(slot, radius, found))).toEqual(near);
    expect(cellWise.get(slot)).toEqual(near);
    expect(distances[index.find(centre)]).toBe(0);
    expect(index.find(centre.map((value) => value + 0.001))).toBe(-1);

    const [low, high] = [centre.map((value) => value - 1), centre.map((value) => value + 0.5)];
    const inside = slots.filter((other) => bySlot[other].every((at, axis) => at >= low[axis] && at <= high[axis]));
    expect(sorted(found, index.inBox(low, high, found))).toEqual(inside);

    const tenth = Float64Array.from(distances).sort()[9];
    const nearest = slots.filter((other) => distances[other] <= tenth).sort((a, b) => distances[a] - distances[b]);
    index.nearest(centre, found.subarray(0, 10));
    expect([...found.subarray(0, 10)]).toEqual(nearest.slice(0, 10));
  }
}

describe('GridRTree', () => {
  test.each([0, 0.5])('equals a scan after 50,000 replacements, with values rounded to %d', (step) => {
    const filled = fillRing({ dimensions: 3, capacity: 20_000, cellSize: 0.5 }, gaussiansInCube(1, step), 50_000);
    expectSameAsScan(filled, 0.5, 500);
    const { index, bySlot } = filled;
    const before = index.work.points;
    const found = new Int32Array(20_000);
    for (let slot = 0; slot < 1000; slot++) index.within(bySlot[slot], 0.5, found);
    expect((index.work.points - before) / 1000).toBeLessThan(0.02 * 20_000);
  });

  test.each([1, 2, 3, 4, 5, 6])('equals a scan while crowded cells divide and empty, seed %i', (seed) => {
    const random = new Random(seed);
    const dimensions = 1 + (seed % 4);
    let step = 0;
    const next = () => {
      const spread = [0, 0.3, 30][Math.floor(step++ / 170) % 3];
      return Array.from(
        { length: dimensions },
        () => Math.floor(step / 400) + Math.round(8 * spread * random.normal()) / 8,
      );
    };
    expectSameAsScan(fillRing({ dimensions, capacity: 300, cellSize: 2, cellLimit: 6 * seed }, next, 2500), 0.5, 7);
  });

  test('skips exactly the points visited in this epoch', () => {
    const { index, bySlot } = fillRing({ dimensions: 3, capacity: 500, cellSize: 2 }, gaussiansInCube(2), 0);
    const found = new Int32Array(500);
    index.beginEpoch();
    for (let slot = 0; slot < 450; slot++) index.markVisited(slot);
    expect(sorted(found, index.around(0, 100, found, true))).toEqual([...bySlot.keys()].slice(450));
    index.beginEpoch();
    expect(index.around(0, 100, found, true)).toBe(500);
  });

  test('refuses bad points, a full index and an empty slot, and stays whole', () => {
    const index = new GridRTree({ dimensions: 2, capacity: 1 });
    expect(() => index.insert([1, Number.NaN])).toThrow('finite');
    expect(() => index.remove(0)).toThrow('empty');
    expect(index.nearest([0, 0], new Int32Array(3))).toBe(0);
    index.insert([1e30, -1e30]);
    expect(() => index.insert([1, 2])).toThrow('in use');
    const restored = new GridRTree({ dimensions: 2, capacity: 1 });
    restore(restored, snapshot(index));
    expect(restored.find([1e30, -1e30])).toBe(0);
  });
});
