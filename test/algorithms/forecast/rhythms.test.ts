import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { CycleTimer } from '../../../src/algorithms/forecast/cycle-timer.js';
import { Rac } from '../../../src/algorithms/forecast/rac.js';

test('a cycle that moves to another level is timed there, and is not taken for one that has stopped', () => {
  const timer = new CycleTimer();
  let longest = 0;
  for (let step = 0; step < 2000; step++) {
    timer.update(Math.sin((2 * Math.PI * step) / 40) + Math.min(1.5, Math.max(0, (step - 800) / 40)));
    longest = Math.max(longest, timer.length);
  }
  expect(longest).toBeLessThan(3 * 40);
  expect(timer.period).toBeCloseTo(40, 0);
});

test('a column that is forgotten may take on another meaning without spoiling the forecast', () => {
  const missAfterChange = (forgets) => {
    const random = new Random(1);
    const rac = new Rac({ lags: 2, extraColumns: 1 });
    let value = 0;
    for (let step = 0; step < 1000; step++) {
      rac.setColumn(0, value);
      value = 0.95 * value + random.normal();
      rac.update(value, step);
    }
    if (forgets) rac.forgetColumn(0);
    rac.setColumn(0, value + 50);
    return Math.abs(rac.update(0.95 * value, 1000) - 0.95 * value);
  };
  expect(missAfterChange(false)).toBeGreaterThan(5);
  expect(missAfterChange(true)).toBeLessThan(1);
});
