import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { cutAt, piecewiseCoreset } from '../../../src/algorithms/segmentation/fast-segmentation.js';
import { GlitchFilter } from '../../../src/algorithms/segmentation/glitch-filter.js';
import {
  BudgetCoreset,
  coresetTree,
  fastSegmentation,
  segmentCells,
  sizedCoreset,
} from '../../../src/algorithms/segmentation/index.js';
import { mean } from '../../support/numbers.js';
import { estimateCost, provenCoreset } from './printed.js';
import { atomsOf, directCost, noisyPieces, randomPieces } from './signals.js';

const SEEDS = [1, 2, 3, 4, 5, 6];
const clean = SEEDS.map((seed) => noisyPieces(seed));

function budget(rows, size = 200) {
  const coreset = new BudgetCoreset({ dimensions: rows[0].length, size });
  let most = 0;
  for (const row of rows) {
    coreset.update(row);
    most = Math.max(most, coreset.cells.length);
  }
  expect(most).toBeLessThanOrEqual(size);
  coreset.cells.weights.fill(1);
  return coreset.cells;
}

function tree(rows) {
  const levels = coresetTree({ weights: [1, 1, 1], segments: 20, size: 200 });
  for (const [time, row] of rows.entries()) levels.update(row, time, time);
  return levels.cells();
}

const errorOf = (cells, rows, pieces) => Math.abs(estimateCost(cells, pieces) / directCost(rows, pieces) - 1);

function figures(signals, summarise) {
  const runs = signals.map(({ rows, pieces }) => {
    const cells = summarise(rows);
    const fits = segmentCells(cells, 20);
    const found = fits.starts(20).map((cell) => cells.firstSample(cell));
    const near = pieces.slice(1).map(({ start }) => Number(found.some((sample) => Math.abs(sample - start) <= 5)));
    return [cells.length, errorOf(cells, rows, pieces), fits.costs[19] / directCost(rows, pieces), mean(near)];
  });
  const [cells, error, ratio, near] = [0, 1, 2, 3].map((column) => mean(runs.map((run) => run[column])));
  if (process.env.FIGURES) console.log({ cells, error, ratio, near });
  return { cells, error, ratio, near };
}

test("a cell gives any line's exact cost, at epoch times and with a large offset", () => {
  const { rows, random } = noisyPieces(1, { length: 300, k: 2 });
  const [line] = randomPieces(random, 300, 1, 3);
  const atoms = atomsOf(rows);
  const far = (values) => values.map((value) => value + 1e5);
  for (const [time, row] of rows.entries()) atoms.setSample(time, far(row), 1.8e12 + time, time);
  const cost = estimateCost(atoms.grouped([0, 100]).grouped([0]), [
    { ...line, start: 1.8e12, values: far(line.values) },
  ]);
  expect(cost / directCost(rows, [line])).toBeCloseTo(1, 9);
});

test('the recursion finds the best of all segmentations', () => {
  const random = new Random(2);
  const atoms = atomsOf(Array.from({ length: 16 }, () => [random.normal(), random.normal()]));
  const costOf = (starts) => starts.reduce((sum, _, at) => sum + atoms.grouped(starts).residual(at), 0);
  let best = Number.POSITIVE_INFINITY;
  for (let a = 1; a < 16; a++) for (let b = a + 1; b < 16; b++) best = Math.min(best, costOf([0, a, b]));
  const fits = segmentCells(atoms, 3);
  expect(fits.costs[2]).toBeCloseTo(best, 9);
  expect(costOf(fits.starts(3))).toBeCloseTo(best, 9);
});

describe('20 pieces in 10,000 samples', () => {
  test('the proven coreset is within its ε', () => {
    const [{ rows, pieces }] = clean;
    expect(errorOf(provenCoreset(atomsOf(rows), 20, 0.1), rows, pieces)).toBeLessThan(0.1);
  });

  test.each([
    ['Bicriteria and BalancedPartition', (rows) => sizedCoreset(atomsOf(rows), 20, 200), 1.1, 0.8],
    ['merge and reduce', tree, 1.1, 0.8],
    ['the fixed budget', budget, 1.03, 0.95],
  ])('%s', (_, summarise, mostRatio, leastNear) => {
    const { cells, error, ratio, near } = figures(clean, summarise);
    expect(cells).toBeLessThan(300);
    expect(error).toBeLessThan(0.02);
    expect(ratio).toBeLessThan(mostRatio);
    expect(near).toBeGreaterThan(leastNear);
  });

  test('the fixed budget with 1% of glitches', () => {
    const glitchy = SEEDS.map((seed) => noisyPieces(seed, { glitchShare: 0.01 }));
    const { error, ratio, near } = figures(glitchy, budget);
    expect(error).toBeLessThan(0.03);
    expect(ratio).toBeLessThan(1.1);
    expect(near).toBeGreaterThan(0.8);
  });

  test('cells of equal length are ten times worse', () => {
    const equal = (rows) => atomsOf(rows).grouped(Array.from({ length: 200 }, (_, cell) => 50 * cell));
    expect(figures(clean, equal).error).toBeGreaterThan(10 * figures(clean, budget).error);
  });

  test('an unrelated k-segment is priced as well', () => {
    const errors = clean.map(({ rows }) => errorOf(budget(rows), rows, randomPieces(new Random(99), 10_000, 20, 3)));
    expect(mean(errors)).toBeLessThan(0.02);
  });
});

test('a small lasting shift gets a cell border, although cells are scarce and single samples never show it', () => {
  const random = new Random(3);
  const level = (time) => (time < 20_000 ? 8 * (Math.floor(time / 500) % 2) : time < 150_000 ? 0 : 0.8);
  const rows = Array.from({ length: 200_000 }, (_, time) => [level(time) + random.normal()]);
  const cells = budget(rows, 32);
  const distances = Array.from({ length: cells.length }, (_, cell) => Math.abs(cells.firstSample(cell) - 150_000));
  expect(Math.min(...distances)).toBeLessThan(10_000);
});

test('with a horizon, old samples leave even when nothing ever changes', () => {
  const coreset = new BudgetCoreset({ dimensions: 1, size: 24, horizon: 1000 });
  for (let time = 0; time < 4000; time++) {
    coreset.update([5]);
    if (time < 1200) continue;
    expect(time - coreset.cells.start(0)).toSatisfy((age) => age >= 999 && age <= 1125);
  }
});

test("a piecewise coreset is within ε of the whole sum at Lemma 9's setting", () => {
  const [count, epsilon, random] = [50_000, 0.2, new Random(4)];
  const sensitivities = 8 * (Math.log(count / 2) + 0.58);
  const kept = piecewiseCoreset(count, Math.ceil((4 * 2 * sensitivities) / epsilon));
  expect(kept.length).toBeLessThan(count / 10);
  for (let run = 0; run < 10; run++) {
    const root = (2 * random.uniform() - 0.5) * count;
    const whole = mean(Array.from({ length: count }, (_, index) => (index - root) ** 2)) * count;
    const sampled = kept.reduce((sum, { index, weight }) => sum + weight * (index - root) ** 2, 0);
    expect(Math.abs(sampled / whole - 1)).toBeLessThan(epsilon);
  }
});

test.each(SEEDS)('Fast-Segmentation is within 1.1 of the exact optimum on 500 samples (seed %i)', (seed) => {
  const { rows } = noisyPieces(seed, { length: 500, k: 4 });
  const atoms = atomsOf(rows);
  const segments = atoms.grouped(fastSegmentation(budget(rows, 40), 4));
  expect(segments.length).toBe(4);
  const cost = [0, 1, 2, 3].reduce((sum, segment) => sum + segments.residual(segment), 0);
  expect(cost).toBeLessThan(1.1 * segmentCells(atoms, 4).costs[3]);
});

test('cutting cells keeps the count, and the line of a straight signal', () => {
  const cells = atomsOf(Array.from({ length: 100 }, (_, time) => [3 * time])).grouped([0, 40]);
  const parts = cutAt(cells, [0, 10, 25, 40, 99]);
  expect([0, 1, 2, 3, 4].map((part) => parts.count(part))).toEqual([10, 15, 15, 59, 1]);
  expect(parts.line(1, 0).start).toBeCloseTo(30, 9);
  expect(parts.line(3, 0).end).toBeCloseTo(294, 9);
});

test('the glitch filter lets a burst of vibration through after a long calm', () => {
  const [filter, random] = [new GlitchFilter({ dimensions: 1 }), new Random(5)];
  for (let time = 0; time < 101_000; time++) filter.update([random.normal() * (time < 100_000 ? 1 : 20)]);
  expect(filter.glitches).toBeLessThan(5);
});

test('the glitch filter removes a lone spike and leaves a step where it is', () => {
  const filter = new GlitchFilter({ dimensions: 1 });
  const wanted = Array.from({ length: 60 }, (_, time) => (time % 2) + (time >= 40 ? 100 : 0));
  const outputs = [...wanted.with(20, 1e9), 0].flatMap((value) => (filter.update([value]) ? filter.output[0] : []));
  expect(outputs).toEqual(wanted.with(20, 1));
  expect(filter.glitches).toBe(1);
});
