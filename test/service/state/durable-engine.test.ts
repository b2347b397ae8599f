import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../src/core/errors.js';
import { EventRefused } from '../../../src/outputs/output.js';
import { CHECKPOINT_FORMAT } from '../../../src/store/checkpoints.js';
import { encodeFrame, headerOf } from '../../../src/store/frames.js';
import { JOURNAL_FORMAT } from '../../../src/store/journal.js';
import { Rig } from './rig.js';

const [COLD, WARM] = [-20, 5];
const LIMIT_ONLY = { engine: { only: ['limit'] } };

async function trainedRig(options = {}) {
  const rig = await new Rig({ ...LIMIT_ONLY, ...options }).start();
  await rig.run(100, rig.freezerAt(COLD));
  return rig;
}

const contentsOf = ({ disk }: Rig) => disk.names.map((name) => [name, disk.bytesOf(name)]);

describe('alerts', () => {
  test('survive an outage and two kills with their first time, and are raised and cleared once', async () => {
    const rig = await trainedRig();
    rig.isOutputUp = false;
    await rig.run(1, rig.freezerAt(WARM));
    const raisedAt = rig.timeMs;
    await (await rig.start()).run(50, rig.freezerAt(WARM));
    await (await rig.start()).run(100, rig.freezerAt(COLD));
    rig.isOutputUp = true;
    rig.core.retryNow('out');
    await setImmediate();
    expect(rig.story).toEqual(['raised limit', 'cleared limit']);
    expect(Date.parse(rig.events[0].time)).toBe(raisedAt);
    expect(rig.events[1].id).toBe(rig.events[0].id);
  });

  test('wait for the disk, but not for one that hangs', async () => {
    const rig = await trainedRig();
    rig.diskDelay = new Promise(() => {});
    await rig.run(15, rig.freezerAt(WARM));
    expect(rig.story).toEqual([]);
    await rig.run(10, rig.freezerAt(WARM));
    expect(rig.story).toEqual(['raised limit', 'raised gateway']);
  });

  test('are dropped and counted after ten refusals, so that the next can pass', async () => {
    const rig = await trainedRig();
    let refusals = 0;
    const send = (event, json) =>
      event.event === 'raised' && event.kind === 'limit'
        ? Promise.reject(new EventRefused(`no ${++refusals}`))
        : rig.output.send(event, json);
    rig.core.setOutputs(new Map([['out', { ...rig.output, send }]]));
    await rig.run(5, rig.freezerAt(WARM));
    await rig.run(235, rig.freezerAt(COLD));
    expect(rig.story).toEqual([]);
    await rig.run(10, rig.freezerAt(COLD));
    expect(rig.story).toEqual(['cleared limit', 'raised gateway']);
    expect(rig.events[1].summary).toBe('output out will not take an alert for freezer, which has been left out: no 10');
    expect(rig.core.stats.outbox.outputs.out).toMatchObject({ waiting: 0, sent: 2, dropped: 1, failures: 10 });
    expect(rig.warnings.at(-1)).toMatch(/output out will not get the raised event of \S+: no 10/);
  });

  test('are retried ever more slowly, down to once a minute, while another output goes on', async () => {
    const rig = await trainedRig();
    const triedAtSeconds: number[] = [];
    const startMs = rig.timeMs + 1000;
    const send = () => Promise.reject(new Error(`down ${triedAtSeconds.push((rig.timeMs - startMs) / 1000)}`));
    rig.core.setOutputs(
      new Map([
        ['dead', { ...rig.output, send }],
        ['out', rig.output],
      ]),
    );
    await rig.run(200, rig.freezerAt(WARM));
    expect(triedAtSeconds).toEqual([0, 1, 3, 7, 15, 31, 63, 123, 183]);
    expect(rig.core.stats.outbox.outputs).toEqual({
      dead: { waiting: 1, sent: 0, failures: 9, dropped: 0, lastError: 'down 9' },
      out: { waiting: 0, sent: 1, failures: 0, dropped: 0 },
    });
    rig.core.setOutputs(new Map([['out', rig.output]]));
    expect(rig.warnings.at(-1)).toMatch(/dead is no longer in the config, so the 1 events/);
  });

  test('that a full outbox drops are reported exactly, across a restart, and an open incident is kept', async () => {
    const rig = await trainedRig({ queueLimits: { events: 10, bytes: 1e6 } });
    rig.isOutputUp = false;
    for (let blip = 0; blip < 20; blip++) {
      rig.core.engine.raiseGateway('blip', { severity: 'info', summary: 'blip' }, rig.now());
      rig.core.engine.clearGateway('blip', 'blip', rig.now());
      await rig.run(1, rig.freezerAt(WARM));
    }
    rig.isOutputUp = true;
    await (await rig.start()).run(3);
    const dropped = 40 - rig.events.filter(({ summary }) => summary === 'blip').length;
    expect(rig.story).toContain('raised limit');
    expect(rig.events.at(-1)).toMatchObject({ event: 'cleared', kind: 'gateway' });
    expect(rig.events.at(-1)?.summary).toContain(`in all ${dropped} events for output out, dated 2026-01-01`);
  });
});

describe('a restart', () => {
  test('after a stop goes on as if there had been none, with every detector', async () => {
    const runTwin = async (isRestarted: boolean) => {
      const rig = await new Rig().start();
      const feed = (offset: number) => () => {
        const load = Math.sin(rig.timeMs / 300_000);
        const signal = (index) => [`s${index}`, load + (index === 5 ? offset : 0) + 0.1 * rig.random.normal()];
        return { pump: Object.fromEntries([0, 1, 2, 3, 4, 5].map(signal)) };
      };
      await rig.run(500, feed(0), 60_000);
      if (isRestarted) await rig.core.close().then(() => rig.start());
      await rig.run(50, feed(0), 60_000);
      await rig.run(50, feed(8), 60_000);
      await rig.run(100, feed(0), 60_000);
      return [rig.events.map((event) => ({ ...event, id: '' })), rig.core.engine.inspect('pump')?.signals];
    };
    const [events, signals] = await runTwin(false);
    expect(events?.length).toBeGreaterThan(0);
    expect(await runTwin(true)).toEqual([events, signals]);
  });

  test.each([
    ['limit', 5],
    ['bad-reading', Number.NaN],
  ])('from a checkpoint inside a %s incident that has ended reports the next, and not that one', async (kind, temp) => {
    const told = async (tempAfterCut: number) => {
      const rig = await new Rig({ engine: { only: ['limit', 'health'] } }).start();
      await rig.run(60, rig.freezerAt(-20));
      await rig.run(15, rig.freezerAt(temp));
      await rig.core.close().then(() => rig.start());
      await rig.run(30, rig.freezerAt(-20));
      await rig.start();
      await rig.run(15, rig.freezerAt(tempAfterCut));
      return rig.story;
    };
    expect(await told(-20)).toEqual([`raised ${kind}`, `cleared ${kind}`]);
    expect(await told(temp)).toEqual([`raised ${kind}`, `cleared ${kind}`, `raised ${kind}`]);
  });

  test('keeps the client id, which another folder does not share', async () => {
    const rig = await new Rig().start();
    const { clientId } = rig.core;
    expect(clientId).toMatch(/^driftgate[0-9a-f]{14}$/);
    expect((await rig.start()).core.clientId).toBe(clientId);
    expect((await new Rig().start()).core.clientId).not.toBe(clientId);
  });

  test('does not bring back a dismissed incident, nor end a mute', async () => {
    const rig = await trainedRig();
    await rig.run(5, rig.freezerAt(WARM));
    await rig.core.command({ command: 'dismiss', device: 'freezer' });
    await (await rig.start()).run(20, rig.freezerAt(WARM));
    expect([...new Set(rig.sent)].map((json) => JSON.parse(json).reason)).toEqual([undefined, 'dismissed']);
    await rig.core.command({ command: 'mute', device: 'freezer' });
    expect((await rig.start()).core.engine.summarise('freezer')?.state).toBe('muted');
  });
});

describe('a bad disk', () => {
  test.each([
    ['full', { capacityBytes: 0 }, /ENOSPC/],
    ['read-only', { isReadOnly: true }, /EROFS/],
  ])('that is %s is one alert while detection goes on, and catches up when mended', async (_, fault, cause) => {
    const rig = await trainedRig();
    Object.assign(rig.disk, fault);
    await rig.run(300, rig.freezerAt(WARM));
    expect(rig.story).toEqual(['raised limit', 'raised gateway']);
    expect(rig.events[1].summary).toMatch(cause);
    expect((await rig.core.command({ command: 'unmute', device: 'freezer' })).message).toMatch(
      /not yet saved|not muted/,
    );
    Object.assign(rig.disk, { capacityBytes: Number.POSITIVE_INFINITY, isReadOnly: false });
    await rig.run(20);
    await (await rig.start()).run(5, rig.freezerAt(WARM));
    expect(rig.story).toEqual(['raised limit', 'raised gateway', 'cleared gateway']);
    expect(rig.readingsOf('freezer')).toBe(405);
  });

  test('that is read-only at the start still gives its state', async () => {
    const rig = await trainedRig();
    await rig.core.close();
    rig.disk.isReadOnly = true;
    await rig.start();
    expect([rig.readingsOf('freezer'), rig.story]).toEqual([100, ['raised gateway']]);
  });

  test('that could not be read at the start is not overwritten when it returns', async () => {
    const rig = await trainedRig();
    const before = contentsOf(rig);
    rig.disk.isUnreadable = true;
    await rig.start();
    rig.disk.isUnreadable = false;
    await rig.run(60, rig.freezerAt(WARM));
    expect(rig.core.stats.disk.error).toMatch(/restart driftgate/);
    await rig.core.close();
    expect(rig.story).toEqual(['raised gateway', 'raised limit']);
    expect(contentsOf(rig)).toEqual(before);
  });
});

describe('damaged state', () => {
  test('falls back to the previous checkpoint, keeps the file and says so once', async () => {
    const rig = await trainedRig();
    const previous = (await rig.start()).readingsOf('freezer');
    await rig.run(10, rig.freezerAt(COLD));
    await rig.core.close();
    const newest = rig.disk.names.findLast((name) => name.startsWith('checkpoint')) as string;
    rig.disk.flipByte(newest, rig.disk.bytesOf(newest).length >> 1);
    await (await rig.start()).run(3);
    await (await rig.start()).run(3);
    expect(rig.readingsOf('freezer')).toBe(previous);
    expect(rig.story).toEqual(['raised gateway']);
    expect(rig.events[0].summary).toMatch(new RegExp(`${newest}.*previous checkpoint: freezer`));
    expect(rig.disk.names).toContain(`damaged-1-${newest}`);
  });

  test.each(['', 'rubbish'])('starts afresh when every file holds "%s"', async (text) => {
    const rig = await trainedRig();
    const { names } = rig.disk;
    for (const name of names) rig.disk.put(name, Buffer.from(text));
    await (await rig.start()).run(3, rig.freezerAt(WARM));
    expect(rig.story.toSorted()).toEqual(['raised gateway', 'raised limit']);
    expect(rig.disk.names.filter((name) => name.startsWith('damaged'))).toHaveLength(names.length);
  });
});

describe('is refused, and left as it is:', () => {
  test.each([
    ['journal-b', { ...headerOf(JOURNAL_FORMAT), version: JOURNAL_FORMAT.version + 1 }],
    ['checkpoint-00000099', { ...headerOf(CHECKPOINT_FORMAT), release: '99.0.0' }],
  ])('%s from a newer release', async (name, header) => {
    const rig = await trainedRig();
    rig.disk.put(name, encodeFrame(header));
    rig.disk.put('journal-a.tmp', Buffer.from('theirs too'));
    const before = contentsOf(rig);
    await expect(rig.start()).rejects.toThrow(InputError);
    expect(contentsOf(rig)).toEqual(before);
  });

  test('a folder that another service has', async () => {
    const rig = await trainedRig();
    const second = new Rig({ disk: rig.disk.mount() });
    await expect(second.start()).rejects.toThrow(/in use/);
    await rig.core.close();
    expect((await second.start()).readingsOf('freezer')).toBe(100);
  });
});

test('a stop saves the readings of a device that was muted throughout', async () => {
  const rig = await new Rig().start();
  await rig.run(20, rig.freezerAt(-20));
  await rig.core.command({ command: 'mute', device: 'freezer', for: '1h' });
  await rig.core.close().then(() => rig.start());
  await rig.run(3, rig.freezerAt(-20));
  await rig.core.close().then(() => rig.start());
  expect(rig.readingsOf('freezer')).toBe(23);
});

test('a stop saves what only the journal knew of a device at the start', async () => {
  const rig = await new Rig().start();
  await rig.run(3, rig.freezerAt(-20));
  await rig.core.close().then(() => rig.start());
  await rig.run(2, rig.freezerAt(-20));
  await rig.core.command({ command: 'mute', device: 'freezer', for: '1h' });
  await rig.start();
  await rig.core.command({ command: 'unmute', device: 'freezer' });
  await rig.core.close().then(() => rig.start());
  expect(rig.readingsOf('freezer')).toBe(5);
});
