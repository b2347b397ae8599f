import { expect, test } from 'vitest';
import { CorrelationChange, CorrelationNetwork } from '../../../src/algorithms/adaptive/index.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { mean, times } from '../../support/numbers.js';

function pair(random, correlation) {
  const x = random.normal();
  return [x, correlation * x + Math.sqrt(1 - correlation ** 2) * random.normal()];
}

test.each([
  ['unit', (x, y) => [x, y]],
  ['pascals and degrees', (x, y) => [101_325 + 1000 * x, 20 + 0.01 * y]],
])("ReTiNA gives the run lengths of Noble's Table 4.2 in %s", (_, convert) => {
  const build = () => new CorrelationChange({ significance: 0.01, differences: false });
  const random = new Random(2);
  const quietRuns = times(60, () => {
    const detector = build();
    let step = 0;
    while (step < 10_000 && !detector.update(...convert(random.normal(), random.normal()))) step++;
    return step;
  });
  let falseAlarms = 0;
  const delays = times(1000, () => {
    const detector = build();
    for (let step = 0; step < 2000; step++) {
      if (!detector.update(...convert(...pair(random, step < 1000 ? -0.5 : 0.5)))) continue;
      if (step >= 1000) return [step - 1000];
      falseAlarms++;
    }
    return [];
  }).flat();
  expect(mean(quietRuns)).toBeGreaterThanOrEqual(8800);
  expect(Math.abs(mean(delays) - 48)).toBeLessThanOrEqual(5);
  expect(delays.length / 1000).toBeGreaterThanOrEqual(0.99);
  expect(delays.length / (delays.length + falseAlarms)).toBeGreaterThanOrEqual(0.97);
});

test('by default, slow signals and one huge spike raise nothing', () => {
  const random = new Random(3);
  const detector = new CorrelationChange();
  let [x, y, alarms] = [0, 0, 0];
  for (let step = 0; step < 100_000; step++) {
    x = 0.95 * x + random.normal();
    y = 0.95 * y + random.normal();
    if (step === 5000 ? detector.update(65_535, 65_535) : detector.update(x, y)) alarms++;
  }
  expect(alarms).toBe(0);
});

test('a stuck signal is reported and not tested', () => {
  const random = new Random(4);
  const detector = new CorrelationChange();
  for (let step = 0; step < 200; step++) detector.update(random.normal(), 7, 0.01, 0.01);
  expect([detector.isStuck, detector.statistic]).toEqual([true, 0]);
});

test('while holding, the reference stays and the alarm lasts', () => {
  const random = new Random(5);
  const detector = new CorrelationChange();
  for (let step = 0; step < 1000; step++) detector.update(...pair(random, 0.9));
  detector.holding = true;
  const alarms = times(2000, () => detector.update(...pair(random, 0)));
  expect(detector.referenceCorrelation).toBeCloseTo(0.9, 1);
  expect(mean(alarms.slice(200))).toBeGreaterThan(0.95);
});

test('the network scores count distinct edges and the largest connected set, and name the shared signal', () => {
  const network = new CorrelationNetwork({ dimensions: 5 });
  network.update([0, 4, 9, 4]);
  expect([network.edgeShare, network.componentShare, network.hub]).toEqual([0.3, 0.6, 1]);
  network.clear();
  expect([network.edgeShare, network.componentShare, network.hub]).toEqual([0, 0, -1]);
});
