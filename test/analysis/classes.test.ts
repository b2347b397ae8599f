import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { classes } from '../../src/analysis/classes/index.js';
import { Engine } from '../../src/engine/engine.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService, timed } from '../support/live.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { tableOfRecords } from './tables.js';

const FIXTURE = join(import.meta.dirname, 'fixtures/classes-v1.json');

/** The first three have the same means, and differ only in spread or in how the signals go together. */
function readings(state, count, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [first, second] = [random.normal(), random.normal()];
    const shake = { healthy: second, worn: 3 * second, misaligned: first, flooded: 60 }[state];
    return { load: 1e5 + 200 * first, shake: 0.02 + 0.001 * shake };
  });
}

const STATES = ['healthy', 'worn', 'misaligned'];
const TRAIN = STATES.map((state) => `${state}=${state}`);

async function analyze(options, recordings = [], rowsOf = (state) => readings(state, 1500)) {
  const [labels, saved] = [[], []];
  const report = await classes.run(classes.options.parse(options), {
    tables: recordings.map((rows) => tableOfRecords(rows)),
    open: async (state) => tableOfRecords(rowsOf(state)),
    save: (_flag, _path, text) => saved.push(text),
    labelRow: recordings.length === 1 ? (sample, label) => labels.push([sample, label]) : undefined,
  });
  return { ...report.json, labels, saved };
}

async function savedModel() {
  const path = join(temporaryFolder(), 'model.json');
  writeFileSync(path, (await analyze({ train: TRAIN, save: path })).saved[0]);
  return path;
}

describe('analyze classes', () => {
  test('names new recordings by their distribution, and admits to one that is like none', async () => {
    const states = [...STATES, 'flooded'];
    const { recordings, learned } = await analyze(
      { train: TRAIN },
      states.map((state) => readings(state, 430, 2)),
    );
    expect(recordings.map(({ shares }) => shares)).toMatchObject(
      [...STATES, 'unfamiliar'].map((name) => [{ class: name }]),
    );
    expect(learned.classes.map(({ heldOut }) => heldOut)).toEqual(
      STATES.map(() => ({ windows: 5, correct: 5, unfamiliar: 0 })),
    );
  });

  test('owns up when the classes cannot be told apart', async () => {
    const { learned } = await analyze({ train: ['a=1', 'b=2'] }, [], (seed) => readings('healthy', 6000, Number(seed)));
    expect(learned.classes[0].heldOut.correct + learned.classes[1].heldOut.correct).toBeLessThan(30);
  });

  test('a saved model labels every row, whatever the order of the columns and the gaps in them', async () => {
    const rows = [...readings('healthy', 300, 2), ...readings('worn', 345, 3)].map(({ load, shake }, at) => ({
      other: at,
      shake: at % 50 === 7 ? Number.NaN : shake,
      load,
    }));
    const { recordings, labels } = await analyze({ model: await savedModel() }, [rows]);
    expect(recordings[0]).toMatchObject({ class: 'worn', stretches: [{ endSample: 299 }, { endSample: 644 }] });
    expect(labels).toEqual(rows.map((_, at) => [at, at < 300 ? 'healthy' : 'worn']));
  });

  test('leaves out constants and counters, and thins a long recording', async () => {
    const rowsOf = (state) => readings(state, 6000).map((row, at) => ({ ...row, hours: at, firmware: 0.1 }));
    const { learned } = await analyze({ train: TRAIN, window: 10 }, [], rowsOf);
    expect(learned).toMatchObject({ leftOutSignals: ['hours', 'firmware'], classes: [{ examples: 300 }, {}, {}] });
  });

  test.each(['latin1', 'utf16le'])('a model that an editor saved as %s is refused, not misread', async (encoding) => {
    const model = join(temporaryFolder(), 'model.json');
    writeFileSync(model, readFileSync(FIXTURE, 'utf8').replace('full', 'gefüllt'), encoding);
    await expect(analyze({ model }, [[{ level: 12 }]])).rejects.toThrow('it is not UTF-8 text');
  });

  test('reads the first version of the model file', async () => {
    const { recordings } = await analyze({ model: FIXTURE }, [
      Array(10).fill({ level: 12 }),
      Array(10).fill({ level: 8 }),
    ]);
    expect(recordings.map((recording) => recording.class)).toEqual(['full', 'empty']);
  });

  test.each([
    [{ train: ['a=worn'] }, [], /from 2 to 32 classes/],
    [{ train: ['a=worn', 'unfamiliar=worn'] }, [], /is reserved for/],
    [{ train: TRAIN, window: 2000 }, [], /1500 readings, fewer than one --window of 2000/],
    [{ train: TRAIN }, [[{ load: 1 }]], /lacks: shake/],
    [{ train: TRAIN }, [readings('worn', 20)], /at least 50/],
    [{ model: FIXTURE, window: 20 }, [], /--window is for learning/],
    [{ model: import.meta.filename }, [[{ load: 1 }]], /is not a model/],
  ])('refuses %j', (options, recordings, message) => expect(analyze(options, recordings)).rejects.toThrow(message));
});

describe('the classes detector', () => {
  function watch(options) {
    const events = [];
    const engine = new Engine(
      { detectors: { classes: options } },
      { only: ['classes'], onEvent: (event) => events.push(event) },
    );
    let step = 0;
    const feed = (state, count) => {
      for (const { load, shake } of readings(state, count, step)) {
        engine.ingest({ device: 'pump', timeMs: 1000 * step++, values: { shake, load } });
      }
      return events.splice(0).filter(({ event, severity }) => severity !== 'info' || event === 'raised');
    };
    return { engine, feed };
  }

  test('is quiet while healthy, names each fault, and clears only on recovery', async () => {
    const { engine, feed } = watch({ model: await savedModel() });
    const told = (events) =>
      events.map(({ event, severity, details }) => `${event} ${severity} ${details.class}`).sort();
    expect(feed('healthy', 5000)).toEqual([]);
    expect(told(feed('worn', 250))).toEqual(['raised info worn', 'raised warning worn']);
    expect(told(feed('misaligned', 250))).toEqual(['raised info misaligned']);
    expect(told(feed('flooded', 250))).toEqual(['raised info unfamiliar']);
    expect(engine.describe('pump', 'classes')).toMatchObject({ class: 'unfamiliar' });
    expect(feed('healthy', 250).filter(({ severity }) => severity === 'warning')).toMatchObject([
      { reason: 'recovered' },
    ]);
  });

  test('takes the normal classes from the config, and still classifies under overload', async () => {
    const { engine, feed } = watch({ model: await savedModel(), normal: ['healthy', 'worn'] });
    engine.effort = 0;
    expect(feed('worn', 500)).toEqual([]);
    expect(engine.describe('pump', 'classes')).toMatchObject({ class: 'worn' });
  });

  test('a model that is trained again under other names raises nothing', async () => {
    const model = await savedModel();
    const { engine, feed } = watch({ model });
    feed('healthy', 300);
    writeFileSync(model, readFileSync(model, 'utf8').replace('healthy', 'good'));
    engine.reconfigure({ detectors: { classes: { model } } }, { timeMs: 300_000, steadyMs: 300_000 });
    expect(feed('healthy', 300)).toEqual([]);
    expect(engine.describe('pump', 'classes')).toMatchObject({ class: 'good' });
  });

  test('says which signals a device lacks, and refuses a model that it cannot use', () => {
    const { engine, feed } = watch({ model: FIXTURE });
    expect(feed('worn', 100)).toEqual([]);
    expect(engine.describe('pump', 'classes')).toMatchObject({ class: null, missingSignals: ['level'] });
    expect(() => watch(true)).toThrow('give `model`');
    expect(() => watch({ model: FIXTURE, normal: ['ful'] })).toThrow('only full, empty');
    const path = join(temporaryFolder(), 'model.json');
    for (const [change, message] of [
      [{ version: 2 }, 'only version 1'],
      [{ anchors: [[1, 2]] }, 'do not fit'],
    ]) {
      writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(FIXTURE, 'utf8')), ...change }));
      expect(() => watch({ model: path })).toThrow(message);
    }
  });
});

test.skipIf(lacks('mosquitto'))(
  'a model from the command line classifies a device of the running service',
  async () => {
    const folder = temporaryFolder();
    for (const state of STATES) {
      const lines = readings(state, 600).map(({ load, shake }) => `${load},${shake}`);
      writeFileSync(join(folder, state), ['load,shake', ...lines].join('\n'));
    }
    const run = (...args) => runCli(['analyze', 'classes', ...args], { cwd: folder });
    expect(await run('--train', TRAIN.join(), '--save', 'worn')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is being read'),
    });
    expect((await run('--train', TRAIN.join(), '--save', 'pump.json')).stdout).toContain(
      'worn: 6 windows, 2 of 2 right',
    );

    const broker = await mosquitto();
    await broker.start();
    const service = await startService(
      { mqtt: broker.url, detectors: { classes: { model: 'pump.json' } } },
      { folder },
    );
    await service.connected();
    const sender = await client(broker.url);
    await Promise.all(readings('worn', 250, 5).map((values, at) => sender.publish('pump', timed(values, at))));
    await service.hasRead(250);
    expect((await run('--live', 'pump', '--state', service.state)).stdout).toMatch(/^pump: worn for \d+ readings/);
  },
);
