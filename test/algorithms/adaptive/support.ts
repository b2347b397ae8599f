import { expect } from 'vitest';

export function expectWithin(measured, published, share, absolute = 0) {
  expect(Math.abs(measured - published), `${measured} against ${published}`).toBeLessThanOrEqual(
    Math.max(share * published, absolute),
  );
}

/** Marsaglia and Tsang's method, for a shape of 1 or more. */
export function gamma(random, shape) {
  const d = shape - 1 / 3;
  for (;;) {
    const z = random.normal();
    const v = (1 + z / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && Math.log(random.uniform()) < (z * z) / 2 + d - d * v + d * Math.log(v)) return d * v;
  }
}

/** Options that fix the forgetting factor. */
export const fixedFactor = (factor) => ({ stepSize: 0, maxWeight: 1 / (1 - factor) });

export const centralDifference = (cost, at) => (cost(at + 1e-6) - cost(at - 1e-6)) / 2e-6;
