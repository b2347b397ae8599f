import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { Catalogue } from '../../src/service/extensions/incident-log/catalogue.js';
import { IncidentLog } from '../../src/service/extensions/incident-log/index.js';
import { LogWriter } from '../../src/service/extensions/incident-log/writer.js';
import { encodeFrame } from '../../src/store/frames.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { plot } from '../../src/web/trace.js';
import { FakeDisk } from '../simulation/fake-disk.js';

const eventOf = (id, event) => ({ id: `i${id}`, event, time: `${event} ${id}`, device: 'pump', signals: [] });
const read = (disk) => new Catalogue(new StateFolder(disk.mount())).load();
const idsIn = async (disk) => (await read(disk)).list().map(({ alert }) => alert.id);

async function openWriter(disk, { keep = 1000, open = [], turn = undefined } = {}) {
  disk.kill();
  const writer = new LogWriter(new StateFolder(disk.mount(turn)), { keep, openIncidents: () => open });
  await writer.open();
  return writer;
}

function addIncidents(writer, from, to) {
  for (let id = from; id < to; id++) writer.add({ events: [eventOf(id, 'raised'), eventOf(id, 'cleared')] });
  return writer.flush();
}

describe('the files', () => {
  test('keep the last 1,000 and whatever is still open, over restarts, and stop growing', async () => {
    const disk = new FakeDisk();
    const open = [eventOf('lasting', 'raised')];
    let writer = await openWriter(disk, { open });
    writer.add({ events: open });
    const sizes = [];
    for (let count = 50; count <= 2500; count += 50) {
      if (count % 700 === 0) writer = await openWriter(disk, { open });
      await addIncidents(writer, count - 50, count);
      sizes.push(disk.usedBytes);
    }
    const ids = await idsIn(disk);
    expect(ids).toContain('ilasting');
    expect(ids.filter((id) => id !== 'ilasting').slice(-1000)).toEqual(
      Array.from({ length: 1000 }, (_, at) => `i${1500 + at}`),
    );
    // The same room as for 1,000 at all times since there were so many, and for no more than 1,400.
    expect(Math.min(...sizes.slice(20))).toBeGreaterThanOrEqual(sizes[19]);
    expect(Math.max(...sizes)).toBeLessThan(1.4 * sizes[19]);
  });

  test('lose nothing that was flushed, and show no damage, wherever the power is cut', async () => {
    const random = new Random(4);
    const disk = new FakeDisk();
    const flushed = [];
    let next = 0;
    for (let cut = 0; cut < 40; cut++) {
      let turnsLeft = Infinity;
      await new Promise((die) => {
        const turn = () => (turnsLeft-- > 0 ? undefined : new Promise(() => die()));
        void openWriter(disk, { turn }).then(async (writer) => {
          for (turnsLeft = random.below(25); ; ) {
            const from = next;
            next += 1 + random.below(8);
            await addIncidents(writer, from, next);
            for (let id = from; id < next; id++) flushed.push(`i${id}`);
          }
        });
      });
      disk.cutPower(random);
    }
    const catalogue = await read(disk);
    expect(flushed.length).toBeGreaterThan(250);
    expect(catalogue.list().map(({ alert }) => alert.id)).toEqual(expect.arrayContaining(flushed));
    expect(catalogue.damagedFiles).toEqual([]);
  });

  test('show what a full disk has refused, and write it once when there is room', async () => {
    const disk = new FakeDisk();
    const writer = await openWriter(disk);
    await addIncidents(writer, 0, 1);
    disk.capacityBytes = disk.usedBytes + 200;
    await addIncidents(writer, 1, 6);
    expect(writer.error).toContain('ENOSPC');
    const catalogue = await writer.catalogue();
    expect(catalogue.list()).toHaveLength(6);
    disk.capacityBytes = Infinity;
    await writer.flush();
    expect([writer.error, writer.waitingBytes]).toEqual([undefined, 0]);
    for (const each of [catalogue, await read(disk)])
      for (const id of [1, 5])
        expect((await each.find(`i${id}`)).events).toEqual([eventOf(id, 'raised'), eventOf(id, 'cleared')]);
  });

  test('lose one record to a bad byte, and say so', async () => {
    const disk = new FakeDisk();
    await addIncidents(await openWriter(disk), 0, 9);
    disk.flipByte('incidents-1-0', Math.floor(disk.usedBytes / 2));
    const catalogue = await read(disk);
    expect([catalogue.list().length, catalogue.damagedFiles]).toEqual([8, ['incidents-1-0']]);
  });

  test("of a newer release are refused, and this release's are read", async () => {
    const disk = new FakeDisk();
    disk.put('incidents-1-0', encodeFrame({ format: 'driftgate incidents', version: 2, release: '9.0.0' }));
    await expect(openWriter(disk)).rejects.toThrow('newer driftgate');

    disk.put('incidents-1-0', readFileSync(new URL('fixtures/incidents-v1', import.meta.url)));
    const { events, plots } = await (await read(disk)).find('a-1', []);
    expect(events.map(({ event, acknowledged }) => [event, acknowledged])).toEqual([
      ['raised', undefined],
      ['updated', true],
      ['cleared', true],
    ]);
    expect(plots[0]).toMatchObject({ name: 'temp', limit: -10 });
    expect(plots[0].series.x.slice(0, 2)).toEqual([1_767_225_601_000, 1_767_225_602_000]);
    expect(plots[0].series.y.filter((y) => y === -5)).toHaveLength(10);
  });
});

/** An engine with a limit, and a log that can be stopped and opened again beside it. */
async function startRig(dailyReadingBytes = undefined) {
  const disk = new FakeDisk();
  const rig = { disk, log: undefined, steadyMs: 0, warnings: [] };
  const now = () => ({ timeMs: Date.UTC(2026, 0, 1) + rig.steadyMs, steadyMs: rig.steadyMs });
  const settings = { detectors: { level: false, forecast: false, rate: false }, rules: [{ limit: { max: -10 } }] };
  const engine = new Engine(settings, { onEvent: (event) => rig.log?.event(event), extraDetectors: [plot] });
  const open = async () => {
    disk.kill();
    const log = { warnSometimes: (_, line) => rig.warnings.push(line) };
    rig.log = await IncidentLog.open(
      { keep: 1000, readings: true },
      { engine, folder: new StateFolder(disk.mount()), log, now },
      dailyReadingBytes,
    );
  };
  const feed = async (count, temp, device = 'freezer') => {
    for (let step = 0; step < count; step++) {
      rig.steadyMs += 1000;
      engine.ingest({ device, values: { temp: typeof temp === 'function' ? temp() : temp }, ...now() });
    }
    rig.log?.tick(now());
    for (const _ of [1, 2]) await nextTurn();
  };
  await open();
  return Object.assign(rig, { engine, now, open, feed });
}

describe('the log', () => {
  test('has every event of an incident and the readings around it after a power cut', async () => {
    const rig = await startRig();
    await rig.feed(60, -18);
    await rig.feed(10, -5);
    rig.engine.command({ command: 'acknowledge', id: 'a-1' }, rig.now());
    await rig.feed(200, -19);
    rig.disk.cutPower(new Random(1));
    const { events, plots, ending } = await (await read(rig.disk)).find('a-1', []);
    expect([events.map(({ event }) => event), ending.reason]).toEqual([['raised', 'updated', 'cleared'], 'recovered']);
    const { y } = plots[0].series;
    expect(y.slice(0, 90)).toEqual([...Array(60).fill(-18), ...Array(10).fill(-5), ...Array(20).fill(-19)]);
  });

  test('catches up with what began and ended while it was not being written', async () => {
    const rig = await startRig();
    await rig.feed(20, -5);
    await rig.log.close();
    rig.log = undefined;
    await rig.feed(200, -19);
    await rig.feed(20, -5, 'fridge');
    for (const _ of [1, 2]) {
      await rig.open();
      await rig.log.close();
    }
    const catalogue = await read(rig.disk);
    const [first, second] = catalogue.list();
    expect([first.ending.event, first.ending.reason, second.alert.device, second.ending]).toEqual([
      'cleared',
      undefined,
      'fridge',
      undefined,
    ]);
    expect((await catalogue.find(second.alert.id)).events).toHaveLength(1);
  });

  test("leaves out readings past the day's allowance, says so, and has them again the next day", async () => {
    const rig = await startRig(1000);
    const fault = async () => {
      await rig.feed(10, -5);
      await rig.feed(150, -19);
    };
    for (let count = 0; count < 10; count++) await fault();
    rig.steadyMs += 86_400_000;
    await rig.feed(5, -19);
    await fault();
    const catalogue = await read(rig.disk);
    const limits = catalogue.list().filter(({ alert }) => alert.kind === 'limit');
    const found = await Promise.all(limits.map(({ alert }) => catalogue.find(alert.id, [])));
    expect(found.map(({ plots }) => plots.length).join('')).toMatch(/^1{2,5}0{5,8}1$/);
    expect(rig.warnings[0]).toContain('without their readings');
  });

  test('writes nothing while nothing happens, and seldom in a storm', async () => {
    const rig = await startRig();
    await rig.feed(100, -18);
    expect(rig.disk.bytesWritten).toBe(0);
    let writes = 0;
    for (let id = 0; id < 600; id++) {
      const before = rig.disk.bytesWritten;
      rig.log.event(eventOf(id, 'raised'));
      await rig.feed(1, -18);
      writes += Number(rig.disk.bytesWritten > before);
    }
    expect(writes).toBeLessThanOrEqual(256 + 60);
    await rig.feed(10, -18);
    expect(await idsIn(rig.disk)).toHaveLength(600);
  });
});
