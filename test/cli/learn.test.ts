import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { matchSeries } from '../../src/cli/learn/matching.js';
import { SeriesTable } from '../../src/cli/learn/series.js';
import { Engine } from '../../src/engine/engine.js';
import { siteOf } from '../../src/service/state/history-importer.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService, timed } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { withCore } from './learn-rig.js';

const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];
const START_MS = Date.UTC(2026, 0, 1);
const LIVE_MS = START_MS + 20 * DAY_MS;
const DEVICE = 'home/fridge';

const noise = new Random(1);
/** A fridge that cycles between 3 and 5 °C every 47 minutes. */
const fridge = (timeMs) =>
  Number((3 + 2 * Math.abs(((timeMs / (23.5 * MINUTE_MS)) % 2) - 1) + 0.2 * noise.uniform()).toFixed(1));
const timesOf = (fromMs, durationMs, stepMs) =>
  Array.from({ length: durationMs / stepMs }, (_, row) => fromMs + row * stepMs);
const iso = (timeMs) => new Date(timeMs).toISOString();

function saved(header, rows, name = 'history.csv') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, `${[header, ...rows].join('\n')}\n`);
  return path;
}
const historyOf = (stepMs, valueAt = fridge, header = 'time,temperature', days = 7) =>
  saved(
    header,
    timesOf(START_MS, days * DAY_MS, stepMs).map((timeMs) => `${iso(timeMs)},${valueAt(timeMs)}`),
  );
const learn = (state, path, ...flags) => runCli(['learn', path, '--state', state, ...flags]);
const feed = (send, times, valueAt = fridge, more = {}) => {
  for (const timeMs of times) send({ device: DEVICE, timeMs, values: { temperature: valueAt(timeMs), ...more } });
};
const contentOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name)).toString('hex')]);

describe('a stopped service', () => {
  test('starts trained: faults in the history are listed, not sent, and not normal; the gap is no silence', async () => {
    const state = temporaryFolder();
    const isThawed = (timeMs) =>
      Math.abs(timeMs - START_MS - 5.5 * DAY_MS) < HOUR_MS || timeMs > START_MS + 6.99 * DAY_MS;
    const path = historyOf(5 * MINUTE_MS, (timeMs) => fridge(timeMs) + (isThawed(timeMs) ? 5 : 0));
    const { stdout, status } = await learn(state, path, '--as', DEVICE);
    expect(status).toBe(0);
    expect(stdout).toMatch(/2 faults in the history.*\n {2}2026-01-06T11:05:00Z .*over after.*\n.*still going on/);

    const idle = await withCore(state, LIVE_MS - 9 * DAY_MS, ({ wait }) => wait(LIVE_MS - DAY_MS));
    expect(idle.events).toEqual([]);
    expect(readdirSync(state).join()).not.toContain('learned');
    const { alerts, events } = await withCore(state, LIVE_MS - DAY_MS, ({ send, wait }) => {
      const times = timesOf(LIVE_MS, 2 * HOUR_MS, 5 * MINUTE_MS);
      feed(send, times, (timeMs) => fridge(timeMs) + (timeMs >= times[20] ? 4 : 0));
      wait(LIVE_MS + DAY_MS);
    });
    expect(events[0]).toMatchObject({ event: 'raised', time: '2026-01-21T01:40:00Z', signals: ['temperature'] });
    expect(alerts.map(({ kind }) => kind).slice(1)).toEqual(['silent']);
  });

  const meanOver = (stepMs, digits) => (timeMs) => {
    const values = timesOf(timeMs, stepMs, MINUTE_MS).map(fridge);
    return (values.reduce((sum, value) => sum + value) / values.length).toFixed(digits);
  };
  test.each([
    ['sparser samples', 15 * MINUTE_MS, fridge, MINUTE_MS, true],
    ['denser samples', MINUTE_MS, fridge, 30 * MINUTE_MS, true],
    ['hourly means', HOUR_MS, meanOver(HOUR_MS, 1), MINUTE_MS, false],
    ['half-hourly means', 30 * MINUTE_MS, meanOver(30 * MINUTE_MS, 4), 3 * MINUTE_MS, false],
  ])('raises nothing after a history of %s', async (_, stepMs, valueAt, liveStepMs, keepsRange) => {
    const state = temporaryFolder();
    await learn(state, historyOf(stepMs, valueAt), '--as', DEVICE);
    const { alerts, logged } = await withCore(state, LIVE_MS, ({ send, engine }) => {
      const times = timesOf(LIVE_MS, 4 * DAY_MS, liveStepMs);
      feed(send, times.slice(0, 15));
      expect(engine.inspect(DEVICE).signals[0].isLearning).toBe(!keepsRange);
      feed(send, times.slice(15));
      feed(send, [LIVE_MS + 4 * DAY_MS], () => 9);
    });
    expect(alerts.map(({ time }) => time)).toEqual(['2026-01-25T00:00:00Z']);
    expect(logged.join()).toContain('unlike its history');
  });

  test('takes what a history of means has shown for no news, and tells what goes well past that', async () => {
    const warmOn = (days, rise) => (timeMs) =>
      fridge(timeMs) + (days.some((day) => Math.abs(timeMs - START_MS - day * DAY_MS) < 2 * HOUR_MS) ? rise : 0);
    const weekly = warmOn([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5], 4);
    const hourlyMean = (timeMs) => timesOf(timeMs, HOUR_MS, MINUTE_MS).reduce((sum, at) => sum + weekly(at), 0) / 60;
    const daysOf = async (state) => {
      const { alerts } = await withCore(state, LIVE_MS, ({ send }) => {
        feed(send, timesOf(LIVE_MS, 6 * DAY_MS, 5 * MINUTE_MS), warmOn([24.5], 2.5));
        feed(send, timesOf(LIVE_MS + 6 * DAY_MS, DAY_MS, 5 * MINUTE_MS), warmOn([26.5], 12));
      });
      // Means cannot show how suddenly it warms, which is the forecast's to tell.
      return alerts.filter(({ detectors }) => detectors.includes('level')).map(({ time }) => time.slice(0, 10));
    };
    const state = temporaryFolder();
    await learn(state, historyOf(HOUR_MS, hourlyMean), '--as', DEVICE);
    expect(await daysOf(temporaryFolder())).toEqual(['2026-01-25', '2026-01-27']);
    expect(await daysOf(state)).toEqual(['2026-01-27']);
  });

  test('does not take the end of the history for the time of the last live reading', async () => {
    const state = temporaryFolder();
    await withCore(state, LIVE_MS, ({ send }) => feed(send, timesOf(LIVE_MS, HOUR_MS, 5 * MINUTE_MS)));
    await learn(state, historyOf(5 * MINUTE_MS), '--as', DEVICE);
    const { engine } = await withCore(state, LIVE_MS + HOUR_MS, () => {});
    expect(engine.summarise(DEVICE).readings).toBeGreaterThan(2000);
    expect(engine.summarise(DEVICE).lastTimeMs).toBe(LIVE_MS + 55 * MINUTE_MS);
  });

  test('keeps longer live learning, its other signals and its mute, and converts and thins the history', async () => {
    const state = temporaryFolder();
    const live =
      (fromMs, durationMs) =>
      ({ send }) => {
        for (const timeMs of timesOf(fromMs, durationMs, 10 * MINUTE_MS))
          send({
            device: DEVICE,
            timeMs,
            values: { temp: fridge(timeMs), humidity: 50 + noise.below(3) },
            hints: { temp: { unit: '°C' } },
          });
      };
    await withCore(state, LIVE_MS, live(LIVE_MS, 3 * DAY_MS));
    const before = contentOf(state);
    const inFahrenheit = (timeMs) => (fridge(timeMs) * 1.8 + 32).toFixed(2);
    const short = await learn(state, historyOf(MINUTE_MS, fridge, 'time,temp', 2), '--as', DEVICE);
    expect(short).toMatchObject({
      status: 2,
      stdout: expect.stringMatching(/already been learned for 3 days.*--replace/),
    });
    const unlabelled = await learn(state, historyOf(5 * MINUTE_MS, inFahrenheit), '--as', DEVICE);
    expect(unlabelled).toMatchObject({ status: 2, stdout: expect.stringMatching(/look like °F.*--unit/) });
    expect(contentOf(state)).toEqual(before);

    const { stdout } = await learn(
      state,
      historyOf(2 * MINUTE_MS, inFahrenheit, 'time,Temperature (°F)'),
      '--as',
      DEVICE,
    );
    expect(stdout).toMatch(/-> home\/fridge temp .*\n.*from °F to °C\n.*2 min apart.*10 min, so it is thinned/);
    const { events, engine } = await withCore(state, LIVE_MS + 3 * DAY_MS, live(LIVE_MS + 3 * DAY_MS, DAY_MS));
    expect(events).toEqual([]);
    const { temp, humidity } = Object.fromEntries(
      engine.inspect(DEVICE).signals.map((signal) => [signal.name, signal]),
    );
    expect([temp.readings, humidity.readings]).toEqual([8 * 144, 4 * 144]);
    expect(temp.usual.high).toBeCloseTo(5.1, 0);
  });

  test('fills in entities that were stored only when they changed', async () => {
    const state = temporaryFolder();
    const valuesAt = (timeMs) => ({
      temperature: fridge(timeMs),
      humidity: 50 + (Math.floor(timeMs / HOUR_MS) % 7 < 2 ? 1 : 0),
    });
    const live =
      (fromMs, durationMs) =>
      ({ send }) => {
        for (const timeMs of timesOf(fromMs, durationMs, 2 * MINUTE_MS))
          send({ device: DEVICE, timeMs, values: valuesAt(timeMs) });
      };
    await withCore(state, LIVE_MS, live(LIVE_MS, HOUR_MS));
    const history = timesOf(START_MS, 6 * DAY_MS, 2 * MINUTE_MS).map((timeMs) => ({ timeMs, ...valuesAt(timeMs) }));
    const rows = ['temperature', 'humidity'].flatMap((name, lagMs) =>
      history
        .filter((row, at) => row[name] !== history[at - 1]?.[name])
        .map((row) => `sensor.fridge_${name},${row[name]},${iso(row.timeMs + lagMs + 70)}`),
    );
    const { stdout } = await learn(state, saved('entity_id,state,last_changed', rows));
    expect(stdout.match(/filled in to a reading every 2 min/g)).toHaveLength(2);
    const { events, logged, engine } = await withCore(state, LIVE_MS + HOUR_MS, live(LIVE_MS + HOUR_MS, DAY_MS));
    expect([events, logged]).toEqual([[], ['home/fridge has learned temperature, humidity from history']]);
    for (const { readings } of engine.inspect(DEVICE).signals) expect(readings / 720).toBeCloseTo(7, 1);
  });

  test('is untouched by a file that was cut off, and opens one of the first format', async () => {
    const state = join(temporaryFolder(), 'state');
    mkdirSync(state);
    const fixture = join(import.meta.dirname, 'fixtures', 'learned-version-1');
    writeFileSync(join(state, 'learned-1-1'), readFileSync(fixture).subarray(0, -9));
    const cut = await withCore(state, LIVE_MS, () => {});
    expect([cut.engine.deviceNames(), cut.logged]).toEqual([[], [expect.stringContaining('damaged')]]);
    copyFileSync(fixture, join(state, 'learned-1-1'));
    const { engine } = await withCore(state, LIVE_MS, () => {});
    expect(engine.inspect(DEVICE).signals).toMatchObject([{ name: 'temperature', readings: 300, isLearning: false }]);
  });
});

test.each([
  ['sensor.fridge_temperature', 'sensor.fridge_temperature', 'zigbee2mqtt/Fridge temperature'],
  ['sensor.fridge_door_temperature', 'sensor.fridge_door_temperature', 'zigbee2mqtt/Fridge door temperature'],
  ['sensor.cellar_temperature', 'sensor.cellar_temperature', 'home/cellar/temp value'],
  ['pump1-2026-01', 'Power', 'tele/pump1/SENSOR ENERGY.Power'],
  ['fridge', 'Temp (°C)', 'zigbee2mqtt/Fridge temperature'],
  ['sensor.kuehlschrank', 'sensor.kuehlschrank', 'zigbee2mqtt/Fridge humidity'],
  ['sensor.fridge', 'sensor.fridge', 'zigbee2mqtt/Fridge temperature'],
  ['sensor.kitchen_temperature', 'sensor.kitchen_temperature', /no live signal/],
  ['sensor.fridge_pressure', 'sensor.fridge_pressure', /no live signal/],
  ['pump2', 'Power', /no live signal/],
  ['zigbee2mqtt/Fridge', 'rpm', /no such signal, only temperature, humidity/],
])('%s %s is matched to %s', (device, signal, expected) => {
  const engine = new Engine({}, { onEvent: () => {} });
  const live = {
    'zigbee2mqtt/Fridge': { temperature: 4, humidity: 50 },
    'zigbee2mqtt/Fridge door': { temperature: 9 },
    'home/cellar/temp': { value: 11 },
    'tele/pump1/SENSOR': { 'ENERGY.Power': 80, 'ENERGY.Voltage': 230 },
  };
  for (const [name, values] of Object.entries(live)) engine.ingest({ device: name, timeMs: 0, values });
  const entities = [{ entityId: 'sensor.kuehlschrank', device: 'zigbee2mqtt/Fridge', signal: 'humidity' }];
  const table = new SeriesTable();
  table.note({ device, timeMs: 0, values: { [signal]: 4 } });
  const site = siteOf(engine, { engineSettings: {}, inputs: [] }, entities);
  const [outcome] = matchSeries(table.all, site, { devices: [], signals: [], hasLiveNames: false });
  expect('cause' in outcome ? outcome.cause : `${outcome.device} ${outcome.signal}`).toMatch(expected);
});

test.skipIf(lacks('mosquitto'))(
  "a running service learns Home Assistant's history by discovery data, and keeps it through a kill",
  async () => {
    const broker = await mosquitto();
    await broker.start();
    const config = { mqtt: broker.url, inputs: [{ type: 'mqtt' }], outputs: [{ type: 'stdout' }] };
    const service = await startService(config);
    await service.connected();
    const sender = await client(broker.url);
    const entity = {
      object_id: 'kalt',
      state_topic: DEVICE,
      value_template: '{{ value_json.t }}',
      unit_of_measurement: '°C',
    };
    await sender.publish('homeassistant/sensor/kalt/config', entity);
    const send = (row, t = fridge(row * 5 * MINUTE_MS)) => sender.publish(DEVICE, timed({ t }, row, 5 * MINUTE_MS));
    for (let row = 0; row < 10; row++) await send(row);
    await service.hasRead(10);

    const rows = timesOf(START_MS, 7 * DAY_MS, 5 * MINUTE_MS).map(
      (timeMs) => `sensor.kalt,${fridge(timeMs)},${iso(timeMs)}`,
    );
    const { stdout } = await learn(service.state, saved('entity_id,state,last_changed', rows));
    expect(stdout).toMatch(/sensor.kalt -> home\/fridge t \(by discovery.*running service uses that now/s);
    await service.stop('SIGKILL');
    expect(service.events()).toEqual([]);

    const again = await startService(config, { folder: service.folder });
    await again.connected();
    for (let row = 10; row < 16; row++) await send(row, row < 15 ? undefined : 8);
    await until(() => again.events().length > 0);
    expect(again.events()[0]).toMatchObject({ event: 'raised', severity: 'warning', device: DEVICE, observed: 8 });
  },
);
