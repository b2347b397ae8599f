import * as z from 'zod';
import { roundForPeople } from '../core/text.js';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detectors/detector.js';
import type { Engine } from '../engine/engine.js';
import type { Series } from './api.js';
import { addPoint, emptySeries } from './series.js';

/** The latest readings are all kept. Of each block before them, the lowest and the highest are, and the band. */
const RECENT_READINGS = 96;
const BLOCK_READINGS = 16;
const BLOCKS = 56;

// The cells of a reading. Its step is from the one before; steps stay exact in 32 bits, where times would not.
const [STEP, VALUE, READING_CELLS] = [0, 1, 2];
// The cells of a block. Its span is from the end of the one before, and each extreme is placed within that.
const [SPAN, LEAST_AT, LEAST, MOST_AT, MOST, LOW, HIGH, BLOCK_CELLS] = [0, 1, 2, 3, 4, 5, 6, 7];
// A negative step or span marks a break in the readings.
const FIRST_BLOCK = RECENT_READINGS * READING_CELLS;
/** About the precision of a 32-bit float, as `roundForPeople` counts it. */
const CELL_PRECISION = 1e-4;

/** Several times as quick as `%` on floats. */
const remainder = (count: number, size: number): number => (count - size * Math.floor(count / size)) | 0;
const blockCell = (reading: number): number =>
  FIRST_BLOCK + remainder(Math.floor(reading / BLOCK_READINGS), BLOCKS) * BLOCK_CELLS;
const readingCell = (reading: number): number => remainder(reading, RECENT_READINGS) * READING_CELLS;

/** A signal's last readings, for plots. It offers no evidence. */
export class Trace implements SignalDetector {
  private readonly cells = new Float32Array(FIRST_BLOCK + BLOCKS * BLOCK_CELLS);
  private count = 0;
  private latestX = 0;
  /** Values are kept as differences from this, so that a large offset costs no digits. */
  private origin = 0;
  #reminders: { atCount: number; call(): void }[] | undefined;
  #localOffsetMs = 0;

  get readings(): number {
    return this.count;
  }

  get isInUse(): boolean {
    return this.#reminders !== undefined;
  }

  get lastX(): number {
    return this.latestX;
  }

  /** What daily rhythms added to the latest reading's time, which is the same for all signals. */
  get localOffsetMs(): number {
    return this.#localOffsetMs;
  }

  /** From here on `series` has every reading. */
  get completeFrom(): number {
    return Math.round(this.firstCompleteX);
  }

  private get firstCompleteX(): number {
    let x = this.latestX;
    for (let reading = this.count - 1; reading > this.firstComplete; reading--) {
      x -= Math.abs(this.cells[readingCell(reading) + STEP]);
    }
    return x;
  }

  /** `x` is for readings that are plotted by something other than their time. */
  update({ timeMs, localTimeMs, value, usualLow, usualHigh, afterGap }: Sample, _?: unknown, x: number = timeMs): void {
    this.#localOffsetMs = localTimeMs - timeMs;
    this.add(x, value, usualLow, usualHigh, afterGap === true);
  }

  add(x: number, value: number, low: number, high: number, afterGap: boolean): void {
    const { cells, count } = this;
    if (count === 0) this.origin = value;
    else if (Math.abs(value - this.origin) > 2 * Math.abs(value) && this.origin !== 0) this.dropOrigin();
    // When a clock is set back, the past moves with it.
    const step = count === 0 ? 0 : Math.max(0, x - this.latestX);
    const kept = Math.fround(value - this.origin);
    cells[readingCell(count) + STEP] = afterGap ? -step : step;
    cells[readingCell(count) + VALUE] = kept;

    const block = blockCell(count);
    const isFirst = remainder(count, BLOCK_READINGS) === 0;
    const spanSoFar = isFirst ? 0 : cells[block + SPAN];
    const span = Math.abs(spanSoFar) + step;
    cells[block + SPAN] = afterGap || spanSoFar < 0 ? -span : span;
    if (isFirst || kept < cells[block + LEAST]) {
      cells[block + LEAST_AT] = span;
      cells[block + LEAST] = kept;
    }
    if (isFirst || kept > cells[block + MOST]) {
      cells[block + MOST_AT] = span;
      cells[block + MOST] = kept;
    }
    if (isFirst || !(low - this.origin >= cells[block + LOW])) cells[block + LOW] = low - this.origin;
    if (isFirst || !(high - this.origin <= cells[block + HIGH])) cells[block + HIGH] = high - this.origin;
    this.latestX = x;
    this.count++;
    if (this.#reminders) this.remind(this.#reminders);
  }

  /** Calls back once that many more readings have come. */
  after(readings: number, call: () => void): void {
    this.#reminders = [...(this.#reminders ?? []), { atCount: this.count + readings, call }];
  }

  /** The values of up to this many of the last readings. Much cheaper than `series`. */
  latestValues(most: number): number[] {
    const length = Math.min(most, this.count, RECENT_READINGS);
    return Array.from({ length }, (_, at) => this.origin + this.cells[readingCell(this.count - length + at) + VALUE]);
  }

  series(): Series {
    const { cells, count, firstComplete, origin } = this;
    const series = emptySeries();
    const add = (reading: number, x: number, kept: number, afterGap: boolean): void => {
      const block = blockCell(reading);
      const lastX = series.x.at(-1);
      if (afterGap && lastX !== undefined) addPoint(series, lastX, Number.NaN);
      const value = kept === 0 ? origin : roundForPeople(origin + kept, Math.abs(kept) * CELL_PRECISION);
      const [low, high] = [origin + cells[block + LOW], origin + cells[block + HIGH]];
      addPoint(series, Math.max(lastX ?? -Infinity, Math.round(x)), value, low, high);
    };

    const firstKept = Math.max(0, Math.ceil(count / BLOCK_READINGS) - BLOCKS) * BLOCK_READINGS;
    let x = this.firstCompleteX - Math.abs(cells[readingCell(firstComplete) + STEP]);
    for (let first = firstKept; first < firstComplete; first += BLOCK_READINGS) {
      x -= Math.abs(cells[blockCell(first) + SPAN]);
    }
    let isBreakDue = false;
    for (let first = firstKept; first < firstComplete; first += BLOCK_READINGS) {
      const block = blockCell(first);
      const span = cells[block + SPAN];
      isBreakDue ||= span < 0;
      const places = cells[block + LEAST_AT] <= cells[block + MOST_AT] ? [LEAST_AT, MOST_AT] : [MOST_AT, LEAST_AT];
      for (const place of places) {
        // Where in a block its break lies is not kept. It is what made the block long, so it covers the middle.
        const afterGap: boolean = isBreakDue && (span >= 0 || cells[block + place] > -span / 2);
        add(first, x + cells[block + place], cells[block + place + 1], afterGap);
        if (afterGap) isBreakDue = false;
      }
      x += Math.abs(span);
    }
    for (let reading = firstComplete; reading < count; reading++) {
      const step = cells[readingCell(reading) + STEP];
      x += Math.abs(step);
      add(reading, x, cells[readingCell(reading) + VALUE], isBreakDue || step < 0);
      isBreakDue = false;
    }
    return series;
  }

  /** The oldest reading that begins a block of which every reading is still kept. */
  private get firstComplete(): number {
    return Math.max(0, Math.ceil((this.count - RECENT_READINGS) / BLOCK_READINGS)) * BLOCK_READINGS;
  }

  /** The first value was a poor guide, and would now cost digits. */
  private dropOrigin(): void {
    const { cells, origin } = this;
    for (let at = 0; at < FIRST_BLOCK; at += READING_CELLS) cells[at + VALUE] += origin;
    for (let at = FIRST_BLOCK; at < cells.length; at += BLOCK_CELLS) {
      for (const cell of [LEAST, MOST, LOW, HIGH]) cells[at + cell] += origin;
    }
    this.origin = 0;
  }

  private remind(reminders: { atCount: number; call(): void }[]): void {
    if (!reminders.some(({ atCount }) => atCount <= this.count)) return;
    const waiting = reminders.filter(({ atCount }) => atCount > this.count);
    this.#reminders = waiting.length > 0 ? waiting : undefined;
    for (const { atCount, call } of reminders) if (atCount <= this.count) call();
  }
}

export const plot: SignalDetectorDefinition = {
  name: 'plot',
  summary: "Keeps a signal's last readings for the page and the incident log.",
  version: 1,
  scope: 'signal',
  channels: [],
  onByDefault: true,
  isSwappable: true,
  options: z.strictObject({}),
  create: () => new Trace(),
};

/** Undefined if nothing asked for plots when the service started. Keep it only while a call of `after` is waiting. */
export function traceOf(engine: Engine, device: string, signal: string): Trace | undefined {
  return engine.borrowDetector(device, plot.name, signal) as Trace | undefined;
}
