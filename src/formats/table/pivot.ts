import { LIMITS } from '../../core/limits.js';
import type { Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';

/** Joins the long-form rows of one device and one time into the row that a wide file would have. Input is in time order. */
export class Pivot {
  readonly #open = new Map<string, Reading>();
  #timeMs = Number.NaN;
  #valueCount = 0;

  constructor(private readonly emit: (reading: Reading) => void) {}

  add(part: Reading): void {
    const names = Object.keys(part.values);
    if (names.length === 0) return;
    const held = this.#open.get(part.device)?.values;
    const isRepeat = held !== undefined && names.some((name) => name in held);
    if (part.timeMs !== this.#timeMs || isRepeat || this.#valueCount >= LIMITS.fieldsPerMessage) this.flush();
    this.#timeMs = part.timeMs;
    this.#valueCount += names.length;
    const reading = this.#open.get(part.device) ?? { device: part.device, timeMs: part.timeMs, values: emptyRecord() };
    Object.assign(reading.values, part.values);
    if (part.hints) reading.hints = Object.assign(reading.hints ?? emptyRecord(), part.hints);
    this.#open.set(part.device, reading);
  }

  flush(): void {
    for (const reading of this.#open.values()) this.emit(reading);
    this.#open.clear();
    this.#valueCount = 0;
  }
}
