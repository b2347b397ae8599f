import type { Band } from '../../core/alert.js';
import type { Channel } from '../../detectors/detector.js';
import { ESTABLISHED_READINGS, TUNING } from './tuning.js';

/** 1 for high and -1 for low. A level is evidence multiplied by its side, so that larger is always stranger. */
export type Side = 1 | -1;

/** What a signal brings to the margins of all its evidence. */
export interface Scale {
  resolution: number;
  /** The least change that matters, in the sensor's unit. */
  leastChange: number;
  /** Multiplies every learned margin: 1 at the default sensitivity. */
  strictness: number;
  /** The same, of other evidence than durations and of those: 1 for a lone, known signal that has shown its range. */
  doubt: number;
  durationDoubt: number;
}

export const BLOCKS = 16;
const FEWEST_BLOCKS = 4;
const FEWEST_BLOCK_READINGS = 4;
const FEWEST_LONG_BLOCK_READINGS = 16;
/** A longer interval is an outage, which shows nothing of a signal's range. */
const LONGEST_INTERVAL_MS = 6 * 3_600_000;
const SIDES = [1, -1] as const;

// The cells of one side of a channel: the peak of the present block, and what the past blocks come to.
const PEAK = 0;
const USUAL = 1;
const TYPICAL = 2;
const MEDIAN = 3;
/** A bit for each block whose peak raised an alert: the lowest for the present block, then back in time. */
const ALERTED = 4;
const SIDE_CELLS = 5;
// The cells of the channel, after those of its sides.
const COUNT = 2 * SIDE_CELLS;
const FILLED = COUNT + 1;
const CELLS = FILLED + 1;

/** Working space: the peaks of each side, the latest first, and one side's in order of size. */
const peaks = [new Float64Array(BLOCKS), new Float64Array(BLOCKS)];
const ordered = new Float64Array(BLOCKS);

function cellsAt(channel: number, side: Side): number {
  return channel * CELLS + (side > 0 ? 0 : SIDE_CELLS);
}

/**
 * How far each of a detector's channels ordinarily goes. The past is cut into blocks, of which only the highest and the
 * lowest evidence are kept. How much those differ from block to block says how far the next may go.
 */
export class Limits {
  readonly cells: Float64Array;
  /** Peaks less their median, so that single precision will do. */
  readonly blocks: Float32Array;
  readings = 0;
  historyMs = 0;
  blockReadings = 0;
  blockMs = 0;
  hasMoved = false;
  /** Whether rare peaks are kept out of what is usual. Not where they may be an appliance's rare use, or a young signal's first days. */
  isFenced = true;
  readonly #channels: readonly Channel[];

  /** `spareCells` at the end of `cells` are the judge's, since each array has a cost of its own. */
  constructor(channels: readonly Channel[], spareCells: number) {
    this.#channels = channels;
    this.cells = new Float64Array(channels.length * CELLS + spareCells);
    this.blocks = new Float32Array(channels.length * 2 * BLOCKS);
    for (const channel of channels.keys()) {
      for (const side of SIDES) this.cells.fill(-Infinity, cellsAt(channel, side), cellsAt(channel, side) + USUAL + 1);
    }
  }

  isKnown(channel: number): boolean {
    return this.cells[channel * CELLS + FILLED] >= FEWEST_BLOCKS;
  }

  /** The farthest level that is ordinary. */
  usual(channel: number, side: Side): number {
    return this.cells[cellsAt(channel, side) + USUAL];
  }

  band(channel: number): Band {
    return { low: 0 - this.usual(channel, -1), high: this.usual(channel, 1) };
  }

  /** The level that a quarter of the blocks reach, which no rare event can move. */
  typical(channel: number, side: Side): number {
    return this.cells[cellsAt(channel, side) + TYPICAL];
  }

  /** The share of the usual band that most blocks cover. */
  cover(channel: number): number {
    return (
      (this.cells[cellsAt(channel, 1) + MEDIAN] + this.cells[cellsAt(channel, -1) + MEDIAN]) /
      (this.usual(channel, 1) + this.usual(channel, -1))
    );
  }

  span(channel: number): number {
    return this.typical(channel, 1) + this.typical(channel, -1);
  }

  /** By how much the usual level must be passed for an alert. */
  margin(channel: number, side: Side, { resolution, leastChange, strictness, doubt, durationDoubt }: Scale): number {
    const { kind, caution = 1, isDuration, isStandardised, transient, floor = 0 } = this.#channels[channel];
    const { resolutionSteps = 0, leastMargin = 0, lagReadings = 1 } = this.#channels[channel];
    const usual = this.usual(channel, side);
    const scatter = usual - this.cells[cellsAt(channel, side) + MEDIAN];
    const learned = isDuration
      ? durationDoubt * TUNING.durationMargin * usual
      : caution *
        doubt *
        this.#youth(channel) *
        (TUNING.marginSpans * this.span(channel) + TUNING.marginScatters * scatter);
    // Noise cannot fall below 0, so half of the least that is usual is low enough.
    const most = kind === 'noise' && side < 0 && resolutionSteps > 0 ? -usual / 2 : Infinity;
    // Blocks that are shorter than an average of noise show nothing of how far it scatters.
    const ofYouth =
      kind === 'noise' && side > 0 ? ((this.#youth(channel) - 1) * usual) / Math.sqrt(2 * lagReadings) : 0;
    // A trend that stops is no change the other way.
    const toFloor = floor > 0 ? floor - usual : transient ? -2 * usual : 0;
    const least = resolutionSteps > 0 ? leastChange * (kind === 'noise' ? TUNING.noiseShare : 1) : 0;
    const fixed = Math.max(resolutionSteps * resolution, least, leastMargin, isStandardised ? 0 : toFloor);
    // Evidence that has never varied has no scale to be judged by.
    return (
      Math.max(strictness * Math.max(Math.min(learned, most), ofYouth, isStandardised ? toFloor : 0), fixed) || Infinity
    );
  }

  /** Takes in evidence. Gives the side on which it is past the usual level, or 0. */
  note(channel: number, evidence: number): Side | 0 {
    const { cells } = this;
    const high = channel * CELLS;
    const low = high + SIDE_CELLS;
    cells[high + COUNT]++;
    if (evidence > cells[high + PEAK]) cells[high + PEAK] = evidence;
    if (-evidence > cells[low + PEAK]) cells[low + PEAK] = -evidence;
    return evidence > cells[high + USUAL] ? 1 : -evidence > cells[low + USUAL] ? -1 : 0;
  }

  /** Counts a reading. Gives true if it completes a block, which is then to be ended for each channel. */
  advance(intervalMs: number, isMoving: boolean): boolean {
    this.hasMoved ||= isMoving;
    const elapsedMs = Math.min(intervalMs, LONGEST_INTERVAL_MS);
    this.historyMs += elapsedMs;
    this.blockMs += elapsedMs;
    const isGrown =
      ++this.blockReadings >= Math.max(FEWEST_BLOCK_READINGS, TUNING.blockShare * ++this.readings) &&
      this.blockMs >= TUNING.blockShare * this.historyMs;
    const isLong = this.blockMs >= TUNING.longestBlockMs && this.blockReadings >= FEWEST_LONG_BLOCK_READINGS;
    // A holiday or a frozen sensor must not push what the signal does when it moves out of the blocks.
    if (!(isGrown || isLong) || (!this.hasMoved && this.readings >= ESTABLISHED_READINGS)) return false;
    this.hasMoved = false;
    this.blockReadings = this.blockMs = 0;
    return true;
  }

  endBlock(channel: number): void {
    const { cells } = this;
    if (cells[channel * CELLS + PEAK] === -Infinity) return;
    this.#read(channel);
    for (let index = 0; index < 2; index++) {
      const at = cellsAt(channel, SIDES[index]);
      const own = peaks[index];
      for (let age = BLOCKS - 1; age > 0; age--) own[age] = own[age - 1];
      own[0] = cells[at + PEAK];
      cells[at + PEAK] = -Infinity;
      cells[at + ALERTED] = (cells[at + ALERTED] << 1) & ((2 << BLOCKS) - 1);
    }
    this.#fit(channel, Math.min(BLOCKS, cells[channel * CELLS + FILLED] + 1));
  }

  /** The present block's peak was a fault, and is not to become usual. */
  noteAlert(channel: number, side: Side): void {
    this.cells[cellsAt(channel, side) + ALERTED] |= 1;
  }

  /** Makes a level usual already, as it will be when the present block has ended. */
  lift(channel: number, side: Side, level: number): void {
    this.cells[cellsAt(channel, side) + USUAL] = Math.max(this.usual(channel, side), level);
  }

  /** Makes a level usual at once, as if it had been reached in half of the blocks. */
  accept(channel: number, side: Side, level: number): void {
    const filled = this.cells[channel * CELLS + FILLED];
    const own = this.#read(channel)[side > 0 ? 0 : 1];
    for (let age = 0; age < filled / 2; age++) own[age] = Math.max(own[age], level);
    if (filled > 0) this.#fit(channel, filled);
  }

  /** Cuts every peak down to this level. */
  retract(channel: number, side: Side, level: number): void {
    const filled = this.cells[channel * CELLS + FILLED];
    const own = this.#read(channel)[side > 0 ? 0 : 1];
    for (let age = 0; age < filled; age++) own[age] = Math.min(own[age], level);
    this.cells[cellsAt(channel, side) + PEAK] = Math.min(this.cells[cellsAt(channel, side) + PEAK], level);
    if (filled > 0) this.#fit(channel, filled);
  }

  /** Makes usual what the channel has done of late, on both sides. */
  acceptRecent(channel: number): void {
    const hasBlock = this.cells[channel * CELLS + FILLED] > 0;
    const levels = SIDES.map((side, index) =>
      Math.max(hasBlock ? this.#read(channel)[index][0] : -Infinity, this.cells[cellsAt(channel, side) + PEAK]),
    );
    // The way back from a change is hidden while its incident is open.
    if (this.#channels[channel].transient) levels.fill(Math.max(...levels));
    for (const [index, side] of SIDES.entries()) this.accept(channel, side, levels[index]);
  }

  /** Starts a channel from peaks that were learned in another way. They are levels, and the highest is usual. */
  seed(channel: number, count: number, highs: readonly number[], lows: readonly number[]): void {
    for (const [index, levels] of [highs, lows].entries()) {
      for (let age = 0; age < BLOCKS; age++) peaks[index][age] = levels[age % levels.length];
    }
    this.cells[channel * CELLS + COUNT] = count;
    this.#fit(channel, BLOCKS);
  }

  /** 1, or more while the evidence has had few tries at showing how far it goes. */
  #youth(channel: number): number {
    const { lagReadings = 1, isStandardised } = this.#channels[channel];
    return isStandardised
      ? 1
      : 1 + Math.sqrt((TUNING.youthReadings * lagReadings) / this.cells[channel * CELLS + COUNT]);
  }

  #read(channel: number): Float64Array[] {
    for (let index = 0; index < 2; index++) {
      const median = this.cells[cellsAt(channel, SIDES[index]) + MEDIAN];
      const own = peaks[index];
      for (let age = 0; age < BLOCKS; age++) own[age] = median + this.blocks[(2 * channel + index) * BLOCKS + age];
    }
    return peaks;
  }

  /** Works out the levels from `peaks`, and stores those. */
  #fit(channel: number, filled: number): void {
    this.cells[channel * CELLS + FILLED] = filled;
    const highScatter = this.#rank(cellsAt(channel, 1), peaks[0], filled);
    const lowScatter = this.#rank(cellsAt(channel, -1), peaks[1], filled);
    this.#fitSide(channel, 0, highScatter, filled);
    this.#fitSide(channel, 1, lowScatter, filled);
  }

  /** Sets a side's typical and median peak. Gives the distance between the quartiles. */
  #rank(at: number, own: Float64Array, filled: number): number {
    // For so few, this is several times as quick as a call of `sort`.
    for (let age = 0; age < filled; age++) {
      const peak = own[age];
      let place = age;
      for (; place > 0 && ordered[place - 1] > peak; place--) ordered[place] = ordered[place - 1];
      ordered[place] = peak;
    }
    this.cells[at + TYPICAL] = ordered[Math.round(0.75 * (filled - 1))];
    this.cells[at + MEDIAN] = ordered[Math.round(0.5 * (filled - 1))];
    return this.cells[at + TYPICAL] - ordered[Math.round(0.25 * (filled - 1))];
  }

  #fitSide(channel: number, index: number, scatter: number, filled: number): void {
    const { cells } = this;
    const at = cellsAt(channel, SIDES[index]);
    const { isDuration, caution = 1 } = this.#channels[channel];
    const reach =
      caution * this.#youth(channel) * (TUNING.fenceSpans * this.span(channel) + TUNING.fenceScatters * scatter);
    const fence = isDuration || !this.isFenced ? Infinity : cells[at + TYPICAL] + reach;
    let usual = cells[at + TYPICAL];
    for (let age = 0; age < filled; age++) {
      const peak = peaks[index][age];
      const hasAlerted = (cells[at + ALERTED] >> (age + 1)) & 1;
      if (peak > usual && peak <= fence && !hasAlerted) usual = peak;
      this.blocks[(2 * channel + index) * BLOCKS + age] = peak - cells[at + MEDIAN];
    }
    // The addition covers what single precision rounds away.
    cells[at + USUAL] = usual + 1e-6 * (usual - cells[at + MEDIAN]);
  }
}
