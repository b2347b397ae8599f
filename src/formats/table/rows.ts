import { LIMITS } from '../../core/limits.js';
import type { Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import type { Layout } from './layout.js';
import type { FileOptions } from './options.js';
import type { Selection } from './selection.js';
import { TimeReader } from './times.js';

/** Counts one kind of trouble, and keeps its first few cases. */
export class Trouble {
  count = 0;
  readonly examples: string[] = [];

  note(lineNumber: number, cause: string): void {
    if (this.count++ < 3) this.examples.push(`line ${lineNumber}: ${cause}`);
  }
}

/** What could not be read as it stood. */
export class Tally {
  readonly unreadableRows = new Trouble();
  readonly unreadableCells = new Trouble();
  readonly stepsBack = new Trouble();
  /** Rows that have the time and the device of the row before. */
  readonly repeats = new Trouble();
  /** Text in a capture that holds a number and gave no signal. */
  readonly unusedTexts = new Trouble();
  /** What the decoder of a capture had to say. */
  readonly hints = new Set<string>();
  /** A capture without times of arrival is going by those in its payloads. */
  hasPayloadTimes = false;
}

export function quoted(cell: string): string {
  return `"${cell.length > 40 ? `${cell.slice(0, 40)}…` : cell}"`;
}

/** Turns the lines of one kind of file into readings. */
export interface LineReader {
  take(line: string | undefined, lineNumber: number): void;
  end(): void;
}

export interface ReadContext {
  /** For rows that name none. */
  readonly device: string;
  readonly options: FileOptions;
  readonly selection: Selection;
  readonly tally: Tally;
  /** Called once for each data row of a device that is kept, bad rows included. */
  emit(reading: Reading): void;
}

/** Gives each data row its number, time and device. A bad row keeps its number, and takes the row before's time. */
export class RowMaker {
  readonly #times: TimeReader | undefined;
  #row = 0;
  #timeMs: number;
  #device: string;

  constructor(
    layout: Layout,
    private readonly context: ReadContext,
  ) {
    this.#times = layout.roles.time.length > 0 ? new TimeReader(layout.timeStyle) : undefined;
    this.#timeMs = layout.firstTimeMs;
    this.#device = context.device;
  }

  /** An empty reading to fill and emit, or undefined if the row is bad or its device is not wanted. */
  begin(time: string, device: string, lineNumber: number): Reading | undefined {
    const timeMs = this.#times ? this.#times.read(time) : this.#timeOfRow();
    if (Number.isNaN(timeMs))
      return this.refuse(lineNumber, time === '' ? 'it has no time' : `${quoted(time)} is not a time`);
    if (device.length > LIMITS.nameLength) return this.refuse(lineNumber, "the device's name is too long");
    const name = device || this.context.device;
    if (timeMs < this.#timeMs && name === this.#device) this.context.tally.stepsBack.note(lineNumber, quoted(time));
    if (timeMs === this.#timeMs && name === this.#device && this.#row > 0)
      this.context.tally.repeats.note(lineNumber, quoted(time));
    this.#timeMs = timeMs;
    this.#device = name;
    return this.#next();
  }

  refuse(lineNumber: number, cause: string): undefined {
    this.context.tally.unreadableRows.note(lineNumber, cause);
    if (!this.#times) this.#timeMs = this.#timeOfRow();
    const reading = this.#next();
    if (reading) this.context.emit(reading);
    return undefined;
  }

  #timeOfRow(): number {
    return this.#row * (this.context.options.intervalMs ?? 1000);
  }

  #next(): Reading | undefined {
    const row = this.#row++;
    if (!this.context.selection.keepsDevice(this.#device)) return undefined;
    return { device: this.#device, timeMs: this.#timeMs, values: emptyRecord(), row };
  }
}
