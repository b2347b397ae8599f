import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { historyReport, segments } from '../../src/analysis/segments/index.js';
import { Engine } from '../../src/engine/engine.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService, timed } from '../support/live.js';
import { times } from '../support/numbers.js';
import { lacks } from '../support/tools.js';

const [START_MS, MINUTE_MS, DAY] = [Date.UTC(2026, 0, 1), 60_000, 1440];
const engineWith = (settings = {}) => new Engine(settings, { onEvent() {}, only: [] });
const instant = (minute) => ({ timeMs: START_MS + minute * MINUTE_MS, steadyMs: minute * MINUTE_MS });

function feed(engine, from, to, valuesAt, clockErrorMs = 0) {
  for (let minute = from; minute < to; minute++) {
    const { timeMs, steadyMs } = instant(minute);
    engine.ingest({ device: 'pump', timeMs: timeMs + clockErrorMs, steadyMs, values: valuesAt(minute) });
  }
  return engine.describe('pump', 'history');
}

function pump(random = new Random(1)) {
  return (minute) => ({
    temp: 60 + 0.3 * random.normal() + (minute >= 25 * DAY ? 4 : 0),
    pressure: 1e5 + 200 * random.normal() - 2 * Math.max(0, minute - 28 * DAY),
    flow: 5 + random.normal(),
  });
}

test.each([{}, { borders: 'lines' }])('after a month it reports the last week (%j)', (options) => {
  const history = feed(engineWith(), 0, 30 * DAY, pump());
  const days = (timeMs) => (timeMs - START_MS) / MINUTE_MS / DAY;
  expect(days(history.pieces[0].startMs)).toSatisfy((day) => day > 22 && day <= 23);
  const found = historyReport(history, 'pump', segments.options.parse(options)).json.segments;
  expect(found.map(({ changed }) => changed)).toEqual([[], ['temp'], ['pressure']]);
  expect(Math.abs(found[1].startSample - 25 * DAY)).toBeLessThan(10);
  expect(days(Date.parse(found[2].start))).toBeCloseTo(28, 0);
  expect(found[2].signals[1].slopePerHour).toBeCloseTo(-120, -1);
  expect(found[2].signals[0].spread).toBeCloseTo(0.3, 1);
});

test('it costs about 2 KiB a signal of the budget, and nothing when it is off', () => {
  const bytes = engineWith().cost(10).deviceBytes - engineWith({ detectors: { history: false } }).cost(10).deviceBytes;
  expect(bytes / 10).toSatisfy((each) => each > 2000 && each < 2500);
});

test('it goes on exactly after a restart', () => {
  const [steady, stopped, restarted] = [engineWith(), engineWith(), engineWith()];
  const values = pump();
  feed(stopped, 0, 500, values);
  expect(restarted.restoreDevice(stopped.saveDevice('pump'), instant(499))).toEqual([]);
  const history = feed(restarted, 500, 900, values);
  expect(history).toEqual(feed(steady, 0, 900, pump()));
});

test.each([1, 2, 3, 4, 5])('a late signal costs the others nothing, and is no change (seed %i)', (seed) => {
  const [engine, values] = [engineWith(), pump(new Random(seed))];
  feed(engine, 0, 2 * DAY, (minute) => ({ temp: values(minute).temp }));
  const history = feed(engine, 2 * DAY, 4 * DAY, values);
  expect(history.pieces[0]).toMatchObject({ startSample: 2, lines: [{}, null, null] });
  expect(history.pieces.at(-1).lines).not.toContain(null);
  expect(historyReport(history, 'pump').json.segments).toHaveLength(1);
});

test('it outlives relearning, also through a restart before the next reading', () => {
  const [steady, stopped, restarted, values] = [engineWith(), engineWith(), engineWith(), pump()];
  feed(stopped, 0, 500, values);
  stopped.command({ command: 'relearn', device: 'pump' }, instant(499));
  expect(restarted.restoreDevice(stopped.saveDevice('pump'), instant(499))).toEqual([]);
  expect(feed(restarted, 500, 900, values)).toEqual(feed(steady, 0, 900, pump()));
});

test('setting the clock forward by years moves the history and loses none of it', () => {
  const [engine, values] = [engineWith(), pump()];
  feed(engine, 0, 500, values, -20 * 365 * DAY * MINUTE_MS);
  expect(feed(engine, 500, 600, values).pieces[0].startMs).toBe(instant(2).timeMs);
});

/** A minute apart by their own times, with a step at reading 200. */
function backlog(random = new Random(2)) {
  return times(300, (reading) => timed({ temp: random.normal() + (reading < 200 ? 60 : 90) }, reading, MINUTE_MS));
}

test.each([[[]], [[200]], [[181, 200, 259]]])('a backlog is cut by its own times, with pauses at %j', (pauses) => {
  const engine = engineWith();
  let steadyMs = 0;
  for (const [reading, { time, temp }] of backlog().entries()) {
    steadyMs += pauses.includes(reading) ? 1000 : 0.3;
    engine.ingest({ device: 'pump', timeMs: START_MS + steadyMs, steadyMs, deviceTimeMs: time, values: { temp } });
  }
  const found = historyReport(engine.describe('pump', 'history'), 'pump').json.segments;
  expect(found.map(({ startSample }) => startSample)).toEqual([2, 200]);
});

test.skipIf(lacks('mosquitto'))('the command line reports on a device of the running service', async () => {
  const broker = await mosquitto();
  await broker.start();
  const service = await startService({ mqtt: broker.url });
  await service.connected();
  const sender = await client(broker.url);
  for (const message of backlog()) await sender.publish('plant/pump', message);
  await service.hasRead(300);
  const ask = (...args) => runCli(['analyze', 'segments', '--state', service.state, ...args]);
  const { stdout } = await ask('--live', 'plant/pump', '--format', 'json');
  expect(JSON.parse(stdout).segments.map(({ startSample }) => startSample)).toEqual([2, 200]);
  expect(await ask('--live', 'plant/pmp')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/did you mean plant\/pump/),
  });
  expect(await ask('a.csv')).toMatchObject({ status: 2, stderr: expect.stringMatching(/--state goes with --live/) });
});
