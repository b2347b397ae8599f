import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { hbeDegrees, POINT_WEIGHTS } from '../../../src/algorithms/forecast/hbe.js';
import {
  CycleTimer,
  hbeCriticalValue,
  hbeUpperTail,
  PeriodFinder,
  Rac,
  StreamingLasso,
  smoothedWeights,
} from '../../../src/algorithms/forecast/index.js';
import { adaptiveMean, baselineError, lastValue } from './baselines.js';
import { paperSignal, RAC_CASES, SMOOTHED_TEST, scoreRac } from './paper-signal.js';

describe('on the paper’s signal', () => {
  test.each(RAC_CASES)('%s', (_, options, alarmTest, [least, most], mostFalseAlarms) => {
    const { mse, found, falseAlarms } = scoreRac(options, options.cycle ? 1 : 4, alarmTest);
    expect(mse).toBeGreaterThan(least);
    expect(mse).toBeLessThan(most);
    if (!alarmTest) return;
    expect(found).toBe(1);
    expect(falseAlarms).toBeLessThanOrEqual(mostFalseAlarms);
  });

  test('the baselines are the paper’s', () => {
    const signals = Array.from({ length: 20 }, (_, run) => paperSignal(run + 1));
    expect(baselineError(lastValue, signals)).toBeCloseTo(2.03, 1);
    expect(baselineError(adaptiveMean, signals)).toBeCloseTo(1.44, 1);
  });

  test('the unit and the offset make no difference', () => {
    const plain = scoreRac({ lags: 20 }, 1, SMOOTHED_TEST);
    const converted = scoreRac({ lags: 20 }, 1, { ...SMOOTHED_TEST, convert: (y) => 1000 * y + 100_000 });
    expect({ ...converted, mse: converted.mse / 1e6 }).toEqual({ ...plain, mse: expect.closeTo(plain.mse, 4) });
  });
});

test('the weights solve the LASSO problem of the same data', () => {
  const random = new Random(1);
  const rows = Array.from({ length: 400 }, () => {
    const [a, b, c] = [random.normal(), random.normal(), random.normal()];
    return [5 + 2 * a - b + 0.1 * random.normal(), a, b + 0.5 * a, c];
  });
  const lasso = new StreamingLasso({ dimensions: 3, forgetting: 1, learningRate: 0, sweeps: 50 });
  for (const row of rows) lasso.learn(row);
  const centred = new Matrix(rows).center('column');
  const covariance = centred.transpose().mmul(centred).div(rows.length).to2DArray();
  const spread = (j) => Math.sqrt(covariance[j][j]);
  const penalty = 0.05 * Math.max(...[1, 2, 3].map((j) => Math.abs(covariance[0][j]) / spread(j)));
  const pulls = [covariance[0][1] - penalty * spread(1), covariance[0][2] + penalty * spread(2)];
  const exact = solve(new Matrix([1, 2].map((j) => covariance[j].slice(1, 3))), Matrix.columnVector(pulls));
  expect(lasso.weights).toEqual([expect.closeTo(exact.get(0, 0), 8), expect.closeTo(exact.get(1, 0), 8), 0]);
});

test('a glitch does not blind the test, and missing values keep the phase', () => {
  const random = new Random(2);
  const rac = new Rac();
  const wave = (step) => 10 * Math.sin(step / 5) + 0.1 * random.normal();
  for (let step = 0; step < 2000; step++) rac.update(step === 1800 ? 1e9 : wave(step));
  expect(rac.deviation).toBeLessThan(0.3);
  for (let step = 2000; step < 2005; step++) expect(Math.abs(rac.skip() - wave(step))).toBeLessThan(1);
  expect(Math.abs(rac.update(wave(2005)) - wave(2005))).toBeLessThan(1);
});

describe('HBE', () => {
  const weights = smoothedWeights(0.95);

  test('has the known critical values', () => {
    expect(hbeDegrees(weights)).toBeCloseTo(21.947, 2);
    expect(hbeCriticalValue(weights, 0.01)).toBeCloseTo(1.6245, 3);
    expect(hbeCriticalValue(weights, 1e-4)).toBeCloseTo(2.1449, 3);
    expect(hbeCriticalValue(POINT_WEIGHTS, 0.01)).toBeCloseTo(6.635, 3);
    expect([0, 1.6245, 20, 1e9].map((x) => hbeUpperTail(weights, x))).toEqual([1, expect.closeTo(0.01, 4), 0, 0]);
  });

  test('agrees with simulation', () => {
    const random = new Random(3);
    let [mean, passed] = [1, 0];
    for (let step = 0; step < 1e6; step++) {
      mean += 0.05 * (random.normal() ** 2 - mean);
      if (mean > 1.6245) passed++;
    }
    expect(passed / 1e6).toBeCloseTo(0.01, 2.7);
  });
});

test.each([7, 24, 50, 100, 128])('a noisy cycle of %i samples is found by both finders', (period) => {
  const random = new Random(period);
  const [finder, timer] = [new PeriodFinder(), new CycleTimer()];
  for (let step = 0; step < 3000; step++) {
    const value = 1e9 + Math.sin((2 * Math.PI * step) / period) + 0.1 * random.normal();
    finder.update(value);
    timer.update(value);
  }
  expect(Math.abs(finder.period - period)).toBeLessThanOrEqual(period / 50);
  expect(Math.abs(timer.period - (period < 8 ? 0 : period))).toBeLessThan(period / 50);
});
