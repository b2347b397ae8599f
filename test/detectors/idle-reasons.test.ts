import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { rig } from './subspace/machine.js';

const random = new Random(1);
const noise = () => ({ a: random.normal(), b: random.normal() });

test.each([
  [
    'subspace',
    { tracker: 'dynamic', cycle: '24s' },
    72,
    noise,
    /needs 4 readings from each 1 s of its cycle of 24 s, and has [23] /,
  ],
  ['subspace', true, 100, () => ({ a: 3, b: 4 }), /needs signals that vary/],
  ['correlation', true, 100, () => ({ a: random.normal(), b: 4 }), /needs two signals that move/],
  ['shape', { signals: ['a', 'z'] }, 100, noise, /needs z, which the device has not sent/],
  ['shape', { window: 100 }, 300, noise, /needs 5\d\d more readings/],
  [
    'clusters',
    true,
    1000,
    (step) => ({ a: 9 * Math.floor(step / 200) ** 2 + random.normal(), b: random.normal() }),
    /still finding new modes/,
  ],
])('%s with %j says why it is idle after %i readings', (name, options, readings, values, reason) => {
  const { feed, engine } = rig({ detectors: { [name]: options } }, [name]);
  feed(readings, values);
  expect(engine.inspect('machine').idleDetectors).toEqual([{ detector: name, reason: expect.stringMatching(reason) }]);
});

test.each([
  ['subspace', { tracker: 'dynamic', cycle: '24s' }],
  ['correlation', true],
  ['shape', { window: 100 }],
  ['clusters', true],
])('%s with %j says nothing once it works', (name, options) => {
  const { feed, engine } = rig({ detectors: { [name]: options } }, [name]);
  feed(900, noise);
  expect(engine.inspect('machine').idleDetectors).toBeUndefined();
});
