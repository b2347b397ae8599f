import { describe, expect, it } from 'vitest';
import { Recording } from '../../src/training/recording.js';
import { importBundled } from '../support/bundled.js';
import { hesitating, noise, press, series } from './signals.js';

const { Engine, TrainingEngine } = await importBundled('src/index.ts');

const START_MS = Date.UTC(2026, 0, 5);

function gateway(settings = {}, options = {}, Kind = TrainingEngine) {
  const events = [];
  const onWarning = (message) => {
    throw new Error(message);
  };
  const engine = new Kind(
    { timeZone: 'UTC', ...settings },
    { onEvent: (event) => events.push(event), onWarning, ...options },
  );
  let row = 0;
  const now = () => ({ timeMs: START_MS + 1000 * row, steadyMs: 1000 * row });
  return {
    engine,
    events,
    alerts: () => events.filter(({ event, severity }) => event === 'raised' && severity !== 'info'),
    model: (signal = 'force') => engine.describe('press', 'surprisal', signal),
    command: (command) => engine.command({ command, device: 'press' }, now()),
    reconfigure: (changes) => engine.reconfigure({ timeZone: 'UTC', ...changes }, now()),
    /** By signal. */
    play(columns) {
      const entries = Object.entries<number[]>(columns);
      for (const at of entries[0][1].keys()) {
        const values = Object.fromEntries(entries.map(([name, column]) => [name, column[at]]));
        engine.ingest({ device: 'press', timeMs: now().timeMs, values, row: row++ });
      }
      return this;
    },
  };
}

describe('a press that hesitates', () => {
  const force = press(3900, { shape: hesitating(3200, 3400) });
  const trained = gateway().play({ force });

  it('is found by its own model, in one incident, and not without it', () => {
    expect(gateway({}, {}, Engine).play({ force }).alerts()).toEqual([]);
    const [alert, ...others] = trained.alerts();
    expect(others).toEqual([]);
    expect(alert).toMatchObject({ kind: 'pattern', sample: expect.toSatisfy((row) => row > 3200 && row < 3400) });
    expect(trained.events.at(-1)).toMatchObject({
      event: 'cleared',
      reason: 'recovered',
      detectors: expect.arrayContaining(['surprisal']),
    });
    expect(trained.model()).toMatchObject({ model: 'own', trainedOnReadings: 2048 });
    expect(trained.model().gainBits).toBeGreaterThan(0.5);
  });

  it('gives the first alerts again, to the bit, from the first part of its readings', () => {
    const { events } = gateway().play({ force: force.slice(0, 3400) });
    expect(events).toEqual(trained.events.filter(({ sample }) => sample < 3400));
    expect(events).not.toEqual([]);
  });

  it('is no news where changes so small do not matter, also if that is set later', () => {
    const rules = [{ signal: 'force', leastChange: 1 }];
    expect(gateway({ rules }).play({ force }).alerts()).toEqual([]);
    const site = gateway().play({ force: force.slice(0, 2900) });
    site.reconfigure({ rules });
    expect(site.play({ force: force.slice(2900) }).alerts()).toEqual([]);
  });

  it('loses its model at `relearn`, and gets another', () => {
    const { trainedTime } = trained.model();
    trained.command('relearn');
    expect(trained.play({ force: press(200) }).model()).toBeUndefined();
    expect(trained.play({ force: press(2100) }).model().trainedTime > trainedTime).toBe(true);
  });

  it('gives way to a detector that the config names, and is back when that is taken out', () => {
    const detectorsWith = (detectors) => {
      trained.reconfigure({ detectors });
      return trained.engine.inspect('press').signals[0].detectors.filter((name) => /surprisal|neighbours/.test(name));
    };
    expect(detectorsWith({ surprisal: false })).toEqual([]);
    expect(detectorsWith({ neighbours: false })).toEqual(['surprisal']);
    expect(detectorsWith({})).toEqual(['surprisal', 'neighbours']);
  });

  it('leaves nothing in the budget when it is forgotten', () => {
    trained.command('forget');
    expect([trained.engine.ownModels(), trained.engine.counters.usedBytes]).toEqual([[], 0]);
  });
});

it('trains again when the signal has moved on, and is quiet until then', () => {
  const site = gateway().play({ force: press(8400) });
  expect(site.model().trainedOnReadings).toBe(8192);
  const changed = press(3600, { seed: 2, strokeReadings: 17 });
  expect(site.play({ force: changed.slice(0, 300) }).alerts()).toHaveLength(1);
  site.command('dismiss');
  site.play({ force: changed.slice(300, 800) });
  expect(site.engine.inspect('press').signals[0].idleDetectors).toContainEqual({
    detector: 'surprisal',
    reason: expect.stringContaining('has changed since its model was trained'),
  });
  site.play({ force: changed.slice(800) });
  expect(site.model().trainedOnReadings).toBe(2048);
  expect(
    site
      .alerts()
      .filter(({ detectors }) => detectors.includes('surprisal'))
      .slice(1),
  ).toEqual([]);
});

it('keeps no model that the linear forecast is as good as', () => {
  const values = [0, 0];
  for (const shock of noise(2300)) values.push(1.9 * values.at(-1) - 0.9995 * values.at(-2) + shock);
  const { engine } = gateway().play({ force: values });
  expect(engine.ownModels()).toEqual([]);
  // It did pass the test for a waveform, and is still being recorded.
  expect(engine.counters.usedBytes - engine.summarise('press').bytes).toBe(32 * 1024);
});

it('spends nothing on signals without a waveform, once it has looked at them', () => {
  const columns = { a: noise(1200), b: series(1200, (random, last) => last + random.normal()) };
  const [site, plain] = [gateway().play(columns), gateway({}, {}, Engine).play(columns)];
  expect(site.engine.counters).toEqual(plain.engine.counters);
  expect(site.engine.saveDevice('press').signals).toEqual(plain.engine.saveDevice('press').signals);
});

it('keeps to the cap on models, and to the rules', () => {
  const columns = Object.fromEntries(['a', 'b', 'c'].map((name, seed) => [name, press(2200, { seed })]));
  const rules = [{ signal: 'a', detectors: { surprisal: false } }];
  const { engine } = gateway({ rules }, { training: { models: 1 } }).play(columns);
  expect(engine.ownModels()).toEqual([{ device: 'press', signal: 'b' }]);
});

it('lets neither a dead device nor slow ones keep all the places for recording', () => {
  const wide = (at) => Object.fromEntries(noise(16, at).map((value, column) => [`s${column}`, value]));
  for (const isDead of [true, false]) {
    const engine = new TrainingEngine({ timeZone: 'UTC' }, { onEvent() {} });
    const intervalMs = isDead ? 1000 : 10_000;
    for (let at = -100; at < 0; at++)
      engine.ingest({ device: 'wide', timeMs: START_MS + at * intervalMs, values: wide(at) });
    expect(engine.counters.usedBytes - engine.summarise('wide').bytes).toBe(16 * 8 * 1024);
    for (const [at, force] of press(2800).entries()) {
      const timeMs = START_MS + 1000 * at;
      engine.ingest({ device: 'press', timeMs, values: { force } });
      if (!isDead && at % 10 === 0) engine.ingest({ device: 'wide', timeMs, values: wide(at) });
    }
    expect(engine.ownModels()).toEqual([{ device: 'press', signal: 'force' }]);
  }
});

it('takes no memory that devices may need', () => {
  const { engine } = gateway({ memory: '128KB' }).play({ force: press(500) });
  expect(engine.counters.usedBytes).toBe(engine.summarise('press').bytes);
});

it('records neither a fault, nor what led up to it, nor across a gap', () => {
  const recording = new Recording(() => {});
  const add = (from, to, more = {}) => {
    for (let value = from; value < to; value++) recording.add({ value, intervalMs: 1000, ...more });
  };
  add(0, 50);
  recording.takeBack(15);
  recording.isPaused = true;
  add(50, 60);
  recording.isPaused = false;
  add(60, 62);
  add(62, 63, { intervalMs: 60_000 });
  expect([...recording.readings]).toEqual([0, 1, 2, Number.NaN, 60, 61, Number.NaN, 62]);
});

it('does not train on the readings of an open incident', () => {
  const force = press(2500, { shape: (value, _, at) => (at >= 1500 && at < 1700 ? value + 3 : value) });
  const site = gateway().play({ force: force.slice(0, 2250) });
  expect([site.alerts().length, site.model()]).toEqual([1, undefined]);
  expect(site.play({ force: force.slice(2250) }).model()).toMatchObject({ model: 'own' });
});
