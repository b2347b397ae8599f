import { checkHeader, decodeFrame, encodeFrame, type Format, headerOf, MOST_FRAME_BYTES } from './frames.js';
import type { StateFolder, Write } from './state-folder.js';

export const CHECKPOINT_FORMAT: Format = { format: 'driftgate checkpoint', version: 1 };
const FILE_NAME = /^checkpoint-(\d+)$/;
const MOST_HEADER_BYTES = 4096;
/** A file ends with the length of its index. */
const TRAILER_BYTES = 4;

/** Where a device's frames are. */
type Copy = [file: number, start: number, bytes: number];
/** Each device's latest copy, then its previous one. */
type Index = Map<string, Copy[]>;

export interface CheckpointSource {
  /** A device's state at this moment, in parts that are each quick to encode; undefined if it is gone. */
  take(device: string): unknown[] | undefined;
  /** Whether the saved copies of a device are still wanted. */
  wants(device: string): boolean;
  /** Awaited before the checkpoint takes effect. */
  beforeCommit(): Promise<void>;
}

export interface Restored {
  /** Devices whose latest copy was damaged, and that have gone back to their previous one. */
  fellBack: string[];
  /** Devices with no sound copy. */
  lost: string[];
}

/** What has been saved, for the journal to keep: a checkpoint that is gone cannot say what it held. */
export interface Inventory {
  /** The number of the latest checkpoint. */
  readonly file: number;
  /** The checkpoint that has each device's latest copy. */
  readonly devices: ReadonlyMap<string, number>;
}

function fileName(file: number): string {
  return `checkpoint-${String(file).padStart(8, '0')}`;
}

function fileNumbers(names: string[]): number[] {
  return names.flatMap((name) => FILE_NAME.exec(name)?.slice(1).map(Number) ?? []).sort((a, b) => b - a);
}

/**
 * What the devices have learned. A checkpoint is a file that never changes: some or all of the devices, then an index
 * of where the latest two copies of every device are. So a young device is saved without rewriting the others.
 */
export class Checkpoints {
  private index: Index = new Map();
  /** The file that `index` came from, which is kept in case the next one is damaged. */
  private indexFile = 0;
  private lastFile = 0;

  constructor(private readonly folder: StateFolder) {}

  /** Changes whenever `inventory` does, after the start. */
  get latestFile(): number {
    return this.indexFile;
  }

  get inventory(): Inventory {
    return { file: this.indexFile, devices: new Map([...this.index].map(([device, [[file]]]) => [device, file])) };
  }

  /** Reads the newest sound index. Throws `InputError` if a newer release wrote any of the files. */
  async open(names: string[]): Promise<void> {
    for (const file of fileNumbers(names)) {
      const name = fileName(file);
      this.lastFile = Math.max(this.lastFile, file);
      const header = decodeFrame(await this.folder.read(name, 0, MOST_HEADER_BYTES), 0);
      if (!checkHeader(header?.value, CHECKPOINT_FORMAT, this.folder.pathOf(name))) this.folder.damaged.add(name);
      const index = await this.readIndex(name);
      if (!index) this.folder.damaged.add(name);
      else if (this.indexFile === 0) [this.index, this.indexFile] = [new Map(index), file];
    }
  }

  /**
   * Offers each device's parts in turn. `accept` gives false if it cannot use them, and is then offered older ones.
   * What is `expected` and not there is reported too.
   */
  async restore(accept: (device: string, parts: unknown[]) => boolean, expected?: Inventory): Promise<Restored> {
    const restored: Restored = { fellBack: [], lost: [] };
    const missed = expected && expected.file > this.indexFile ? expected : undefined;
    if (missed) {
      this.folder.damaged.add(fileName(missed.file));
      this.lastFile = Math.max(this.lastFile, missed.file);
      restored.lost = [...missed.devices.keys()].filter((device) => !this.index.has(device));
    }
    for (const [device, copies] of this.index) {
      const latestFile = Math.max(copies[0][0], missed?.devices.get(device) ?? 0);
      while (copies.length > 0) {
        const parts = await this.readCopy(copies[0]);
        if (parts && accept(device, parts)) break;
        this.folder.damaged.add(fileName(copies[0][0]));
        copies.shift();
      }
      if (copies.length === 0) {
        this.index.delete(device);
        restored.lost.push(device);
      } else if (copies[0][0] !== latestFile) restored.fellBack.push(device);
    }
    return restored;
  }

  /** The parts of a device's latest sound copy. */
  async read(device: string): Promise<unknown[] | undefined> {
    for (const copy of this.index.get(device) ?? []) {
      const parts = await this.readCopy(copy);
      if (parts) return parts;
    }
    return undefined;
  }

  /** Saves these devices, one at a time, and keeps the others as they were. One call at a time. */
  async save(devices: string[], source: CheckpointSource): Promise<void> {
    const file = ++this.lastFile;
    const index = new Map(this.index);
    await this.folder.replace(fileName(file), async (write) => {
      await this.writeDevices(file, devices, source, index, write);
      for (const device of index.keys()) if (!source.wants(device)) index.delete(device);
      // As JSON, which unlike CBOR carries any name unchanged.
      const frame = encodeFrame(JSON.stringify([...index]));
      const trailer = Buffer.alloc(TRAILER_BYTES);
      trailer.writeUInt32LE(frame.length);
      await write(Buffer.concat([frame, trailer]));
      await source.beforeCommit();
    });
    const previousFile = this.indexFile;
    [this.index, this.indexFile] = [index, file];
    await this.removeUnused(previousFile);
  }

  private async writeDevices(
    file: number,
    devices: string[],
    source: CheckpointSource,
    index: Index,
    write: Write,
  ): Promise<void> {
    const header = encodeFrame(headerOf(CHECKPOINT_FORMAT));
    await write(header);
    let offset = header.length;
    for (const device of devices) {
      const parts = source.take(device);
      if (!parts) continue;
      const start = offset;
      // Readings are handled during each write, and each part is let go as soon as it is written.
      while (parts.length > 0) {
        const frame = encodeFrame(parts.shift());
        await write(frame);
        offset += frame.length;
      }
      const previous = index.get(device)?.find(([other]) => !this.folder.damaged.has(fileName(other)));
      index.set(device, [[file, start, offset - start], ...(previous ? [previous] : [])]);
    }
  }

  private async removeUnused(previousFile: number): Promise<void> {
    const used = new Set([this.indexFile]);
    for (const copies of this.index.values()) for (const [file] of copies) used.add(file);
    const files = fileNumbers(await this.folder.stateFiles());
    for (const file of new Set([...files, ...fileNumbers([...this.folder.damaged])])) {
      if (used.has(file)) continue;
      if (this.folder.damaged.has(fileName(file))) await this.folder.setAside(fileName(file));
      else if (file !== previousFile) await this.folder.discard(fileName(file));
    }
  }

  private async readIndex(name: string): Promise<[string, Copy[]][] | undefined> {
    const trailer = await this.folder.read(name, -TRAILER_BYTES);
    if (trailer.length < TRAILER_BYTES) return undefined;
    const bytes = trailer.readUInt32LE();
    if (bytes > MOST_FRAME_BYTES) return undefined;
    const frame = decodeFrame(await this.folder.read(name, -TRAILER_BYTES - bytes, bytes), 0);
    return typeof frame?.value === 'string' ? JSON.parse(frame.value) : undefined;
  }

  private async readCopy([file, start, length]: Copy): Promise<unknown[] | undefined> {
    const bytes = await this.folder.read(fileName(file), start, length);
    const parts: unknown[] = [];
    for (let offset = 0; offset < length; ) {
      const frame = decodeFrame(bytes, offset);
      if (!frame) return undefined;
      parts.push(frame.value);
      offset = frame.end;
    }
    return parts;
  }
}
