import { blankReading, emptyRecord, type Reading } from '../../core/reading.js';
import type { Device } from '../devices/device.js';
import { IGNORED, Screen, URGENT } from './screen.js';

const MOST_CELLS = 32_768;
/** Room for a reading of the widest device. */
const SPARE_CELLS = 2048;
/** By then the cost of fetching a device's state is well spread, and judging them all is still brief. */
const MOST_READINGS = 64;
const NONE = -1;
/** A reading's first cells hold its times, and the others each a value, tagged with its signal's place. */
const [ARRIVAL, WALL_TIME, DEVICE_TIME] = [-1, -2, -3];

interface Batch {
  screen: Screen;
  first: number;
  last: number;
  readings: number;
}

/**
 * Ordinary readings that wait, by device. On a busy gateway most of the work of judging a reading is fetching the
 * device's state and the code into the processor's cache, which a batch does once.
 */
export class Batches {
  // Linked lists in one pool, so that waiting gives the garbage collector nothing to do.
  readonly #values = new Float64Array(MOST_CELLS);
  readonly #tags = new Int16Array(MOST_CELLS);
  readonly #next = new Int32Array(MOST_CELLS);
  #usedCells = 0;
  #firstFree = NONE;
  #freeCells = MOST_CELLS;
  readonly #batches = new WeakMap<Device, Batch>();
  /** Those with readings, the oldest first. */
  readonly #waiting = new Set<Batch>();

  /** `judge` gets each reading in its turn, with its arrival on the engine's clock. */
  constructor(private readonly judge: (device: Device, reading: Reading, arrivalMs: number) => void) {}

  /** On the engine's clock, or Infinity. */
  get oldestArrivalMs(): number {
    const [oldest] = this.#waiting;
    return oldest ? this.#values[oldest.first] : Infinity;
  }

  /** Gives false, and keeps nothing, if the reading is to be judged at once. */
  add(device: Device, reading: Reading, arrivalMs: number): boolean {
    const batch = this.#batches.get(device);
    if (!batch?.screen.admits(reading)) return false;
    const { values, hints } = reading;
    const first = this.#append(NONE, ARRIVAL, arrivalMs);
    let last = this.#append(first, WALL_TIME, reading.timeMs);
    if (reading.deviceTimeMs !== undefined) last = this.#append(last, DEVICE_TIME, reading.deviceTimeMs);
    let field = 0;
    for (const name in values) {
      const value = values[name];
      const place = batch.screen.placeOf(name, field++, value, hints?.[name]);
      if (place === URGENT) {
        for (let cell = first; cell !== NONE; ) cell = this.#free(cell);
        return false;
      }
      if (place !== IGNORED) last = this.#append(last, place, Number(value));
    }
    if (batch.readings++ > 0) this.#next[batch.last] = first;
    else {
      batch.first = first;
      this.#waiting.add(batch);
    }
    batch.last = last;
    if (batch.readings >= MOST_READINGS) this.#judgeBatch(batch);
    while (this.#freeCells < SPARE_CELLS) this.judgeOldest();
    return true;
  }

  /** Call it after a reading that did not wait, so that the next may. */
  prepare(device: Device): void {
    const batch = this.#batches.get(device);
    if (!batch) this.#batches.set(device, { screen: new Screen(device), first: NONE, last: NONE, readings: 0 });
    else if (batch.readings === 0) batch.screen = new Screen(device);
  }

  judgeDevice(device: Device | undefined): void {
    const batch = device && this.#batches.get(device);
    if (batch?.readings) this.#judgeBatch(batch);
  }

  /** Gives false if none is waiting. */
  judgeOldest(): boolean {
    const [oldest] = this.#waiting;
    if (oldest) this.#judgeBatch(oldest);
    return oldest !== undefined;
  }

  #judgeBatch(batch: Batch): void {
    const { device, signals } = batch.screen;
    while (batch.readings > 0) {
      const arrivalMs = this.#values[batch.first];
      const values = emptyRecord<number>();
      const reading = blankReading(device.name, 0, values);
      reading.format = device.format;
      reading.link = device.link;
      reading.label = device.health.label;
      reading.family = device.health.family;
      let cell = this.#free(batch.first);
      for (; cell !== NONE && this.#tags[cell] !== ARRIVAL; cell = this.#free(cell)) {
        const tag = this.#tags[cell];
        if (tag >= 0) values[signals[tag].name] = this.#values[cell];
        else if (tag === WALL_TIME) reading.timeMs = this.#values[cell];
        else reading.deviceTimeMs = this.#values[cell];
      }
      // It is off the list first, since a listener to its alert may call the engine.
      batch.first = cell;
      if (--batch.readings === 0) this.#waiting.delete(batch);
      this.judge(device, reading, arrivalMs);
    }
    this.prepare(device);
  }

  #append(previous: number, tag: number, value: number): number {
    const cell = this.#firstFree === NONE ? this.#usedCells++ : this.#firstFree;
    if (cell === this.#firstFree) this.#firstFree = this.#next[cell];
    this.#freeCells--;
    this.#values[cell] = value;
    this.#tags[cell] = tag;
    this.#next[cell] = NONE;
    if (previous !== NONE) this.#next[previous] = cell;
    return cell;
  }

  /** Gives the cell that followed it. */
  #free(cell: number): number {
    const next = this.#next[cell];
    this.#next[cell] = this.#firstFree;
    this.#firstFree = cell;
    this.#freeCells++;
    return next;
  }
}
