import type { Random } from '../../src/algorithms/common/random.js';
import { InputError } from '../../src/core/errors.js';
import type { Disk } from '../../src/store/disk.js';

const SECTOR_BYTES = 512;

interface Inode {
  bytes: Buffer;
  syncedLength: number;
}

type Entries = Map<string, Inode>;

function failure(code: string) {
  return Object.assign(new Error(`${code}: simulated`), { code });
}

/** A folder that keeps no more promises than POSIX makes. Each process reaches it through its own `mount`. */
export class FakeDisk {
  entries: Entries = new Map();
  isReadOnly = false;
  isUnreadable = false;
  capacityBytes = Number.POSITIVE_INFINITY;
  bytesWritten = 0;
  failures = 0;
  private syncedEntries: Entries = new Map();
  private unsyncedChanges: ((entries: Entries) => void)[] = [];
  private lockHolder: object | undefined;

  get names() {
    return [...this.entries.keys()].sort();
  }

  get usedBytes() {
    return [...this.entries.values()].reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  bytesOf(name: string) {
    return this.inode(name).bytes;
  }

  /** Changes a file behind the back of whoever wrote it. */
  put(name: string, bytes: Buffer) {
    const inode = this.entries.get(name) ?? { bytes, syncedLength: 0 };
    Object.assign(inode, { bytes, syncedLength: bytes.length });
    this.entries.set(name, inode);
    this.syncedEntries.set(name, inode);
  }

  delete(name: string) {
    this.entries.delete(name);
    this.syncedEntries.delete(name);
  }

  flipByte(name: string, offset: number) {
    const bytes = Buffer.from(this.bytesOf(name));
    bytes[offset] ^= 0x55;
    this.put(name, bytes);
  }

  /** The process has ended, and the kernel keeps what it wrote. */
  kill() {
    this.lockHolder = undefined;
  }

  /** Any of the unsynced changes to the folder may be lost, and unsynced data may be lost, cut short or garbled. */
  cutPower(random: Random) {
    this.kill();
    for (const change of this.unsyncedChanges) if (random.below(2)) change(this.syncedEntries);
    this.unsyncedChanges = [];
    this.entries = new Map(this.syncedEntries);
    for (const inode of this.entries.values()) {
      const unsynced = inode.bytes.length - inode.syncedLength;
      if (unsynced === 0) continue;
      const kept = [0, unsynced, random.below(unsynced)][random.below(3)];
      inode.bytes = Buffer.from(inode.bytes.subarray(0, inode.syncedLength + kept));
      if (random.below(3) === 0) {
        const start = inode.syncedLength + random.below(kept);
        inode.bytes.fill(random.below(2) * 0xa5, start, Math.min(inode.bytes.length, start + SECTOR_BYTES));
      }
      inode.syncedLength = inode.bytes.length;
    }
  }

  /** `turn` is awaited before each operation. A process that has died is never given another. */
  mount(turn: () => Promise<void> | void = () => {}): Disk {
    const holder = {};
    const step =
      <Args extends unknown[], Result>(access: 'reads' | 'writes' | 'none', act: (...args: Args) => Result) =>
      async (...args: Args) => {
        await turn();
        if (access !== 'none' && this.isUnreadable) this.fail('EACCES');
        if (access === 'writes' && this.isReadOnly) this.fail('EROFS');
        return act(...args);
      };
    return {
      location: '/state',
      claim: step('reads', () => {
        if (this.lockHolder === holder) return false;
        if (this.lockHolder) throw new InputError('the state folder is in use');
        this.lockHolder = holder;
        return true;
      }),
      isClaimed: step('none', () => this.lockHolder === holder),
      release: step('none', () => {
        if (this.lockHolder === holder) this.lockHolder = undefined;
      }),
      list: step('reads', () => this.names),
      size: step('reads', (name) => this.bytesOf(name).length),
      read: step('reads', (name, start, length) => Buffer.from(this.bytesOf(name).subarray(start, start + length))),
      open: step('writes', (name, mode) => {
        const inode = mode === 'append' ? this.inode(name) : { bytes: Buffer.alloc(0), syncedLength: 0 };
        if (mode === 'create') this.change((entries) => entries.set(name, inode));
        return {
          write: step('writes', (bytes) => this.write(inode, bytes)),
          sync: step('writes', () => {
            inode.syncedLength = inode.bytes.length;
          }),
          close: async () => {},
        };
      }),
      rename: step('writes', (from, to) => {
        const inode = this.inode(from);
        this.change((entries) => entries.set(to, inode).delete(from));
      }),
      remove: step('writes', (name) => this.change((entries) => entries.delete(name))),
      syncFolder: step('writes', () => {
        this.syncedEntries = new Map(this.entries);
        this.unsyncedChanges = [];
      }),
    };
  }

  private write(inode: Inode, bytes: Uint8Array) {
    const fitting = bytes.subarray(0, Math.max(0, Math.min(bytes.length, this.capacityBytes - this.usedBytes)));
    inode.bytes = Buffer.concat([inode.bytes, fitting]);
    this.bytesWritten += fitting.length;
    if (fitting.length < bytes.length) this.fail('ENOSPC');
  }

  private fail(code: string): never {
    this.failures++;
    throw failure(code);
  }

  private change(apply: (entries: Entries) => void) {
    apply(this.entries);
    this.unsyncedChanges.push(apply);
  }

  private inode(name: string) {
    const inode = this.entries.get(name);
    if (!inode) throw failure('ENOENT');
    return inode;
  }
}
