import { StringDecoder } from 'node:string_decoder';
import type { Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { Spool } from './spool.js';

const RUN_BYTES = 4 * 1024 * 1024;
const RUN_READINGS = 65_536;
const READ_BYTES = 4096;

interface Cursor {
  reading: Reading;
  readonly rest: Iterator<Reading>;
}

/** Sorts any number of readings by time in little memory: sorted runs go to a spool, and are merged at the end. */
export class TimeSorter {
  readonly #spool = new Spool();
  readonly #runs: [start: number, end: number][] = [];
  // The present run is kept off the heap, where the garbage of earlier ones would pile up.
  readonly #lines: Buffer;
  readonly #starts = new Uint32Array(RUN_READINGS + 1);
  readonly #timesMs = new Float64Array(RUN_READINGS);
  readonly #order = new Uint32Array(RUN_READINGS);
  #count = 0;

  /** Readings of one time keep the order in which they are added, or with `isReversed` the opposite. */
  constructor(
    private readonly isReversed: boolean,
    runBytes = RUN_BYTES,
  ) {
    this.#lines = Buffer.allocUnsafeSlow(runBytes);
  }

  /** Rows must come in the order of their numbers. */
  add({ timeMs, row = 0, device, values, hints, ...rest }: Reading): void {
    const line = `${JSON.stringify([timeMs, row, device, values, hints, rest])}\n`;
    const bytes = Buffer.byteLength(line);
    if (this.#count === RUN_READINGS || this.#starts[this.#count] + bytes > this.#lines.length) this.#writeRun();
    if (bytes > this.#lines.length) {
      this.#runs.push([this.#spool.sizeBytes, this.#spool.sizeBytes + bytes]);
      this.#spool.append(Buffer.from(line));
      return;
    }
    const start = this.#starts[this.#count];
    this.#lines.write(line, start);
    this.#timesMs[this.#count] = timeMs;
    this.#order[this.#count] = this.#count;
    this.#starts[++this.#count] = start + bytes;
  }

  *sorted(): Generator<Reading> {
    this.#writeRun();
    // The latest first, so that the next to go is at the end.
    const cursors: Cursor[] = [];
    for (const [start, end] of this.#runs) this.#advance(cursors, this.#readRun(start, end));
    for (let cursor = cursors.pop(); cursor; cursor = cursors.pop()) {
      yield cursor.reading;
      this.#advance(cursors, cursor.rest);
    }
  }

  close(): void {
    this.#spool.close();
  }

  #compare(one: Pick<Reading, 'timeMs' | 'row'>, other: Pick<Reading, 'timeMs' | 'row'>): number {
    return one.timeMs - other.timeMs || ((one.row ?? 0) - (other.row ?? 0)) * (this.isReversed ? -1 : 1);
  }

  #advance(cursors: Cursor[], rest: Iterator<Reading>): void {
    const next = rest.next();
    if (next.done) return;
    let [low, high] = [0, cursors.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(cursors[middle].reading, next.value) > 0) low = middle + 1;
      else high = middle;
    }
    cursors.splice(low, 0, { reading: next.value, rest });
  }

  #writeRun(): void {
    const start = this.#spool.sizeBytes;
    const [timesMs, direction] = [this.#timesMs, this.isReversed ? -1 : 1];
    const order = this.#order.subarray(0, this.#count);
    order.sort((one, other) => timesMs[one] - timesMs[other] || (one - other) * direction);
    for (const index of order) this.#spool.append(this.#lines.subarray(this.#starts[index], this.#starts[index + 1]));
    this.#runs.push([start, this.#spool.sizeBytes]);
    this.#count = 0;
  }

  *#readRun(start: number, end: number): Generator<Reading> {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    const decoder = new StringDecoder();
    let unfinished = '';
    for (let position = start; position < end; position += READ_BYTES) {
      const bytes = buffer.subarray(0, end - position);
      this.#spool.read(bytes, position);
      const lines = (unfinished + decoder.write(bytes)).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) {
        const [timeMs, row, device, values, hints, rest] = JSON.parse(line);
        const reading: Reading = { device, timeMs, values: Object.assign(emptyRecord(), values), row, ...rest };
        if (hints) reading.hints = Object.assign(emptyRecord(), hints);
        yield reading;
      }
    }
  }
}
