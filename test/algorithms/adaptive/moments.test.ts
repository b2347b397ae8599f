import { determinant, Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { AdaptiveCovariance, AdaptiveMean, AdaptiveRate } from '../../../src/algorithms/adaptive/index.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { mean, times } from '../../support/numbers.js';
import { centralDifference, expectWithin, fixedFactor } from './support.js';

describe('adaptive mean and covariance', () => {
  test.each([1, 2, 4])('the gradient in %i dimensions matches a central difference of the likelihood', (dimensions) => {
    const random = new Random(dimensions);
    const samples = times(201, (step) => times(dimensions, () => Math.sin(step) + random.normal()));
    const next = samples.pop();
    const fitted = (factor) => {
      const model = new AdaptiveCovariance({ dimensions, ...fixedFactor(factor) });
      for (const sample of samples) model.update(sample);
      return model;
    };
    const cost = (factor) => {
      const model = fitted(factor);
      const covariance = new Matrix(times(dimensions, (i) => times(dimensions, (j) => model.covariance(i, j))));
      const error = Matrix.columnVector(next.map((value, signal) => value - model.mean(signal)));
      return (Math.log(determinant(covariance)) + error.dot(solve(covariance, error))) / 2;
    };
    expect(fitted(0.95).costSlope(next) / centralDifference(cost, 0.95)).toBeCloseTo(1, 6);
  });

  test('the form for one signal agrees with the general one', () => {
    const random = new Random(1);
    const [scalar, general] = [new AdaptiveMean(), new AdaptiveCovariance({ dimensions: 1 })];
    for (let step = 0; step < 600; step++) {
      const x = random.normal() + (step > 400 ? 3 : 0);
      scalar.update(x);
      general.update([x]);
    }
    expect(scalar.mean).toBeCloseTo(general.mean(0), 8);
    expect(scalar.variance).toBeCloseTo(general.covariance(0, 0), 8);
  });

  test.each([
    [1, false],
    [0.001, false],
    [1000, false],
    [1, true],
  ])('at scale %d (relaxed: %s) it is steady, then follows a step within 25 samples', (scale, relaxed) => {
    const squaredErrors = [];
    const delays = times(100, (seed) => {
      const random = new Random(seed);
      const model = new AdaptiveMean({ relaxed });
      for (let step = 0; step < 1000; step++) {
        model.update(scale * random.normal());
        if (step >= 500) squaredErrors.push((model.mean / scale) ** 2);
      }
      while (model.mean <= 2.5 * scale) model.update(scale * (3 + random.normal()));
      return model.count - 1000;
    });
    expect(Math.sqrt(mean(squaredErrors))).toBeLessThan(0.1);
    expect(mean(delays)).toBeLessThan(25);
  });

  test('a flat feed keeps a bounded memory and the deviation of its resolution, and bad samples are dropped', () => {
    const model = new AdaptiveMean({ maxWeight: 100 });
    for (let step = 0; step < 5000; step++) model.update(step % 7 ? 21.5 : Number.NaN, 0.5);
    expect(model.weight).toBeCloseTo(100, 6);
    expect(model.mean).toBe(21.5);
    expect(model.deviation(0.5)).toBeCloseTo(0.5 / Math.sqrt(12), 12);
  });
});

describe('adaptive rate', () => {
  const error = (options, rateAt, trials = 1) => {
    const random = new Random(5);
    const model = new AdaptiveRate(options);
    let sum = 0;
    for (let step = 1; step <= 100_000; step++) {
      let successes = 0;
      for (let trial = 0; trial < trials; trial++) if (random.uniform() < rateAt(step)) successes++;
      model.update(successes / trials, trials);
      sum += (model.rate - rateAt(step)) ** 2;
    }
    return Math.sqrt(sum / 100_000);
  };

  test.each([
    ['even', () => 0.5, 0.042, 0.036],
    ['nearly certain', () => 0.99, 0.013, 0.004],
    ['smooth', (step) => 0.98 * Math.sin((2 * Math.PI * step) / 1000) ** 2 + 0.01, 0.103, 0.09],
    ['switching', (step) => (step % 1000 < 500 ? 0.95 : 0.05), 0.148, 0.092],
  ])("a rate that is %s gives the errors of Noble's Table 5.3", (_, rateAt, likelihood, squared) => {
    expectWithin(error({ cost: 'likelihood' }, rateAt), likelihood, 0.15, 0.005);
    expectWithin(error({ cost: 'squared' }, rateAt), squared, 0.15, 0.005);
  });

  test('batches and relaxed truncation lower the error as published', () => {
    const even = () => 0.5;
    expectWithin(error({ cost: 'likelihood' }, even, 2), 0.03, 0.15, 0.005);
    expectWithin(error({ cost: 'likelihood' }, even, 10), 0.013, 0.15, 0.005);
    expect(error({ cost: 'likelihood', relaxed: true }, even)).toBeLessThan(0.6 * error({ cost: 'likelihood' }, even));
  });
});
