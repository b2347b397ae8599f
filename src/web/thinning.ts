import type { Series } from './api.js';
import { addPoint, emptySeries } from './series.js';

/** About one for each pixel of a wide plot. A power of two. */
const MOST_BLOCKS = 1024;
// The cells of a block of readings: its extremes and their places, its widest band, and where it resumes after a break.
const [LEAST_X, LEAST, MOST_X, MOST, LOW, HIGH, RESUMED_X, CELLS] = [0, 1, 2, 3, 4, 5, 6, 7];

/** Widens the block at `at` by the one at `from`. */
function absorb(cells: Float64Array, at: number, from: number): void {
  if (cells[from + LEAST] < cells[at + LEAST]) cells.copyWithin(at + LEAST_X, from + LEAST_X, from + LEAST + 1);
  if (cells[from + MOST] > cells[at + MOST]) cells.copyWithin(at + MOST_X, from + MOST_X, from + MOST + 1);
  if (cells[from + LOW] < cells[at + LOW] || Number.isNaN(cells[at + LOW])) cells[at + LOW] = cells[from + LOW];
  if (cells[from + HIGH] > cells[at + HIGH] || Number.isNaN(cells[at + HIGH])) cells[at + HIGH] = cells[from + HIGH];
  if (Number.isNaN(cells[at + RESUMED_X])) cells[at + RESUMED_X] = cells[from + RESUMED_X];
}

/** A series of any length in bounded memory. It keeps the lowest and highest of each block, and so every spike. */
export class Thinning {
  /** Whether `x` has ever gone back. Such readings are drawn at the furthest place so far. */
  isDisordered = false;
  /** With room for one more block, in which a reading is put together. */
  #cells = new Float64Array(2 * CELLS);
  #blocks = 0;
  #blockReadings = 1;
  #count = 0;
  #latestX = -Infinity;

  get isThinned(): boolean {
    return this.#blockReadings > 2;
  }

  add(givenX: number, y: number, low: number = Number.NaN, high: number = Number.NaN, afterGap: boolean = false): void {
    if (givenX < this.#latestX) this.isDisordered = true;
    const x = Math.max(givenX, this.#latestX);
    this.#latestX = x;
    if (this.#count === this.#blocks * this.#blockReadings) this.#makeRoom();
    const cells = this.#cells;
    const at = this.#blocks * CELLS;
    cells[at + LEAST_X] = cells[at + MOST_X] = x;
    cells[at + LEAST] = cells[at + MOST] = y;
    cells[at + LOW] = low;
    cells[at + HIGH] = high;
    cells[at + RESUMED_X] = afterGap ? x : Number.NaN;
    if (this.#count++ % this.#blockReadings === 0) this.#blocks++;
    else absorb(cells, at - CELLS, at);
  }

  series(): Series {
    const series = emptySeries();
    let resumedX = Number.NaN;
    for (let at = 0; at < this.#blocks * CELLS; at += CELLS) {
      const block = this.#cells.subarray(at, at + CELLS);
      const places = block[LEAST_X] <= block[MOST_X] ? [LEAST_X, MOST_X] : [MOST_X, LEAST_X];
      if (Number.isNaN(resumedX)) resumedX = block[RESUMED_X];
      for (const place of block[LEAST] === block[MOST] ? [LEAST_X] : places) {
        if (block[place] >= resumedX) {
          if (series.x.length > 0) addPoint(series, series.x[series.x.length - 1], Number.NaN);
          resumedX = Number.NaN;
        }
        addPoint(series, block[place], block[place + 1], block[LOW], block[HIGH]);
      }
    }
    // The last reading, which is still in the spare block, so that the plot ends where the series does.
    const lastAt = (this.#blocks - 1) * CELLS;
    if (this.#blocks > 0 && series.x[series.x.length - 1] < this.#latestX) {
      const [low, high] = [this.#cells[lastAt + LOW], this.#cells[lastAt + HIGH]];
      addPoint(series, this.#latestX, this.#cells[lastAt + CELLS + LEAST], low, high);
    }
    return series;
  }

  #makeRoom(): void {
    const cells = this.#cells;
    if (this.#blocks === MOST_BLOCKS) {
      this.#blocks /= 2;
      this.#blockReadings *= 2;
      for (let at = 0; at < this.#blocks * CELLS; at += CELLS) {
        cells.copyWithin(at, 2 * at, 2 * at + CELLS);
        absorb(cells, at, 2 * at + CELLS);
      }
    } else if ((this.#blocks + 1) * CELLS === cells.length) {
      this.#cells = new Float64Array((2 * this.#blocks + 1) * CELLS);
      this.#cells.set(cells);
    }
  }
}
