import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { askOverSocket, ControlSocket } from '../../src/service/control/control-socket.js';
import { NodeDisk } from '../../src/store/node-disk.js';
import { temporaryFolder } from '../support/tools.js';

test('the socket comes once it can be made, comes back when it is deleted, and waits for the lock', async () => {
  const folder = join(temporaryFolder(), 'state');
  const path = join(folder, 'control.sock');
  const disk = new NodeDisk(folder);
  const lines = [];
  const say = (line) => lines.push(line);
  const control = new ControlSocket(disk, async () => 'here', { info: say, warn: say, warnSometimes: say });
  onTestFinished(() => control.close().then(() => disk.release()));
  let steadyMs = 0;
  const answerLater = async () => {
    steadyMs += 10_000;
    await control.tick(steadyMs);
    return askOverSocket(folder, {}).catch(() => 'nobody');
  };
  mkdirSync(folder);
  expect(await answerLater()).toBe('nobody');
  await disk.claim();
  // Like a read-only disk, this stops even root from making the socket.
  mkdirSync(path);
  expect(await answerLater()).toBe('nobody');
  for (let round = 0; round < 2; round++) {
    rmSync(path, { recursive: true });
    expect(await answerLater()).toBe('here');
  }
  expect(lines).toEqual([
    expect.stringContaining('cannot reach'),
    expect.stringContaining('can reach this service again'),
  ]);
});
