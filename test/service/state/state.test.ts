import { describe, expect, test } from 'vitest';
import { Rig } from './rig.js';

const DEVICES = Array.from({ length: 30 }, (_, index) => `room${index}`);
const settingsWith = (memory) => ({ gateway: 'rig', timeZone: 'UTC', memory });

async function house() {
  const rig = await new Rig().start({ settings: settingsWith('64MB') });
  const feed = () =>
    Object.fromEntries(DEVICES.map((name) => [name, { a: rig.random.normal(), b: rig.random.normal() }]));
  await rig.run(60, feed);
  const { usedBytes } = rig.core.engine.counters;
  const learned = () =>
    DEVICES.map((name) => rig.core.engine.inspect(name)?.signals.length === 2 && rig.readingsOf(name) >= 60);
  const restart = (memory) => rig.core.close().then(() => rig.start({ settings: settingsWith(memory) }));
  return { rig, feed, learned, restart, tooLittle: Math.round(0.4 * usedBytes) };
}

describe('too small a memory budget', () => {
  test('is told with what would do, and costs no device its learning', async () => {
    const { rig, feed, learned, restart, tooLittle } = await house();
    await restart(tooLittle);
    const waiting = DEVICES.filter((name) => rig.readingsOf(name) === undefined);
    expect(waiting.length).toBeGreaterThan(15);
    expect(rig.events[0].details.devices).toEqual(waiting);
    const [, enough] = /stays on disk.* `memory` is (\d+MiB) or more/.exec(rig.events[0].summary);
    for (let round = 0; round < 3; round++) await rig.run(10, feed).then(() => restart(tooLittle));
    await restart(enough);
    await rig.run(1);
    expect(learned()).not.toContain(false);
    expect(rig.events.filter(({ id }) => id === rig.events[0].id).at(-1).event).toBe('cleared');
  });

  test('is put right by a reload, which keeps a mute and leaves out a device that was forgotten', async () => {
    const { rig, feed, learned, restart, tooLittle } = await house();
    await rig.core.command({ command: 'mute', device: 'room28', for: '1d' });
    await restart(tooLittle);
    expect((await rig.core.command({ command: 'forget', device: 'room29' })).ok).toBe(true);
    await rig.run(3, feed);
    rig.core.engine.reconfigure(settingsWith('64MB'), rig.now());
    await rig.run(2);
    expect(learned()).toEqual(DEVICES.map((name) => name !== 'room29'));
    expect(rig.core.engine.summarise('room28').state).toBe('muted');
    await restart('64MB');
    expect(learned()).toEqual(DEVICES.map((name) => name !== 'room29'));
  });

  test('in a reload is warned of once', async () => {
    const { rig, learned, tooLittle } = await house();
    rig.core.engine.reconfigure(settingsWith(tooLittle), rig.now());
    await rig.run(3);
    expect(rig.warnings).toEqual([expect.stringMatching(/less than the .* in use.* next restart.* stays on disk/)]);
    expect(learned()).not.toContain(false);
  });
});

describe('lost state', () => {
  test.each([
    ['deleted', (disk, name) => disk.delete(name)],
    ['cut short', (disk, name) => disk.put(name, disk.bytesOf(name).subarray(0, 1000))],
  ])('in checkpoints that were %s is named, and the alert never says that it has recovered', async (_, spoil) => {
    const { rig } = await house();
    await rig.run(1);
    for (const name of rig.disk.names) if (name.startsWith('checkpoint')) spoil(rig.disk, name);
    await (await rig.start()).run(60);
    await (await rig.start()).run(23, undefined, 3_600_000);
    expect(rig.story).toEqual(['raised gateway']);
    expect(rig.events[0].summary).toContain('learning afresh: room0, room1, room2, room3, room4 and 25 more');
    expect(rig.events[0].details.lost).toEqual(DEVICES);
    await rig.run(2, undefined, 3_600_000);
    expect(rig.events.map(({ reason }) => reason)).toEqual([undefined, 'accepted']);
  });

  test('in both journals is told, and in one is no loss', async () => {
    const { rig } = await house();
    rig.disk.put('journal-a', Buffer.from('rubbish'));
    await (await rig.start()).run(3);
    expect(rig.events.map(({ reason }) => reason)).toEqual([undefined, 'recovered']);
    for (const name of ['journal-a', 'journal-b']) rig.disk.delete(name);
    await (await rig.start()).run(3);
    expect(rig.events.slice(2).map(({ summary }) => summary)).toEqual([
      expect.stringContaining('waiting alerts are lost'),
    ]);
  });
});
