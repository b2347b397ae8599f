import { codeOf, type Disk, type DiskFile } from './disk.js';

const STATE_FILE = /^(journal-[ab]|checkpoint-\d+)$/;
const UNFINISHED_FILE = /^(journal-[ab]|checkpoint-\d+)\.tmp$/;
const DAMAGED_FILE = /^damaged-(\d+)-(journal-[ab]|checkpoint-\d+)$/;
const MOST_DAMAGED_FILES = 8;
/** What a file system says of a bad block, of a file that it has lost, or of one that it has garbled. */
const DAMAGE_CODES = new Set(['EIO', 'ENOENT', 'EBADMSG', 'EUCLEAN', 'EISDIR']);

export type Write = (bytes: Uint8Array) => Promise<void>;

/** The ways of reading and writing that keep a folder sound through a power cut. Other files in it are left alone. */
export class StateFolder {
  bytesWritten = 0;
  /** Files that were found damaged, and are yet to be set aside. */
  readonly damaged = new Set<string>();
  private isOurs = false;
  private claiming: Promise<void> | undefined;

  constructor(readonly disk: Disk) {}

  pathOf(name: string): string {
    return `${this.disk.location}/${name}`;
  }

  /** Locks the folder, and gives the state files in it. */
  async open(): Promise<string[]> {
    await this.disk.claim();
    return this.stateFiles();
  }

  /** Says that all the state in the folder has been read, so that it may be replaced. */
  async adopt(): Promise<void> {
    this.isOurs = true;
    for (const name of await this.disk.list()) {
      if (UNFINISHED_FILE.test(name)) await this.discard(name);
    }
  }

  async stateFiles(): Promise<string[]> {
    return (await this.disk.list()).filter((name) => STATE_FILE.test(name));
  }

  /** Without `start`, the whole file; a negative one counts from the end. What the disk has lost reads as empty. */
  async read(name: string, start = 0, length?: number): Promise<Buffer> {
    try {
      const size = await this.disk.size(name);
      const from = start < 0 ? size + start : start;
      if (from < 0 || from >= size) return Buffer.alloc(0);
      return await this.disk.read(name, from, Math.min(length ?? size, size - from));
    } catch (error) {
      if (DAMAGE_CODES.has(codeOf(error) ?? '')) return Buffer.alloc(0);
      throw error;
    }
  }

  /** Afterwards the file is whole and durable. A cut or a failure leaves it either whole or as it was. */
  async replace(name: string, fill: (write: Write) => Promise<void>): Promise<void> {
    this.claiming ??= this.claim().finally(() => {
      this.claiming = undefined;
    });
    await this.claiming;
    const unfinished = `${name}.tmp`;
    try {
      await this.writeAndSync(await this.disk.open(unfinished, 'create'), fill);
      if (this.damaged.has(name)) await this.setAside(name);
      await this.disk.rename(unfinished, name);
    } catch (error) {
      await this.discard(unfinished);
      throw error;
    }
    await this.disk.syncFolder();
  }

  async append(name: string, bytes: Uint8Array): Promise<void> {
    await this.writeAndSync(await this.disk.open(name, 'append'), (write) => write(bytes));
  }

  /** Keeps a damaged file under another name, in place of the oldest such file if there are many. */
  async setAside(name: string): Promise<void> {
    const names = await this.disk.list();
    const numberOf = (damaged: string): number => Number(DAMAGED_FILE.exec(damaged)?.[1]);
    const kept = names.filter((other) => DAMAGED_FILE.test(other)).sort((a, b) => numberOf(b) - numberOf(a));
    if (names.includes(name)) {
      await this.disk.rename(name, `damaged-${kept.length > 0 ? numberOf(kept[0]) + 1 : 1}-${name}`);
      for (const old of kept.slice(MOST_DAMAGED_FILES - 1)) await this.discard(old);
    }
    this.damaged.delete(name);
  }

  /** Removes a file that nothing needs. If that fails, it is found again later. */
  async discard(name: string): Promise<void> {
    await this.disk.remove(name).catch(() => {});
  }

  /** A folder that appears after the start, such as a late mount, may hold state that must not be overwritten. */
  private async claim(): Promise<void> {
    if (await this.disk.claim()) this.isOurs = false;
    if (this.isOurs) return;
    if ((await this.stateFiles()).length > 0) {
      throw new Error('it holds state that could not be read at the start; restart driftgate to use that');
    }
    this.isOurs = true;
  }

  private async writeAndSync(file: DiskFile, fill: (write: Write) => Promise<void>): Promise<void> {
    try {
      await fill(async (bytes) => {
        await file.write(bytes);
        this.bytesWritten += bytes.length;
      });
      await file.sync();
    } finally {
      await file.close();
    }
  }
}
