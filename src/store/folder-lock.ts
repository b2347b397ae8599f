import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { createServer } from 'node:net';
import { codeOf } from './disk.js';

/** Only BSD and macOS have it, and Node does not name it. */
const O_EXLOCK = 0x20;
const FLOCK_BUSY_STATUS = 1;

export type Unlock = () => void;

/**
 * Takes a lock that the kernel drops when this process ends, and that writes nothing. `identity` is the same for every
 * path to the folder. Gives undefined if another process has the lock.
 */
export async function lockFolder(path: string, identity: string): Promise<Unlock | undefined> {
  if (process.platform === 'win32') return lockName(`\\\\.\\pipe\\driftgate-${identity}`);
  if (process.platform !== 'linux') return lockOnOpening(path);
  const descriptor = openSync(path, 'r');
  const status = await runFlock(descriptor).catch(() => undefined);
  if (status === 0) return () => closeSync(descriptor);
  closeSync(descriptor);
  // An abstract socket is the second choice because another container does not see it.
  return status === FLOCK_BUSY_STATUS ? undefined : lockName(`\0driftgate-${identity}`);
}

/** Node has no flock(2). The lock belongs to the open file, so it outlasts the child that takes it. */
async function runFlock(descriptor: number): Promise<number | null> {
  const child = spawn('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'ignore', descriptor],
    env: { PATH: '/usr/bin:/bin' },
  });
  return (await once(child, 'exit'))[0];
}

export async function lockName(name: string): Promise<Unlock | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(name), 'listening');
    return () => server.close();
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

function lockOnOpening(path: string): Unlock | undefined {
  try {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(descriptor);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return undefined;
    throw error;
  }
}
