import { expect, test, vi } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Batcher } from '../../src/service/input/batcher.js';
import { Rig } from './rig.js';

const SETTINGS = { minSilence: '20s', rules: [{ device: 'd1', signal: 'a', limit: { max: 3.2 } }] };

/** A busy feed with what may upset a batch: faults, failed reads, late hints and fields, a silence and a clock step. */
function* feed(seed) {
  const random = new Random(seed);
  for (let row = 0; row < 1500; row++) {
    for (const device of [0, 1, 2, 3]) {
      if (device === 3 && row > 600 && row < 900) continue;
      const shift = row > 1000 && device === 0 ? 2.5 : 0;
      const spike = random.below(400) === 0 ? 30 : 0;
      const values = { a: random.normal() + shift + spike, energy: 5000 + row, setpoint: 20, leak: row === 700 };
      if (row > 400 && random.below(3) > 0) values.late = random.below(200) === 0 ? null : random.normal();
      const steadyMs = 100 * row + device;
      const timeMs = Date.UTC(2026, 2, 2) + steadyMs + (row > 1200 ? 3_600_000 : 0);
      const hints = row > 300 ? { a: { unit: 'mm' } } : undefined;
      yield {
        device: `d${device}`,
        timeMs,
        steadyMs,
        values,
        hints,
        deviceTimeMs: device === 2 ? timeMs - 7 : undefined,
      };
    }
  }
}

/** Ids and groups go by the order among devices, which batching may change. */
function outcomeOf({ engine, events }) {
  const anonymous = (value) =>
    JSON.stringify(value, (key, each) => (/^(id|group|revision)$/.test(key) ? undefined : each));
  return engine.deviceNames().map((name) => ({
    learned: anonymous(engine.saveDevice(name).signals) + anonymous(engine.saveDevice(name).joint),
    told: events.filter(({ device, event }) => device === name && event !== 'updated').map(anonymous),
  }));
}

test.each([1, 2, 3])('each device learns and tells the same however its readings are batched (seed %i)', (seed) => {
  const [direct, batched] = [new Rig(SETTINGS), new Rig(SETTINGS, { workingBytes: 0 })];
  const random = new Random(seed);
  let [count, waited] = [0, 0];
  for (const reading of feed(seed)) {
    direct.engine.ingest(reading);
    waited += Number(batched.engine.ingestOrDefer(reading));
    if (random.below(40 * seed ** 2) === 0) batched.engine.judgeDeferred(1 + random.below(4));
    if (++count % 40 === 0) for (const { engine } of [direct, batched]) engine.tick(reading);
  }
  batched.engine.judgeDeferred();
  expect(outcomeOf(batched)).toEqual(outcomeOf(direct));
  expect(batched.engine.counters.readings).toBe(count);
  expect(waited / count).toBeGreaterThan(0.7);
  expect(direct.alerts.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['spike', 'limit', 'silent']));
});

test('a busy gateway tells a spike, a limit and an alarm at once, and judges all else within a second', async () => {
  vi.useFakeTimers();
  try {
    const rig = new Rig({ rules: [{ device: 'limited', signal: 'a', limit: { max: 1.05 } }] });
    const batcher = new Batcher(rig.engine, () => rig.now, expect.unreachable);
    const send = (device, values) =>
      batcher.ingest({ device, ...rig.now, values: { a: rig.random.uniform(), leak: false, ...values } });
    const judged = () => rig.engine.progress('calm').readings;
    const lags = [];
    for (let sent = 1; sent <= 300; sent++) {
      for (const device of ['calm', 'spiky', 'limited', 'wet']) send(device);
      lags.push(sent - judged());
      rig.nowMs += 100;
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(Math.max(...lags)).toBeGreaterThanOrEqual(8);
    expect(Math.max(...lags)).toBeLessThanOrEqual(10);
    send('spiky', { a: 9 });
    send('limited', { a: 1.06 });
    send('wet', { leak: true });
    expect(rig.alerts.map(({ device }) => device)).toEqual(['spiky', 'limited', 'wet']);
    batcher.flush();
    expect(judged()).toBe(300);

    rig.nowMs += 5000;
    send('calm');
    expect(judged()).toBe(301);
  } finally {
    vi.useRealTimers();
  }
});
