import { expect, test } from 'vitest';
import type { Disk } from '../../src/store/disk.js';
import { Journal } from '../../src/store/journal.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { FakeDisk } from '../simulation/fake-disk.js';
import { forEveryCut } from './support.js';

async function open(disk: Disk) {
  const folder = new StateFolder(disk);
  const journal = new Journal<string>(folder);
  const records = await journal.open(await folder.open());
  await folder.adopt();
  return { journal, records, damaged: [...folder.damaged] };
}

async function filled(disk: Disk) {
  const { journal } = await open(disk);
  await journal.rewrite(['a', 'b']);
  for (const record of ['c', 'd', 'e']) await journal.append(record);
  return journal;
}

test.each([
  ['an append', (journal) => journal.append('f'), 'abcdef'],
  ['a rewrite', (journal) => journal.rewrite(['x', 'y', 'z']), 'xyz'],
])('a power cut at any point of %s leaves it wholly done or not begun, and is no damage', (_, act, after) =>
  forEveryCut(
    (disk) => filled(disk).then((journal) => () => act(journal)),
    async (disk, hasFinished) => {
      const { records, damaged } = await open(disk.mount());
      expect(hasFinished ? [after] : [after, 'abcde']).toContain(records.join(''));
      expect(damaged).toEqual([]);
      expect(disk.names).toEqual(['journal-a', 'journal-b']);
    },
  ),
);

test.each(['journal-a', 'journal-b'])('no flipped byte or truncation of %s loses a record', async (name) => {
  const disk = new FakeDisk();
  await filled(disk.mount());
  const sound = disk.bytesOf(name);
  for (let offset = 0; offset < sound.length; offset++) {
    for (const harm of [() => disk.flipByte(name, offset), () => disk.put(name, sound.subarray(0, offset))]) {
      disk.put(name, sound);
      harm();
      disk.kill();
      expect((await open(disk.mount())).records.join('')).toBe('abcde');
    }
  }
});

test('notices a copy that has lost its last few records, and keeps it', async () => {
  const disk = new FakeDisk();
  const journal = await filled(disk.mount());
  const short = disk.bytesOf('journal-b');
  await journal.append('f');
  await journal.append('g');
  disk.put('journal-b', short);
  disk.kill();
  const reopened = await open(disk.mount());
  expect(reopened.damaged).toEqual(['journal-b']);
  await reopened.journal.rewrite(reopened.records);
  expect(disk.bytesOf('damaged-1-journal-b')).toEqual(short);
});

test('keeps the latest eight damaged files, and leaves the files of others alone', async () => {
  const disk = new FakeDisk();
  disk.put('notes.tmp', Buffer.from('mine'));
  for (let round = 1; round <= 11; round++) {
    disk.put('journal-a', Buffer.from(`rubbish ${round}`));
    disk.kill();
    await (await open(disk.mount())).journal.rewrite(['a']);
  }
  const kept = disk.names.filter((name) => name.startsWith('damaged')).map((name) => String(disk.bytesOf(name)));
  expect(kept.sort()).toEqual([4, 5, 6, 7, 8, 9, 10, 11].map((round) => `rubbish ${round}`).sort());
  expect(disk.names).toContain('notes.tmp');
});

test('asks for a rewrite at the start, after a failure, and once it has grown', async () => {
  const disk = new FakeDisk();
  const { journal } = await open(disk.mount());
  expect(journal.canAppend).toBe(false);
  await journal.rewrite(['a']);
  disk.capacityBytes = disk.usedBytes + 5;
  await expect(journal.append('b')).rejects.toThrow('ENOSPC');
  expect(journal.canAppend).toBe(false);
  disk.capacityBytes = Number.POSITIVE_INFINITY;
  await journal.rewrite(['a']);
  const text = Array.from({ length: 1000 }, (_, index) => Math.sin(index)).join();
  while (journal.canAppend) await journal.append(text);
  expect(disk.bytesOf('journal-a').length).toBeLessThan(300_000);
});
