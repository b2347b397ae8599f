import { createReadStream, fstatSync, openSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { FOLDER_NOT_FILE, fileErrorText, InputError } from '../../core/errors.js';
import { formatBytes } from '../../core/text.js';
import type { Sheet } from './workbook.js';

const CHUNK_BYTES = 64 * 1024;
/** How much of a pipe is kept while its layout is worked out. */
const MOST_HELD_BYTES = 32 * 1024 * 1024;
const MAGIC_BYTES = 6;
/** A pipe that gives nothing for this long is taken to be live. */
const PAUSE_MS = 1000;

/** Logs shrink 5 to 50 times in gzip. The ratio counts only past the size that any file may have. */
const GZIP = { mostRatio: 100, freeBytes: 16 * 1024 ** 2, mostBytes: 4 * 1024 ** 3 };

const OTHER_FORMATS: readonly [magic: RegExp, advice: string][] = [
  [/^d0cf11e0/, 'it is an Excel workbook of the old kind, or has a password; save it as .xlsx or CSV'],
  [
    /^(?:fd377a585a|28b52ffd|425a683.3141)/,
    'it is compressed, but not with gzip; unpack it, or pipe it in and name the file -',
  ],
  [/^(?:53514c697465|5041523115|89484446)/, 'it is a database or a binary table; export it as CSV'],
];

function refuseExpansion(packedBytes: number, unpackedBytes: number): void {
  const advice = 'if you trust it, unpack it yourself, as in: zcat FILE | driftgate replay -';
  if (unpackedBytes > GZIP.mostBytes)
    throw new InputError(`it unpacks to more than ${formatBytes(GZIP.mostBytes)}; ${advice}`);
  if (unpackedBytes > Math.max(GZIP.freeBytes, GZIP.mostRatio * packedBytes))
    throw new InputError(`it unpacks to more than ${GZIP.mostRatio} times its size; ${advice}`);
}

/** A file or a pipe (`-` is standard input), unpacked if it is gzip or a workbook. It can be looked into first and then read. */
export class ByteSource {
  /** For messages. */
  readonly name: string;
  /** The name without folder and extensions. */
  readonly stem: string;
  /** Undefined for a pipe. */
  readonly sizeBytes: number | undefined;
  /** As stored, in the current pass. */
  readBytes = 0;
  /** Set when gzip data ends early or is damaged. What came before has been given. */
  damage: string | undefined;
  #pipe: AsyncIterator<Buffer> | undefined;
  #held: Buffer[] = [];
  #coming: Promise<IteratorResult<Buffer>> | undefined;
  #isGzip = false;
  #sheet: Sheet | undefined;

  constructor(
    private readonly path: string,
    private readonly sheetName?: string,
  ) {
    this.name = path === '-' ? 'standard input' : path;
    this.stem = path === '-' ? 'stdin' : basename(path).replace(/(?<=.)(?:\.[a-z]\w{0,5})?(?:\.gz)?$/i, '');
    try {
      const status = path === '-' ? fstatSync(0) : statSync(path);
      if (status.isDirectory()) throw new Error(FOLDER_NOT_FILE);
      this.sizeBytes = path !== '-' && status.isFile() ? status.size : undefined;
    } catch (error) {
      throw new InputError(`${this.name}: ${fileErrorText(error)}`);
    }
  }

  /** Which sheet of a workbook was chosen, if there was a choice. */
  get note(): string | undefined {
    return this.#sheet?.note;
  }

  /** The content from its start. After a pass that `isLast`, a pipe cannot be read again. */
  async *chunks(isLast: boolean): AsyncGenerator<Buffer> {
    this.readBytes = 0;
    this.damage = undefined;
    if (this.#sheet) return yield* this.#piecesOf(this.#sheet);
    const stored = this.#stored(isLast);
    try {
      let start = Buffer.alloc(0);
      while (start.length < MAGIC_BYTES) {
        const next = await stored.next();
        if (next.done) break;
        start = Buffer.concat([start, next.value]);
      }
      const magic = start.toString('hex', 0, MAGIC_BYTES);
      const other = OTHER_FORMATS.find(([pattern]) => pattern.test(magic));
      if (other) throw new InputError(other[1]);
      this.#isGzip = magic.startsWith('1f8b');
      if (this.#isGzip) yield* this.#unpack(start, stored);
      else if (magic.startsWith('504b0304')) yield* this.#piecesOf(await this.#readSheet(start, stored));
      else {
        yield start;
        yield* stored;
      }
    } finally {
      await stored.return(undefined);
    }
  }

  /** Unpacks gzip data once without using it, so that data past the limits is refused before any slow work. */
  async checkExpansion(): Promise<void> {
    for await (const _ of this.chunks(false)) if (!this.#isGzip || (await this.isPausing())) break;
  }

  /** Whether a pipe has given all that it has for now. */
  async isPausing(): Promise<boolean> {
    if (!this.#pipe || this.#held.reduce((bytes, { length }) => bytes + length, 0) > this.readBytes) return false;
    this.#coming ??= this.#pipe.next();
    let timer: NodeJS.Timeout | undefined;
    const pause = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, PAUSE_MS, true)));
    const arrival = this.#coming.then(() => false).catch(() => false);
    return Promise.race([pause, arrival]).finally(() => clearTimeout(timer));
  }

  /** Lets go of a pipe that was not read to its end. */
  close(): void {
    void this.#pipe?.return?.();
  }

  async *#stored(isLast: boolean): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of this.sizeBytes === undefined ? this.#piped(isLast) : this.#open()) {
        this.readBytes += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw new InputError(fileErrorText(error));
    }
  }

  #open(): AsyncIterable<Buffer> {
    if (this.path === '-') return process.stdin;
    return createReadStream('', { fd: openSync(this.path, 'r'), highWaterMark: CHUNK_BYTES });
  }

  async *#piped(isLast: boolean): AsyncGenerator<Buffer> {
    this.#pipe ??= this.#open()[Symbol.asyncIterator]();
    yield* isLast ? this.#held.splice(0) : this.#held;
    while (isLast || this.readBytes < MOST_HELD_BYTES) {
      const next = await (this.#coming ?? this.#pipe.next());
      this.#coming = undefined;
      if (next.done) return;
      if (!isLast) this.#held.push(next.value);
      yield next.value;
    }
  }

  async #readSheet(start: Buffer, rest: AsyncIterable<Buffer>): Promise<Sheet> {
    const { MOST_WORKBOOK_BYTES, readSheet } = await import('./workbook.js');
    const parts = [start];
    for await (const chunk of rest) {
      parts.push(chunk);
      if (this.readBytes >= (this.#pipe ? MOST_HELD_BYTES : MOST_WORKBOOK_BYTES))
        throw new InputError(
          `it is a workbook or ZIP archive of over ${formatBytes(this.readBytes)}; save the sheet as CSV`,
        );
    }
    this.#sheet = await readSheet(Buffer.concat(parts), this.sheetName);
    return this.#sheet;
  }

  *#piecesOf({ text }: Sheet): Generator<Buffer> {
    for (let at = 0; at < text.length; at += CHUNK_BYTES) {
      this.readBytes = ((this.sizeBytes ?? 0) * at) / text.length;
      yield text.subarray(at, at + CHUNK_BYTES);
    }
  }

  /** Feeds one chunk at a time, so that stopping early takes nothing more from a pipe. */
  async *#unpack(start: Buffer, rest: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
    const { createGunzip } = await import('node:zlib');
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
    let wake = (): void => {};
    let isHungry = false;
    const feed = (chunk: Buffer): void => {
      isHungry = false;
      gunzip.write(chunk, () => {
        isHungry = true;
        wake();
      });
    };
    for (const event of ['readable', 'end', 'error', 'close']) gunzip.on(event, () => wake());
    feed(start);
    let unpackedBytes = 0;
    try {
      while (!gunzip.readableEnded) {
        const unpacked: Buffer | null = gunzip.read();
        if (unpacked) {
          unpackedBytes += unpacked.length;
          refuseExpansion(gunzip.bytesWritten, unpackedBytes);
          yield unpacked;
        } else if (gunzip.errored) {
          this.damage = `the gzip data is cut off or damaged (${gunzip.errored.message})`;
          return;
        } else if (isHungry) {
          const next = await rest.next();
          isHungry = false;
          if (next.done) gunzip.end();
          else feed(next.value);
        } else await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      gunzip.destroy();
    }
  }
}
