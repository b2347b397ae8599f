import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { dot } from '../../../src/algorithms/pca/linear.js';
import {
  adjustedVariances,
  matrixMoments,
  SPARSE_SOLVERS,
  sampleMoments,
  sparseComponents,
} from '../../../src/algorithms/sparse-pca/index.js';
import { varianceAlong } from '../../../src/algorithms/sparse-pca/moments.js';
import { absoluteSum } from '../../../src/algorithms/sparse-pca/shrinkage.js';
import { times } from '../../support/numbers.js';
import {
  bestVariance,
  consistencyFigures,
  residualFigures,
  smallTwoStageFigures,
  supportOf,
  thresholdingFigures,
} from './sparse-figures.js';
import { missed, noise } from './support.js';

test.each([
  ['the two-stage method', smallTwoStageFigures],
  ['thresholding', () => thresholdingFigures(6)],
  ['RSPCA with BIC', () => consistencyFigures(3)],
  ['naming from residuals', () => residualFigures(15)],
])('%s: the errors are as published', (_, figures) => expect(missed(figures())).toEqual([]), 120_000);

describe.each(Object.keys(SPARSE_SOLVERS))('%s', (solver) => {
  const settings = { count: 2, samples: 400, support: 4 };

  test('finds two planted groups of four among twelve signals', () => {
    const entry = (row, column) => {
      if (row >= 8 || row >> 2 !== column >> 2) return row === column ? 1 : 0.01;
      return row === column ? (row < 4 ? 1.2 : 1.1) : row < 4 ? 0.9 : 0.7;
    };
    const moments = matrixMoments(Float64Array.from(times(144, (cell) => entry(Math.floor(cell / 12), cell % 12))));
    const found = sparseComponents(moments, solver, settings);
    expect(found.map((vector) => supportOf(vector.map((loading) => Math.round(10 * loading))))).toEqual([
      [0, 1, 2, 3],
      [4, 5, 6, 7],
    ]);
    const [first, second] = adjustedVariances(moments, found);
    expect(first).toBeCloseTo(3.9 / 13.2, 2);
    expect(second).toBeCloseTo(3.2 / 13.2, 2);
  });

  test.each([0, 1])('stays finite on a matrix full of %i', (value) => {
    const found = sparseComponents(matrixMoments(new Float64Array(25).fill(value)), solver, settings);
    expect(found.flatMap((vector) => [...vector]).filter((loading) => !Number.isFinite(loading))).toEqual([]);
  });
});

test.each(['two-stage', 'greedy'])('%s comes near the best of all sets, and never passes it', (solver) => {
  const random = new Random(1);
  for (let trial = 0; trial < 20; trial++) {
    const moments = sampleMoments(noise(random, 12 * 8), 8);
    const [found] = sparseComponents(moments, solver, { count: 1, samples: 12, support: 3 });
    const ratio = varianceAlong(moments, found) / bestVariance(moments, 3);
    expect(ratio).toBeGreaterThan(0.75);
    expect(ratio).toBeLessThan(1 + 1e-9);
  }
});

test('SCoTLASS keeps to its bound, with orthogonal components', () => {
  const moments = sampleMoments(noise(new Random(2), 30 * 10), 10);
  const found = sparseComponents(moments, 'scotlass', { count: 3, samples: 30, support: 4 });
  expect(found).toHaveLength(3);
  for (const [place, vector] of found.entries()) {
    expect(absoluteSum(vector)).toBeLessThan(2 + 1e-6);
    for (const earlier of found.slice(0, place)) expect(dot(vector, 0, earlier, 0, 10)).toBeCloseTo(0, 4);
  }
});

test('a repeated component adds no variance', () => {
  const axis = Float64Array.of(1, 0);
  expect(adjustedVariances(matrixMoments(Float64Array.of(3, 1, 1, 1)), [axis, axis])).toEqual([
    0.75,
    expect.closeTo(0, 12),
  ]);
});
