import fc from 'fast-check';
import jStat from 'jstat';
import { describe, expect, test } from 'vitest';
import {
  Afmiqe,
  Afsa,
  Afsqe,
  OrderedQuantiles,
  Qaf,
  QuantileChange,
  QuantileLimit,
  QuantileThreshold,
} from '../../../src/algorithms/adaptive/index.js';
import { poolAdjacentViolators } from '../../../src/algorithms/adaptive/ordered-quantiles.js';
import { createQuantile } from '../../../src/algorithms/adaptive/quantile-methods.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { mean, times } from '../../support/numbers.js';
import { expectWithin, gamma } from './support.js';

const LENGTH = 100_000;
const smooth = (period) => (step) => 2 * Math.sin(step / period);
const switching = (period) => (step) => (step % period <= period / 2 ? 2 : -2);
const normal = (shiftAt) => ({
  shiftAt,
  draw: (random, shift) => shift + random.normal(),
  quantile: (level, shift) => shift + jStat.normal.inv(level, 0, 1),
});
const chiSquared = (shiftAt) => ({
  shiftAt,
  draw: (random, shift) => 2 * gamma(random, (6 + shift) / 2),
  quantile: (level, shift) => jStat.chisquare.inv(level, 6 + shift),
});

function error(tracker, { shiftAt, draw, quantile }) {
  const random = new Random(1);
  const truth = times(401, (index) => quantile(tracker.level, index / 100 - 2));
  let sum = 0;
  for (let step = 0; step < LENGTH; step++) {
    tracker.update(draw(random, shiftAt(step)));
    sum += (tracker.value - truth[Math.round(100 * (shiftAt(step) + 2))]) ** 2;
  }
  return Math.sqrt(sum / LENGTH);
}

describe('one quantile', () => {
  test.each([
    ['AFSQE, normal, smooth', Afsqe, normal(smooth(100)), [0.428, 0.459, 0.749], 0.1],
    ['AFSQE, normal, switching', Afsqe, normal(switching(500)), [0.987, 0.996, 1.137], 0.1],
    ['AFSQE, chi-squared, smooth', Afsqe, chiSquared(smooth(500)), [0.517, 0.65, 1.046], 0.1],
    ['AFSQE, chi-squared, switching', Afsqe, chiSquared(switching(500)), [1.346, 1.687, 2.467], 0.1],
    ['AFMIQE, chi-squared, switching', Afmiqe, chiSquared(switching(500)), [1.239, 1.497, 2.275], 0.1],
    ['AFSA, normal, switching', Afsa, normal(switching(500)), [1.005], 0.1],
    ['QAF, normal, switching', Qaf, normal(switching(500)), [0.807, 0.889, 1.91], 0.3],
  ])("%s gives the errors of Noble's Tables 6.2 to 6.9", (_, Tracker, stream, published, tolerance) => {
    published.forEach((figure, index) => {
      expectWithin(error(new Tracker({ level: [0.5, 0.7, 0.9][index] }), stream), figure, tolerance);
    });
  });

  test.each([Afsqe, Afsa, Qaf])('%o does not depend on the unit or offset', (Tracker) => {
    const random = new Random(2);
    const [plain, converted] = [new Tracker({ level: 0.8 }), new Tracker({ level: 0.8 })];
    for (const x of times(300, () => random.normal())) {
      plain.update(x);
      converted.update(1024 * x + 5000);
    }
    expect((converted.value - 5000) / 1024).toBeCloseTo(plain.value, 5);
  });

  test('one glitch does not move a median, nor does a long flat spell freeze it', () => {
    const random = new Random(3);
    const median = new Afsqe();
    for (let step = 0; step < 1000; step++) median.update(random.normal());
    median.update(65_535);
    expect(Math.abs(median.value)).toBeLessThan(0.3);
    for (let step = 0; step < 50_000; step++) median.update(0);
    for (let step = 0; step < 200; step++) median.update(5 + random.normal());
    expect(Math.abs(median.value - 5)).toBeLessThan(1);
  });

  test('batches find the quantile, more steadily than single samples, and follow a step', () => {
    const random = new Random(4);
    const trackers = ['afsqe', 'afsqe-batched'].map((method) => createQuantile({ method, level: 0.9 }));
    const squares = [0, 0];
    for (let step = 0; step < 40_000; step++) {
      const x = random.normal();
      for (const [at, tracker] of trackers.entries()) {
        tracker.update(x);
        if (step >= 2000) squares[at] += (tracker.value - 1.2816) ** 2;
      }
    }
    const [, batched] = trackers;
    expect(Math.abs(batched.value - 1.2816)).toBeLessThan(0.15);
    expect(squares[1]).toBeLessThan(squares[0]);
    for (let step = 0; step < 3000; step++) batched.update(5 + random.normal());
    expect(Math.abs(batched.value - 6.2816)).toBeLessThan(0.5);
  });

  test('impossible levels are refused', () => {
    expect(() => new Afsqe({ level: 1 })).toThrow(/between 0 and 1/);
    expect(() => new OrderedQuantiles({ levels: [0.5, 0.5] })).toThrow(/must rise/);
  });
});

describe('several quantiles', () => {
  const levels = times(19, (index) => (index + 1) / 20);
  const truth = levels.map((level) => jStat.normal.inv(level, 0, 1));
  const run = (update) => {
    const random = new Random(5);
    const sums = new Float64Array(levels.length);
    let crossings = 0;
    for (let step = 0; step < LENGTH; step++) {
      const values = update(random.normal());
      for (let index = 0; index < sums.length; index++) {
        sums[index] += (values[index] - truth[index]) ** 2;
        if (index > 0 && values[index] < values[index - 1]) crossings++;
      }
    }
    return { crossings, error: mean(sums.map((sum) => Math.sqrt(sum / LENGTH))) };
  };

  test('no ordering ever crosses, and sorting or pooling costs no accuracy', () => {
    const apart = levels.map((level) => new Afsqe({ level }));
    const unrepaired = run((x) => {
      for (const tracker of apart) tracker.update(x);
      return apart.map((tracker) => tracker.value);
    });
    expect(unrepaired.crossings).toBeGreaterThan(0);
    for (const ordering of ['sort', 'pava', 'conditional']) {
      const quantiles = new OrderedQuantiles({ levels, ordering });
      const { crossings, error } = run((x) => quantiles.update(x) ?? quantiles.values);
      expect(crossings).toBe(0);
      expect(error).toBeLessThan(ordering === 'conditional' ? 0.24 : Math.min(0.13, 1.02 * unrepaired.error));
    }
  });

  test('pooling equals the max-min formula of isotonic regression', () => {
    const property = fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { maxLength: 8 }), (values) => {
      const lowestMean = (first, at) =>
        Math.min(...times(values.length - at, (more) => mean(values.slice(first, at + more + 1))));
      const pooled = [...values];
      poolAdjacentViolators(pooled);
      pooled.forEach((value, at) => {
        expect(value).toBeCloseTo(Math.max(...times(at + 1, (first) => lowestMean(first, at))), 9);
      });
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('alert rules', () => {
  test.each([0.9, 0.99, 0.999])('a threshold at %d is passed as often as it says', (level) => {
    const random = new Random(6);
    const rule = new QuantileThreshold({ level, hitsInARow: 1 });
    expectWithin(mean(times(300_000, () => rule.update(random.normal()))), 1 - level, 0.2);
  });

  test('the drift rule finds errors that grow 2.5 times, and seldom alarms before', () => {
    const random = new Random(7);
    let early = 0;
    const delays = times(200, () => {
      const rule = new QuantileLimit({ limit: 2 });
      if (times(2000, () => rule.update(random.normal())).includes(true)) early++;
      return times(1000, () => rule.update(2.5 * random.normal())).indexOf(true);
    });
    expect(delays).not.toContain(-1);
    expect(mean(delays)).toBeLessThanOrEqual(60);
    expect(early).toBeLessThanOrEqual(20);
  });

  test.each([
    ['shift', (z) => z + 1],
    ['wider spread', (z) => 2 * z],
  ])('the change rule finds a %s, and is quiet before', (_, change) => {
    const random = new Random(8);
    let falseAlarms = 0;
    const found = times(100, () => {
      const rule = new QuantileChange();
      falseAlarms += times(2000, () => rule.update(random.normal())).filter(Boolean).length;
      return times(1000, () => rule.update(change(random.normal()))).includes(true);
    });
    expect(mean(found)).toBeGreaterThanOrEqual(0.93);
    expect(falseAlarms).toBeLessThanOrEqual(5);
  });

  test.each([
    [0.9, 179],
    [0.1, 20],
  ])('the change rule freezes the %d quantile of its first samples', (level, expected) => {
    const values = times(200, (index) => index);
    new Random(9).shuffle(values);
    const rule = new QuantileChange({ level });
    for (const value of values) rule.update(value);
    expect(rule.reference).toBe(expected);
  });
});
