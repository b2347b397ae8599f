import { expect, test } from 'vitest';
import { Checkpoints } from '../../src/store/checkpoints.js';
import type { Disk } from '../../src/store/disk.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { FakeDisk } from '../simulation/fake-disk.js';
import { forEveryCut } from './support.js';

async function open(disk: Disk) {
  const folder = new StateFolder(disk);
  const checkpoints = new Checkpoints(folder);
  await checkpoints.open(await folder.open());
  const state = {};
  const restored = await checkpoints.restore((device, [first, second]) => {
    expect(second).toBe(first);
    state[device] = first;
    return true;
  });
  await folder.adopt();
  const save = (devices: Record<string, number>, unwanted = '') =>
    checkpoints.save(Object.keys(devices), {
      take: (device) => [devices[device], devices[device]],
      wants: (device) => device !== unwanted,
      beforeCommit: async () => {},
    });
  return { save, state, ...restored, damaged: [...folder.damaged] };
}

async function filled(disk: Disk = new FakeDisk().mount()) {
  const { save } = await open(disk);
  await save({ old: 1, young: 1 });
  await save({ old: 2, young: 2 });
  await save({ young: 3 });
  return save;
}

function reopen(disk: FakeDisk) {
  disk.kill();
  return open(disk.mount());
}

test('a power cut at any point leaves the old checkpoint or the new one, and is no damage', () =>
  forEveryCut(
    (disk) => filled(disk).then((save) => () => save({ old: 4, young: 4 })),
    async (disk, hasFinished) => {
      const { state, damaged } = await reopen(disk);
      expect([{ old: 4, young: 4 }, ...(hasFinished ? [] : [{ old: 2, young: 3 }])]).toContainEqual(state);
      expect(damaged).toEqual([]);
    },
  ));

test('keeps only the files that hold the latest or the previous copy of a device', async () => {
  const disk = new FakeDisk();
  const save = await filled(disk.mount());
  for (let young = 4; young <= 9; young++) await save({ young });
  expect(disk.names.map((name) => Number(name.slice(-8)))).toEqual([1, 2, 8, 9]);
  expect((await reopen(disk)).state).toEqual({ old: 2, young: 9 });
});

test('a forgotten device stays forgotten, though older files hold it', async () => {
  const disk = new FakeDisk();
  await (await filled(disk.mount()))({}, 'young');
  expect((await reopen(disk)).state).toEqual({ old: 2 });
});

test('any damaged byte costs at most one step back, and is then reported', async () => {
  const disk = new FakeDisk();
  await filled(disk.mount());
  const seen = new Set<string>();
  for (const name of disk.names) {
    for (let offset = 0; offset < disk.bytesOf(name).length; offset++) {
      disk.flipByte(name, offset);
      const { state, damaged } = await reopen(disk);
      seen.add(JSON.stringify(state));
      if (JSON.stringify(state) !== '{"old":2,"young":3}') expect(damaged).toEqual([name]);
      disk.flipByte(name, offset);
    }
  }
  expect([...seen].sort()).toEqual(['{"old":1,"young":3}', '{"old":2,"young":2}', '{"old":2,"young":3}']);
});

test('names the devices that went back or were lost, and sets the files aside once nothing needs them', async () => {
  const disk = new FakeDisk();
  await filled(disk.mount());
  disk.put('checkpoint-00000002', Buffer.alloc(0));
  expect(await reopen(disk)).toMatchObject({ fellBack: ['old'], lost: [] });
  disk.entries.delete('checkpoint-00000001');
  const { save, lost } = await reopen(disk);
  expect(lost).toEqual(['old']);
  await save({ young: 4 });
  expect(disk.names).toEqual(['checkpoint-00000003', 'checkpoint-00000004', 'damaged-1-checkpoint-00000002']);
  expect(await reopen(disk)).toMatchObject({ state: { young: 4 }, damaged: [] });
});

test('a checkpoint that does not fit leaves the folder as it was', async () => {
  const disk = new FakeDisk();
  const save = await filled(disk.mount());
  const { names } = disk;
  disk.capacityBytes = disk.usedBytes + 150;
  await expect(save({ old: 4, young: 4 })).rejects.toThrow('ENOSPC');
  expect(disk.names).toEqual(names);
});
