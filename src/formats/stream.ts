import { Buffer } from 'node:buffer';
import { LIMITS } from '../core/limits.js';
import type { Instant } from '../core/reading.js';
import type { Format, Framer } from './format.js';
import type { DecodingOptions } from './options.js';
import { Pipeline } from './pipeline.js';
import { FORMATS } from './registry.js';
import type { DecoderSink } from './sink.js';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
// A boot banner is a short burst; a wrong baud rate goes on.
const HINT_AFTER_BYTES = 4096;
const HINT_AFTER_MS = 15_000;
const HINT_AFTER_CHUNKS = 5;

/** Turns the bytes of a serial port, cut anywhere, into readings. */
export class StreamDecoder {
  readonly #pipeline: Pipeline;
  readonly #framedFormats: readonly Format[];
  #framers: { name: string; framer: Framer }[] = [];
  readonly #mustBeFramed: boolean;
  #isFramed = false;
  #line = Buffer.alloc(256);
  #lineLength = 0;
  #isFirstLine = true;
  /** The last line gave nothing and ended in a bare line feed. */
  #mayBeBroken = false;
  #fruitless = { bytes: 0, binaryBytes: 0, chunks: 0, sinceMs: 0 };
  #hasHinted = false;

  constructor(
    options: DecodingOptions,
    private readonly device: string,
    private readonly sink: DecoderSink,
  ) {
    this.#pipeline = new Pipeline(options, sink);
    const forced = this.#pipeline.routeOf(device).format ?? 'auto';
    this.#framedFormats = FORMATS.filter((format) => format.createFramer && ['auto', format.name].includes(forced));
    this.#mustBeFramed = forced !== 'auto' && this.#framedFormats.length > 0;
    this.reset();
  }

  /** Call when the port is opened again: what is left of the last line is dropped. A header is remembered. */
  reset(): void {
    this.#framers = this.#framedFormats.flatMap(({ name, createFramer }) =>
      createFramer ? { name, framer: createFramer() } : [],
    );
    this.#isFramed = this.#mustBeFramed;
    this.#lineLength = 0;
    this.#isFirstLine = true;
    this.#fruitless.chunks = 0;
  }

  write(chunk: Uint8Array, instant: Instant): void {
    const countBefore = this.#pipeline.readingCount;
    for (const { name, framer } of this.#framers) {
      framer.write(chunk, (frame, isIntact) => {
        if (isIntact) {
          this.#isFramed = true;
          this.#pipeline.push(this.device, frame, instant, 'stream', name);
        } else if (this.#isFramed)
          this.sink.refused('checksum', `${this.device}: a ${name} block has a wrong checksum`);
      });
    }
    if (!this.#isFramed) this.#splitLines(chunk, instant);
    if (this.#pipeline.readingCount === countBefore) this.#noteFruitless(chunk, instant);
    else {
      this.#fruitless.chunks = 0;
      this.#hasHinted = false;
    }
  }

  #splitLines(chunk: Uint8Array, instant: Instant): void {
    for (const byte of chunk) {
      if (byte === LINE_FEED || byte === CARRIAGE_RETURN) this.#endLine(byte, instant);
      else if (this.#lineLength < LIMITS.lineBytes) {
        if (this.#lineLength === this.#line.length) this.#line = Buffer.concat([this.#line], this.#line.length * 2);
        this.#line[this.#lineLength++] = byte;
      } else if (this.#lineLength === LIMITS.lineBytes) {
        this.#lineLength++;
        this.sink.refused('too-large', `${this.device}: a line is over the limit of ${LIMITS.lineBytes} bytes`);
      }
    }
  }

  #endLine(ending: number, instant: Instant): void {
    const length = this.#lineLength;
    // Where lines end in CRLF, noise or an interruption that holds a line feed leaves the tail of a line.
    const origin = this.#isFirstLine || (this.#mayBeBroken && ending === CARRIAGE_RETURN) ? 'cut' : 'stream';
    this.#lineLength = 0;
    this.#isFirstLine = false;
    if (length === 0 || length > LIMITS.lineBytes) return;
    const countBefore = this.#pipeline.readingCount;
    this.#pipeline.push(this.device, Buffer.from(this.#line.subarray(0, length)), instant, origin);
    this.#mayBeBroken = ending === LINE_FEED && this.#pipeline.readingCount === countBefore;
  }

  #noteFruitless(chunk: Uint8Array, { steadyMs }: Instant): void {
    if (this.#hasHinted) return;
    if (this.#fruitless.chunks === 0) this.#fruitless = { bytes: 0, binaryBytes: 0, chunks: 0, sinceMs: steadyMs };
    const run = this.#fruitless;
    run.chunks++;
    run.bytes += chunk.length;
    for (const byte of chunk) if (byte > 0x7e || byte < 0x09 || (byte > 0x0d && byte < 0x20)) run.binaryBytes++;
    const isBinary = run.binaryBytes > run.bytes / 10;
    const hasLasted = run.chunks >= HINT_AFTER_CHUNKS && steadyMs - run.sinceMs >= HINT_AFTER_MS;
    // Readable text between the readings of a port that works is only chatter.
    if (!isBinary && this.#pipeline.readingCount > 0) return;
    if (!hasLasted && run.bytes < (isBinary ? HINT_AFTER_BYTES : LIMITS.lineBytes)) return;
    this.#hasHinted = true;
    this.sink.hint(
      isBinary
        ? `${this.device}: ${run.bytes} bytes came, but they are not text. The baud rate is probably wrong; common ones are 9600, 115200, 19200 and 4800.`
        : `${this.device}: ${run.bytes} bytes of text came, but no readings. Check the baud rate, and that the device prints whole lines such as "temp:21.5,hum:44".`,
    );
  }
}
