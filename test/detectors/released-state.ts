import { Random } from '../../src/algorithms/common/random.js';

/** The detectors whose state at release 0.1.0 is in the fixture, each after `LEARNED_READINGS` of `pump`. */
export const RELEASED = { subspace: { tracker: 'history' }, correlation: true, clusters: true };
export const LEARNED_READINGS = 3000;

/** Three signals follow one load, and a fourth is a setting with two levels. `isLoose` parts `heat` from the load. */
export function pump(seed: number) {
  const random = new Random(seed);
  return (step: number, isLoose = false) => {
    const [load, other] = [random.normal(), random.normal()];
    const noisy = (value: number) => value + 0.2 * random.normal();
    return { a: noisy(load), b: noisy(-load), heat: noisy(isLoose ? other : load), d: noisy(step % 600 < 300 ? 0 : 9) };
  };
}
