import jStat from 'jstat';
import { expect, test } from 'vitest';
import { NormalGamma, NormalGammaChange, NormalGammaFit } from '../../../src/algorithms/adaptive/index.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { mean, times } from '../../support/numbers.js';
import { centralDifference, fixedFactor, gamma } from './support.js';

function drawModel(random) {
  const between = (low, high) => low + (high - low) * random.uniform();
  return { mean: between(-25, 25), precision: between(1, 500 ** 0.5), shape: between(100, 200), rate: between(1, 20) };
}

function draw(random, model) {
  const seconds = gamma(random, model.shape) / model.rate;
  return [model.mean + random.normal() / Math.sqrt(model.precision * seconds), seconds];
}

test('the gradient matches a central difference of the likelihood', () => {
  const random = new Random(1);
  const samples = times(201, () => draw(random, { mean: 3, precision: 2, shape: 40, rate: 8 }));
  const [x, seconds] = samples.pop();
  const fitted = (factor) => {
    const model = new NormalGamma(fixedFactor(factor));
    for (const sample of samples) model.update(...sample);
    return model;
  };
  const cost = (factor) => {
    const { mean, precision, shape, rate } = fitted(factor);
    const density =
      jStat.normal.pdf(x, mean, (precision * seconds) ** -0.5) * jStat.gamma.pdf(seconds, shape, 1 / rate);
    return -Math.log(density);
  };
  expect(fitted(0.95).costSlope(x, seconds) / centralDifference(cost, 0.95)).toBeCloseTo(1, 5);
});

test.each([3, 12, 150])('its probabilities are within 0.001 of the exact ones at a shape of %i', (shape) => {
  const random = new Random(shape);
  const truth = { mean: 0, precision: 1, shape, rate: 2 };
  const model = new NormalGamma();
  for (let step = 0; step < 1000; step++) model.update(...draw(random, truth));
  for (const [x, seconds] of times(100, () => draw(random, truth))) {
    const interval = jStat.gamma.cdf(seconds, model.shape, 1 / model.rate);
    const value = jStat.studentt.cdf((x - model.mean) / model.deviation, 2 * model.shape);
    expect(Math.abs(model.intervalProbability(seconds) - interval)).toBeLessThan(0.001);
    expect(Math.abs(model.valueProbability(x) - value)).toBeLessThan(0.001);
  }
});

test('without a change, the first alarm comes no sooner than published', () => {
  const random = new Random(2);
  const runs = times(50, () => {
    const [detector, truth] = [new NormalGammaChange(), drawModel(random)];
    let step = 0;
    while (step < 10_000 && !detector.update(...draw(random, truth))) step++;
    return step;
  });
  expect(mean(runs)).toBeGreaterThanOrEqual(8123);
});

test.each([
  ['level', (model) => ({ ...model, mean: model.mean + 3 * Math.sqrt(model.rate / model.precision / model.shape) })],
  ['reporting rate', (model) => ({ ...model, rate: 1.25 * model.rate })],
])('a change of %s is found within 15 readings', (_, change) => {
  const random = new Random(3);
  let alarms = 0;
  const delays = times(100, () => {
    const [detector, before] = [new NormalGammaChange(), drawModel(random)];
    const after = change(before);
    const steps = times(3000, (step) => step).filter((step) =>
      detector.update(...draw(random, step < 2000 ? before : after)),
    );
    alarms += steps.length;
    return steps.filter((step) => step >= 2000).slice(0, 1);
  }).flat();
  expect(delays.length).toBeGreaterThanOrEqual(95);
  expect(mean(delays) - 2000).toBeLessThanOrEqual(15);
  expect(delays.length / alarms).toBeGreaterThanOrEqual(0.9);
});

test('validation tells data of the model from intervals with two modes', () => {
  const random = new Random(4);
  const [suited, unsuited, truth] = [new NormalGammaFit(), new NormalGammaFit(), drawModel(random)];
  for (let step = 0; step < 10_000; step++) {
    suited.update(...draw(random, truth));
    unsuited.update(random.normal(), (random.below(2) ? 1 : 10) + 0.05 * random.normal());
  }
  expect(Math.max(suited.intervalMisfit, suited.valueMisfit)).toBeLessThan(0.03);
  expect(unsuited.intervalMisfit).toBeGreaterThan(0.2);
});
