import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { lockName } from '../../src/store/folder-lock.js';
import { NodeDisk } from '../../src/store/node-disk.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { temporaryFolder } from '../support/tools.js';

function diskAt(path: string) {
  const disk = new NodeDisk(path);
  onTestFinished(() => disk.release());
  return disk;
}

test('creates a private folder, and writes, appends to and reads private files', async () => {
  const path = join(temporaryFolder(), 'a', 'state');
  const folder = new StateFolder(diskAt(path));
  await folder.replace('journal-a', (write) => write(Buffer.from('abc')));
  await folder.append('journal-a', Buffer.from('def'));
  const reads = [folder.read('journal-a'), folder.read('journal-a', 1, 2), folder.read('journal-a', -2)];
  expect((await Promise.all(reads)).map(String)).toEqual(['abcdef', 'bc', 'ef']);
  expect([path, join(path, 'journal-a')].map((name) => statSync(name).mode & 0o777)).toEqual([0o700, 0o600]);
});

test('notices that the folder was deleted, and makes it again', async () => {
  const path = join(temporaryFolder(), 'state');
  const folder = new StateFolder(diskAt(path));
  await folder.replace('journal-a', (write) => write(Buffer.from('abc')));
  rmSync(path, { recursive: true });
  await expect(folder.append('journal-a', Buffer.from('def'))).rejects.toThrow('ENOENT');
  await folder.replace('journal-a', (write) => write(Buffer.from('abc')));
  expect(readdirSync(path)).toEqual(['journal-a']);
});

test('an append goes to the file that has the name now', async () => {
  const folder = new StateFolder(diskAt(temporaryFolder()));
  for (const text of ['old', 'new']) {
    await folder.replace('journal-a', (write) => write(Buffer.from(text)));
    await folder.append('journal-a', Buffer.from('1'));
    await folder.append('journal-a', Buffer.from('2'));
  }
  expect(String(await folder.read('journal-a'))).toBe('new12');
  await folder.discard('journal-a');
  await expect(folder.append('journal-a', Buffer.from('3'))).rejects.toThrow('ENOENT');
});

test('notices within five seconds that a file in steady use was deleted', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const path = temporaryFolder();
  const folder = new StateFolder(diskAt(path));
  await folder.replace('journal-a', (write) => write(Buffer.from('abc')));
  for (let second = 0; second < 5; second++) {
    await folder.append('journal-a', Buffer.from('def'));
    rmSync(join(path, 'journal-a'), { force: true });
    vi.advanceTimersByTime(1000);
  }
  await expect(folder.append('journal-a', Buffer.from('def'))).rejects.toThrow('ENOENT');
});

test('refuses a file as the folder', async () => {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, '');
  await expect(diskAt(path).claim()).rejects.toThrow(InputError);
});

test('a second process is refused by any path, and a killed one leaves no lock', async () => {
  const path = temporaryFolder();
  const alias = join(temporaryFolder(), 'alias');
  symlinkSync(path, alias);
  const script = `import { NodeDisk } from './src/store/node-disk.ts';
    await new NodeDisk(process.argv[1]).claim(); console.log('locked'); process.stdin.resume();`;
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script, path]);
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  await expect(diskAt(alias).claim()).rejects.toThrow(/in use by another driftgate/);
  child.kill('SIGKILL');
  await once(child, 'exit');
  expect(await diskAt(alias).claim()).toBe(true);
  expect(readdirSync(path)).toEqual([]);
});

test.runIf(process.platform === 'linux')('the lock for machines without flock excludes too', async () => {
  const name = `\0driftgate-test-${process.pid}`;
  const unlock = await lockName(name);
  expect([typeof unlock, await lockName(name)]).toEqual(['function', undefined]);
  unlock?.();
});
