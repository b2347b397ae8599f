import { mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../core/errors.js';
import { AppendFiles } from './append-files.js';
import { codeOf, type Disk, type DiskFile } from './disk.js';
import { lockFolder, type Unlock } from './folder-lock.js';

/** A process that has just been killed may hold its lock for a moment longer. */
const LOCK_ATTEMPTS = 5;
const LOCK_RETRY_MS = 200;

function identityOf({ dev, ino }: { dev: bigint; ino: bigint }): string {
  return `${dev}-${ino}`;
}

/** A folder of the real file system. */
export class NodeDisk implements Disk {
  readonly location: string;
  private readonly appendFiles = new AppendFiles();
  private lock: { identity: string; unlock: Unlock } | undefined;

  constructor(path: string) {
    this.location = resolve(path);
  }

  async claim(): Promise<boolean> {
    await createFolder(this.location, 0o700);
    const status = await stat(this.location, { bigint: true });
    if (!status.isDirectory()) throw new InputError(`the state folder ${this.location} is not a folder`);
    const identity = identityOf(status);
    if (this.lock?.identity === identity) return false;
    await this.release();
    for (let attempt = 1; attempt <= LOCK_ATTEMPTS; attempt++) {
      const unlock = await lockFolder(this.location, identity);
      if (unlock) {
        this.lock = { identity, unlock };
        return true;
      }
      await sleep(LOCK_RETRY_MS);
    }
    throw new InputError(
      `the state folder ${this.location} is in use by another driftgate; stop that one, or choose another with --state`,
    );
  }

  async isClaimed(): Promise<boolean> {
    const status = await stat(this.location, { bigint: true }).catch(() => undefined);
    return status !== undefined && this.lock?.identity === identityOf(status);
  }

  async release(): Promise<void> {
    await this.appendFiles.closeAll();
    this.lock?.unlock();
    this.lock = undefined;
  }

  list(): Promise<string[]> {
    return readdir(this.location);
  }

  async size(name: string): Promise<number> {
    return (await stat(join(this.location, name))).size;
  }

  async read(name: string, start: number, length: number): Promise<Buffer> {
    const file = await open(join(this.location, name), 'r');
    try {
      const buffer = Buffer.allocUnsafe(length);
      let filled = 0;
      while (filled < length) {
        const { bytesRead } = await file.read(buffer, filled, length - filled, start + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return buffer.subarray(0, filled);
    } finally {
      await file.close();
    }
  }

  async open(name: string, mode: 'create' | 'append'): Promise<DiskFile> {
    if (mode === 'append') return this.appendFiles.open(join(this.location, name));
    const file = await open(join(this.location, name), 'w', 0o600);
    return { write: (bytes) => file.writeFile(bytes), sync: () => file.datasync(), close: () => file.close() };
  }

  async rename(from: string, to: string): Promise<void> {
    await this.appendFiles.closeAll();
    await rename(join(this.location, from), join(this.location, to));
  }

  async remove(name: string): Promise<void> {
    await this.appendFiles.closeAll();
    await rm(join(this.location, name), { force: true });
  }

  syncFolder(): Promise<void> {
    return syncFolder(this.location);
  }
}

/** A new folder is only as durable as its entry in its parent. */
async function createFolder(path: string, mode?: number): Promise<void> {
  if (await stat(path).catch(() => undefined)) return;
  if (dirname(path) !== path) await createFolder(dirname(path));
  await mkdir(path, { mode }).catch((error) => {
    if (codeOf(error) !== 'EEXIST') throw error;
  });
  await syncFolder(dirname(path));
}

async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } catch (error) {
    // Some network and FUSE file systems cannot sync a folder.
    if (codeOf(error) !== 'EINVAL') throw error;
  } finally {
    await folder.close();
  }
}
