import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { Reading } from '../../core/reading.js';
import type { Row, Table } from '../../core/table.js';
import type { FileOptions } from '../../formats/table/options.js';
import { openReadings } from './reading-file.js';
import { Spool } from './spool.js';

export interface FileTable extends Table {
  /** Whether its rows have times of their own. */
  readonly hasTimes: boolean;
  /** For the user: rows that could not be read, and what was guessed. */
  readonly notes: readonly string[];
  /** Frees the temporary file. The end of the process does the same. */
  close(): void;
}

/** Told now and then how far a pass over a table has come. `share` is undefined for a pipe. */
export type TableProgress = (rowCount: number, share: number | undefined) => void;

const BLOCK_NUMBERS = 16 * 1024;

/**
 * Parsed rows in blocks of equal size, so that a scan costs no parsing, and a pipe or a growing log gives the same
 * rows every time. A row is its width (0 ends a block), its time and then its values.
 */
class RowStore {
  readonly spool = new Spool();
  /** Each signal's place in a stored row, in order of its first value. */
  readonly slots = new Map<string, number>();
  rowCount = 0;
  readonly #block = new Float64Array(BLOCK_NUMBERS);
  #used = 0;

  add(timeMs: number, values: Reading['values']): void {
    if (this.#used + LIMITS.fieldsPerMessage + 3 > BLOCK_NUMBERS) this.endBlock();
    const block = this.#block;
    const start = this.#used + 2;
    for (let slot = 0; slot < this.slots.size; slot++) block[start + slot] = Number.NaN;
    for (const name in values) {
      const value = values[name];
      if (value !== null) block[start + (this.slots.get(name) ?? this.#addSlot(name))] = Number(value);
    }
    block[start - 2] = this.slots.size + 2;
    block[start - 1] = timeMs;
    this.#used = start + this.slots.size;
    this.rowCount++;
  }

  endBlock(): void {
    this.#block[this.#used] = 0;
    this.spool.append(new Uint8Array(this.#block.buffer));
    this.#used = 0;
  }

  async scan(signals: readonly string[], visit: (row: Row) => void, onProgress?: TableProgress): Promise<void> {
    const slots = signals.map((name) => (this.slots.get(name) as number) + 2);
    const block = new Float64Array(BLOCK_NUMBERS);
    const row = { sample: 0, timeMs: 0, values: new Float64Array(signals.length) };
    let sample = 0;
    for (let position = 0; position < this.spool.sizeBytes; position += block.byteLength) {
      this.spool.read(new Uint8Array(block.buffer), position);
      for (let at = 0; block[at] > 0; at += block[at]) {
        row.sample = sample++;
        row.timeMs = block[at + 1];
        for (let signal = 0; signal < slots.length; signal++) {
          row.values[signal] = slots[signal] < block[at] ? block[at + slots[signal]] : Number.NaN;
        }
        visit(row);
      }
      onProgress?.(sample, sample / this.rowCount);
      await setImmediate();
    }
  }

  #addSlot(name: string): number {
    if (this.slots.size === LIMITS.fieldsPerMessage) {
      throw new InputError(`it has more than ${LIMITS.fieldsPerMessage} signals; choose some with --columns`);
    }
    this.slots.set(name, this.slots.size);
    return this.slots.size - 1;
  }
}

/** One device's history from any file that `replay` reads. Its signals are those that have a value in some row. */
export async function openTable(
  path: string,
  options: FileOptions = {},
  onProgress?: TableProgress,
): Promise<FileTable> {
  const file = await openReadings(path, { ...options, joinsEntities: options.device === undefined });
  const store = new RowStore();
  let device: string | undefined;
  const reading = ({ device: rowDevice, timeMs, values, delivery }: Reading): void => {
    if (rowDevice !== device && Object.keys(values).length > 0) {
      if (device !== undefined) {
        throw new InputError(
          `it holds several devices, such as "${device}" and "${rowDevice}"; choose one with --device`,
        );
      }
      device = rowDevice;
    }
    store.add(timeMs, delivery === 'stale' ? {} : values);
  };
  try {
    const { notes } = await file.read({ reading, pause: (share) => onProgress?.(store.rowCount, share) });
    store.endBlock();
    const signals = [...new Set([...file.columns, ...store.slots.keys()])].filter((name) => store.slots.has(name));
    const { rowCount } = store;
    return {
      name: file.name,
      device: device ?? file.name,
      signals,
      rowCount,
      hasTimes: file.hasTimes,
      notes,
      scan: (visit) => store.scan(signals, visit, onProgress),
      close: () => store.spool.close(),
    };
  } catch (error) {
    store.spool.close();
    throw error;
  }
}
