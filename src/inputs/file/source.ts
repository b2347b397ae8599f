import { createReadStream, fstatSync, openSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { FOLDER_NOT_FILE, fileErrorText, InputError } from '../../core/errors.js';

const CHUNK_BYTES = 64 * 1024;
/** How much of a pipe is kept while its layout is worked out. */
const MOST_HELD_BYTES = 32 * 1024 * 1024;
const MAGIC_BYTES = 6;

const OTHER_FORMATS: readonly [magic: RegExp, advice: string][] = [
  [/^504b0304/, 'it is a workbook or a ZIP archive; save the sheet as CSV, or unpack it'],
  [/^d0cf11e0/, 'it is an Excel workbook; save the sheet as CSV'],
  [
    /^(?:fd377a585a|28b52ffd|425a683.3141)/,
    'it is compressed, but not with gzip; unpack it, or pipe it in and name the file -',
  ],
  [/^(?:53514c697465|5041523115|89484446)/, 'it is a database or a binary table; export it as CSV'],
];

/** A file or a pipe (`-` is standard input), unpacked if it is gzip. It can be looked into first and then read. */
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

  constructor(private readonly path: string) {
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

  /** The content from its start. After a pass that `isLast`, a pipe cannot be read again. */
  async *chunks(isLast: boolean): AsyncGenerator<Buffer> {
    this.readBytes = 0;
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
      if (magic.startsWith('1f8b')) yield* this.#unpack(start, stored);
      else {
        yield start;
        yield* stored;
      }
    } finally {
      await stored.return(undefined);
    }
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
      const next = await this.#pipe.next();
      if (next.done) return;
      if (!isLast) this.#held.push(next.value);
      yield next.value;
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
    try {
      while (!gunzip.readableEnded) {
        const unpacked: Buffer | null = gunzip.read();
        if (unpacked) yield unpacked;
        else if (gunzip.errored) {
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
