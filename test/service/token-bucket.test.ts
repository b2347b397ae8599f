import { expect, test } from 'vitest';
import { TokenBucket } from '../../src/service/time/token-bucket.js';

test('gives a burst, then one for each interval, and saves up no more than a burst', () => {
  const allowance = new TokenBucket(3, 1000);
  const takenAt = (steadyMs) => Array.from({ length: 10 }, () => allowance.take(steadyMs)).filter(Boolean).length;
  expect([0, 500, 1000, 3000, 60_000].map(takenAt)).toEqual([3, 0, 1, 2, 3]);
});

test('a debt is paid off before anything is left', () => {
  const allowance = new TokenBucket(3, 1000);
  allowance.refill(0);
  allowance.spend(5);
  const isSpentAt = (steadyMs) => {
    allowance.refill(steadyMs);
    return allowance.isSpent;
  };
  expect([0, 2000, 2500].map(isSpentAt)).toEqual([true, true, false]);
});
