import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { Rig } from '../../service/state/rig.js';
import { EVERY_MS, healthy, SETTINGS } from './site.js';

const FOLDER = fileURLToPath(new URL('fixtures/state-0.1.0', import.meta.url));
const expected = JSON.parse(readFileSync(join(FOLDER, 'expected.json'), 'utf8'));

/** As things stood when the state was written. */
function faulty(devices) {
  devices.thawed.temperature += 20;
  devices.shifted.x += 4;
  devices.wet.water_leak = true;
  devices.boiler.x += 25;
  delete devices.gone;
}

describe.each([1, 2])('the state of the first release, after %i starts,', (starts) => {
  async function upgraded() {
    const rig = new Rig({ settings: SETTINGS });
    rig.timeMs = expected.timeMs;
    for (const name of readdirSync(FOLDER)) rig.disk.put(name, readFileSync(join(FOLDER, name)));
    await rig.start();
    const run = (count, ...changes) =>
      rig.run(
        count,
        () => {
          const devices = healthy(rig.random, rig.timeMs);
          for (const change of changes) change(devices);
          return devices;
        },
        EVERY_MS,
      );
    if (starts > 1) {
      await run(1, faulty);
      await rig.core.close();
      await rig.start();
    }
    const news = () =>
      rig.events
        .filter(({ event }) => event !== 'updated')
        .map(({ event, device, reason }) => `${reason ?? event} ${device}`);
    return { rig, run, news, engine: rig.core.engine };
  }

  test('has its bands, its open incidents and its mute', async () => {
    const { rig, engine, run, news } = await upgraded();
    expect(rig.warnings).toEqual([]);
    for (const [device, { low, high }] of Object.entries(expected.usual)) {
      expect(engine.inspect(device).signals[0]).toMatchObject({
        usual: { low: expect.closeTo(low, 1), high: expect.closeTo(high, 1) },
        isLearning: false,
      });
    }
    await run(200, faulty, (devices) => (devices.muted.x += 100));
    expect(news()).toEqual([]);
    expect(engine.openIncidents()).toMatchObject(expected.open.map(({ id, device }) => ({ id, device })));
    expect(engine.summarise('muted').state).toBe('muted');
  });

  test('ends those incidents when they are repaired, and raises nothing else in a week', async () => {
    const { run, news } = await upgraded();
    await run(2016);
    expect(news().toSorted()).toEqual(expected.open.map(({ device }) => `recovered ${device}`).toSorted());
  });

  test('keeps the critical ones open for as long as they last', async () => {
    const { run, engine } = await upgraded();
    await run(2016, faulty);
    expect(
      engine
        .openIncidents()
        .map(({ device }) => device)
        .toSorted(),
    ).toEqual(['boiler', 'gone', 'thawed', 'wet']);
  });

  test('alerts at the first reading of a gross fault, and of a leak that it had come to take for normal', async () => {
    const { rig, run } = await upgraded();
    await run(1, faulty, ({ freezer, tested, pump }) => {
      freezer.temperature = 5;
      tested.water_leak = true;
      pump.a = 30;
    });
    const raised = rig.events.filter(({ event }) => event === 'raised');
    expect(raised.map(({ device, severity }) => `${severity} ${device}`).toSorted()).toEqual([
      'critical freezer',
      'critical pump',
      'critical tested',
    ]);
  });

  test('is quiet on what was dismissed, but not on more', async () => {
    const { run, news } = await upgraded();
    await run(10, faulty, ({ oven }) => (oven.x += 12));
    await run(100, faulty);
    expect(news()).toEqual([]);
    await run(10, faulty, ({ oven }) => (oven.x += 40));
    expect(news()).toEqual(['raised oven']);
  });
});
