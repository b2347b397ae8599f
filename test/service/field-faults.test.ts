// Faults that gateways meet in the field, from the bytes of a message to the alerts that an output gets.
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { createMessageDecoder, decodingShape } from '../../src/formats/decoder.js';
import { Rig } from './state/rig.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

async function site(settings = {}) {
  const rig = await new Rig({ settings: { timeZone: 'UTC', ...settings } }).start();
  const sink = { reading: (reading) => rig.core.engine.ingest(reading), refused() {}, hint() {} };
  const decoder = createMessageDecoder(z.object(decodingShape).parse({}), sink);
  const send = (topic, text, retained = false) =>
    decoder.decode({ topic, payload: Buffer.from(text), retained, ...rig.now() });
  const feed = async (count, textOf, intervalMs = 60_000) => {
    for (let turn = 0; turn < count; turn++) {
      rig.timeMs += intervalMs;
      send('sensor', textOf(turn));
      rig.core.tick();
      await setImmediate();
    }
  };
  const near = (level) => (level + 0.05 * rig.random.normal()).toFixed(3);
  const story = () => rig.story.filter((line) => !line.startsWith('updated'));
  return { rig, send, feed, near, story, signals: () => rig.core.engine.inspect('sensor')?.signals };
}

test('a retained message is neither learned nor a sign of life', async () => {
  const { rig, send, feed, near, story } = await site();
  await feed(100, () => near(20));
  for (let minute = 0; minute < 10; minute++) {
    send('sensor', '900', true);
    await rig.run(1, undefined, 60_000);
  }
  expect(rig.readingsOf('sensor')).toBe(100);
  expect(story()).toEqual(['raised silent']);
});

test('a meter that reads 0 once, and one that is reset, raise nothing, and a leak still does', async () => {
  const { feed, near, story } = await site();
  let total = 5000;
  const meter = (rate) => () => {
    total += Number(near(rate));
    return `{"energy_total":${total.toFixed(2)}}`;
  };
  await feed(200, meter(1));
  await feed(1, () => '{"energy_total":0}');
  await feed(50, meter(1));
  total = 0;
  await feed(50, meter(1));
  expect(story()).toEqual([]);
  await feed(20, meter(20));
  expect(story()).toEqual([expect.stringMatching(/^raised/)]);
});

test('a bare nan costs only its own field', async () => {
  const { feed, near, story, signals } = await site();
  await feed(100, (turn) => `{"temp":${near(20)},"humidity":${turn % 10 === 9 ? 'nan' : near(50)}}`);
  expect(signals()).toMatchObject([
    { readings: 100, badReadings: 0 },
    { readings: 90, badReadings: 10 },
  ]);
  expect(story()).toEqual([]);
});

test('a mild shift that lasts is one incident, which ends as the new normal', async () => {
  const { rig, feed, near, story } = await site({ acceptAfter: '4h' });
  await feed(600, () => near(20));
  await feed(400, () => near(20.16));
  expect(story().map((line) => line.split(' ')[0])).toEqual(['raised', 'cleared']);
  expect(rig.events.at(-1)?.reason).toBe('accepted');
});

test('passers-by fill the budget once, displace nobody, and later make room', async () => {
  const { rig, send, feed, near, story } = await site({ memory: '1MB' });
  await feed(60, () => near(20));
  for (let id = 0; id < 3000; id++) send(`radio/${id}`, '1');
  await feed(130, () => near(20));
  send('newcomer', '1');
  const { usedBytes, budgetBytes } = rig.core.engine.counters;
  expect(usedBytes).toBeLessThanOrEqual(budgetBytes);
  expect([rig.readingsOf('sensor'), rig.readingsOf('newcomer')]).toEqual([190, 1]);
  expect(story()).toEqual(['raised gateway', 'cleared gateway']);
});

test('a cycle of which most is shed raises nothing, and a gross fault in it still does', async () => {
  const { rig, send, near, story } = await site();
  let turn = 0;
  const report = async (count, level, skipped = () => 0) => {
    for (let left = count; left > 0; left--) {
      const turns = 1 + skipped();
      turn += turns;
      rig.timeMs += 1000 * turns;
      rig.core.engine.noteShed('sensor', rig.now());
      if (turns > 1) rig.core.engine.noteThinning('sensor');
      send('sensor', `{"wave":${near(level + Math.sin(turn / 4))},"on":${turn % 70 < 25}}`);
    }
    await rig.run(1, undefined, 0);
  };
  const inBursts = () => (rig.random.below(4) === 0 ? rig.random.below(30) : 0);
  await report(2000, 20);
  rig.sent.length = 0;
  await report(1000, 20, inBursts);
  await report(500, 20);
  expect(story()).toEqual([]);
  await report(10, 20, () => 5);
  await report(10, 30, inBursts);
  expect(story()).toEqual([expect.stringMatching(/^raised/)]);
});

describe('a wrong clock raises nothing', () => {
  const INTERVAL_MS = HOUR_MS / 6;
  const daily = ({ rig, near }) => near(20 + 5 * Math.sin((2 * Math.PI * rig.timeMs) / DAY_MS));

  test('on a device that starts in 1970, is then set, and later jumps a century', async () => {
    const { rig, feed, near, story } = await site();
    for (const errorMs of [-rig.timeMs, 0, 36_500 * DAY_MS, 0, -HOUR_MS]) {
      await feed(80, () => `{"time":"${new Date(rig.timeMs + errorMs).toISOString()}","temp":${near(20)}}`);
    }
    expect([rig.readingsOf('sensor'), story()]).toEqual([400, []]);
  });

  /** Ten days of a daily rhythm, after which `story` gives only what is new. */
  async function seasoned() {
    const place = await site();
    const run = (count, intervalMs = INTERVAL_MS) => place.feed(count, () => daily(place), intervalMs);
    await run(10 * 144);
    expect(place.rig.core.engine.describe('sensor', 'forecast', 'value')).toMatchObject({ calendar: 'day' });
    place.rig.sent.length = 0;
    return { ...place, run };
  }

  test('on a gateway whose clock is stepped to and fro under a daily rhythm, with a restart', async () => {
    const { rig, run, story } = await seasoned();
    for (const errorMs of [-7 * HOUR_MS, 0, 5 * HOUR_MS, -20_000.3 * DAY_MS]) {
      rig.wallErrorMs = errorMs;
      await run(30);
    }
    await rig.core.close().then(() => rig.start());
    await run(30);
    expect(story()).toEqual([]);
  });

  test.each([0, 2 * HOUR_MS])(
    'on one that boots %d ms before the time of a long power cut, and is then set',
    async (earlyMs) => {
      const { rig, run, story } = await seasoned();
      await rig.core.close();
      rig.timeMs += 12 * HOUR_MS;
      rig.wallErrorMs = -12 * HOUR_MS - earlyMs;
      (await rig.start()).core.engine.noteBoot(rig.now());
      await run(3, 120_000);
      rig.wallErrorMs = 0;
      await run(150);
      expect(story()).toEqual([]);
    },
  );
});
