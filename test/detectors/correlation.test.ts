import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { rig } from './subspace/machine.js';

const raised = (events) => events.filter(({ event }) => event === 'raised');
const watching = () => rig({ detectors: { correlation: true } }, ['correlation']);

/** `total` is made of two parts whose sizes come and go, so its correlation with each goes from 0.6 to nearly 1. */
function room(seed) {
  const random = new Random(seed);
  const walk = { a: 0, b: 0, total: 0, lamp: 0 };
  return (step, isLoose = false) => {
    const [a, b] = [random.normal(), 0.65 * (1 + Math.sin(step / 150)) * random.normal()];
    walk.a += a;
    walk.b += b;
    walk.total += isLoose ? random.normal() : a + b;
    if (step % 1000 < 400) walk.lamp += random.normal();
    return { ...walk };
  };
}

test.each([1, 2, 3])('a correlation that comes and goes raises nothing, and does not hide its end, seed %i', (seed) => {
  const [next, { feed }] = [room(seed), watching()];
  expect(raised(feed(6000, (step) => next(step)))).toEqual([]);
  const events = raised(feed(400, (step) => next(step, true)));
  expect(events).toMatchObject([{ kind: 'relation', signals: expect.arrayContaining(['a', 'total']) }]);
});

test.each([
  [0.98, 0.7],
  [0.9, 0],
  [0, 0.8],
  [-0.5, 0.5],
])('a steady correlation that goes from %d to %d is found', (before, after) => {
  const [random, { feed }] = [new Random(4), watching()];
  const pair = (correlation) => () => {
    const a = random.normal();
    return { a, b: correlation * a + Math.sqrt(1 - correlation ** 2) * random.normal() };
  };
  expect([feed(3000, pair(before)).length, raised(feed(300, pair(after))).length]).toEqual([0, 1]);
});
