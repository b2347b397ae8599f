import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { mounted } from '../algorithms/regimes/shapes.js';

const [HEALTHY, WORN] = [
  [3, 1, 0.5],
  [3, 2.6, 0.5],
];

function machine(seed = 1) {
  const [events, random] = [[], new Random(seed)];
  const start = () =>
    new Engine(
      { detectors: { shape: { signals: ['x', 'y', 'z'] } } },
      { only: ['shape'], onEvent: (event) => events.push(event) },
    );
  let [engine, sample] = [start(), 0];
  const now = () => ({ timeMs: 1.8e12 + 1000 * sample, steadyMs: 1000 * sample });
  return {
    events,
    /** Each call mounts the sensor anew, which also turns gravity. */
    run(count, deviations, gain = 1) {
      const [draw, gravity] = [mounted(deviations, random, gain), mounted([10, 10, 10], random)()];
      for (const end = sample + count; sample < end; sample++) {
        const [x, y, z] = draw().map((value, axis) => value + gravity[axis]);
        engine.ingest({ device: 'fan', ...now(), values: { temp: 20 + sample / 100, x, y, z } });
      }
    },
    restart() {
      const saved = engine.saveDevice('fan');
      engine = start();
      expect(engine.restoreDevice(saved, now())).toEqual([]);
    },
    dismiss: () => engine.command({ command: 'dismiss', device: 'fan' }, now()),
    describe: () => engine.describe('fan', 'shape'),
  };
}

test.each([1, 2, 3])('remounting and a change of gain are no news, and wear is (seed %i)', (seed) => {
  const fan = machine(seed);
  fan.run(5020, HEALTHY);
  for (const gain of [1, 10, 0.1, 1]) fan.run(1240, HEALTHY, gain);
  fan.restart();
  expect(fan.events).toEqual([]);
  fan.run(1000, WORN);
  expect(fan.events).toMatchObject([{ event: 'raised', kind: 'pattern', signals: ['x', 'y', 'z'] }]);
  expect(fan.events[0].sample - 9980).toSatisfy((delay) => delay > 0 && delay < 460);
  expect(fan.events[0].summary).toMatch(/^the pattern of x, y, z changed shape: its axes are 1 : /);
  expect(fan.events[0].details.similarity).toBeLessThan(0.5);
  fan.run(1500, HEALTHY);
  expect(fan.events.at(-1)).toMatchObject({ event: 'cleared', reason: 'recovered' });
});

test('a dismissed shape becomes a regime of its own', () => {
  const fan = machine();
  fan.run(4000, HEALTHY);
  fan.run(1000, WORN);
  fan.dismiss();
  fan.run(3000, WORN);
  expect(fan.events.map(({ event }) => event)).toEqual(['raised', 'cleared']);
  expect(fan.describe()).toMatchObject({ regime: 2, regimes: [{ id: 1 }, { id: 2 }], missing: [] });
});
