import { Random } from '../../src/algorithms/common/random.js';

/** Makers of a function from (step, signal) to a value: the ordinary, and what breaks careless arithmetic. */
export const STREAMS = {
  shifting: (random = new Random(7)) => {
    return (step, signal) =>
      10 * signal + Math.sin(step / 9 + signal) + (step % 700 > 450 ? 6 : 0) + 0.3 * random.normal();
  },
  flat: () => () => 21.5,
  zero: () => () => 0,
  'noisy, then flat':
    (random = new Random(8)) =>
    (step) =>
      step < 200 ? random.normal() : 1,
  quantised:
    (random = new Random(9)) =>
    () =>
      Math.round(0.4 * random.normal()) / 2,
  'huge offset':
    (random = new Random(10)) =>
    () =>
      1e12 + random.normal(),
  'one huge glitch':
    (random = new Random(11)) =>
    (step) =>
      step === 300 ? 1e30 : random.normal(),
};

/** The paths of all numbers in a value that are not finite. */
export function nonFinitePaths(value, path = '') {
  if (typeof value === 'number') return Number.isFinite(value) ? [] : [path];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => nonFinitePaths(item, `${path}.${key}`));
}
