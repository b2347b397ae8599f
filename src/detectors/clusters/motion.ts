import { APART, excess, MOVED } from './separation.js';

export const BLOCK_READINGS = 8;
const KEPT_BLOCKS = 4;
const WARM_UP_BLOCKS = 8;
const CALM_BLOCKS = 2;
/** Movement that lasts longer is how the device behaves, and not a change of state. */
const MAX_TRAVEL_BLOCKS = 16;
/** So that a flicker of one step is nothing, and three steps are another state. */
const UNITS_PER_STEP = 0.6;
/** Noise is the 90th percentile of a block's unrest, tracked in small multiplicative steps that no glitch can enlarge. */
const NOISE_QUANTILE = 0.9;
const NOISE_GAIN = 0.06;

// Rows of the table, each with one number for each signal.
const NOISE = 0;
const SPREAD = 1;
/** The smaller of the last two blocks' spreads, which a jump inside one block does not inflate. */
const LOCAL_NOISE = 2;
const ORIGIN = 3;
const RESOLUTION = 4;
const BLOCK_REPORTS = 5;
const STAY_REPORTS = 6;
const MEDIANS = 7;
const READINGS = MEDIANS + KEPT_BLOCKS;
/** How often it has gone from one side of its mode to the other, with the sign of the side that it was last on. */
const CROSSINGS = READINGS + BLOCK_READINGS;
const ROWS = CROSSINGS + 1;

/** `arrived`: at rest after a short journey. `strayed`: at rest for the first time, or after long unrest. */
export type Phase = 'filling' | 'moving' | 'steady' | 'arrived' | 'strayed';

const sorted = new Float64Array(BLOCK_READINGS);

/**
 * Tells rest from movement by the medians of short blocks of readings, and learns each signal's unit: how far it
 * ordinarily goes in a block. A signal that wanders has a large unit, so only a real jump is a change of state.
 */
export class Motion {
  private filled = 0;
  private blocks = 0;
  private calmBlocks = 0;
  /** 0 at rest. */
  private travelBlocks = MAX_TRAVEL_BLOCKS;
  private readonly table: Float64Array;
  readonly #width: number;

  constructor(width: number) {
    this.#width = width;
    this.table = new Float64Array(ROWS * width);
  }

  get isWarm(): boolean {
    return this.blocks > WARM_UP_BLOCKS;
  }

  /** It has been on the move for longer than any change of state takes. */
  get neverRests(): boolean {
    return this.travelBlocks > 2 * MAX_TRAVEL_BLOCKS;
  }

  unit(axis: number): number {
    return Math.max(this.at(NOISE, axis), UNITS_PER_STEP * this.at(RESOLUTION, axis));
  }

  resolution(axis: number): number {
    return this.at(RESOLUTION, axis);
  }

  /** Where the device is now: the mean of the last two medians. */
  position(axis: number): number {
    return (this.at(MEDIANS, axis) + this.at(MEDIANS + 1, axis)) / 2;
  }

  /** How well `position` is known. A signal that has hardly reported since the journey began says nothing. */
  positionUnit(axis: number): number {
    if (this.at(STAY_REPORTS, axis) < 3) return Number.POSITIVE_INFINITY;
    return Math.max(this.localUnit(axis), Math.abs(this.at(MEDIANS, axis) - this.at(MEDIANS + 2, axis)));
  }

  /** How far the last journey took a signal, as `excess`. */
  jump(axis: number): number {
    return excess(this.position(axis) - this.at(ORIGIN, axis), this.positionUnit(axis));
  }

  /** Where the last journey began. */
  origin(axis: number): number {
    return this.at(ORIGIN, axis);
  }

  crossings(axis: number): number {
    return Math.abs(this.at(CROSSINGS, axis));
  }

  /** Counts a crossing if the signal is now `reach` beyond the centre, on the other side than it last was. */
  noteSide(axis: number, centre: number, reach: number): void {
    const offset = this.position(axis) - centre;
    if (Math.abs(offset) < reach || offset * this.at(CROSSINGS, axis) > 0) return;
    this.table[CROSSINGS * this.#width + axis] = Math.sign(offset) * (this.crossings(axis) + 1);
  }

  /** Copies out a reading of the block that has just ended. False if it is a stray, far from the others. */
  reading(index: number, into: Float64Array): boolean {
    let separation = 0;
    for (let axis = 0; axis < this.#width; axis++) {
      into[axis] = this.at(READINGS + index, axis);
      separation += excess(into[axis] - this.at(MEDIANS, axis), this.localUnit(axis));
    }
    return separation < APART;
  }

  update(values: Float64Array, fresh: Uint8Array, resolutions: Float64Array): Phase {
    const { table } = this;
    const width = this.#width;
    for (let axis = 0; axis < width; axis++) {
      table[(READINGS + this.filled) * width + axis] = values[axis];
      table[BLOCK_REPORTS * width + axis] += fresh[axis];
      table[RESOLUTION * width + axis] = resolutions[axis];
    }
    if (++this.filled < BLOCK_READINGS) return 'filling';
    this.filled = 0;
    this.closeBlock();
    const phase = this.isWarm ? this.judgeBlock() : 'moving';
    const isRestless = this.travelBlocks > MAX_TRAVEL_BLOCKS;
    for (let axis = 0; axis < width; axis++) {
      const reports = this.at(BLOCK_REPORTS, axis);
      if (reports > 0 && (phase !== 'moving' || isRestless || !this.isWarm)) this.learnNoise(axis, isRestless);
      table[STAY_REPORTS * width + axis] += reports;
      table[BLOCK_REPORTS * width + axis] = 0;
    }
    return phase;
  }

  private at(row: number, axis: number): number {
    return this.table[row * this.#width + axis];
  }

  private localUnit(axis: number): number {
    return Math.max(this.unit(axis), this.at(LOCAL_NOISE, axis));
  }

  private closeBlock(): void {
    const { table } = this;
    const width = this.#width;
    for (let axis = 0; axis < width; axis++) {
      for (let index = 0; index < BLOCK_READINGS; index++) {
        const value = this.at(READINGS + index, axis);
        let place = index;
        for (; place > 0 && sorted[place - 1] > value; place--) sorted[place] = sorted[place - 1];
        sorted[place] = value;
      }
      const median = (sorted[3] + sorted[4]) / 2;
      // For Gaussian noise the second and seventh of eight are 1.7 standard deviations apart.
      const spread = (sorted[6] - sorted[1]) / 1.7;
      for (let age = KEPT_BLOCKS - 1; age >= 0; age--) {
        table[(MEDIANS + age) * width + axis] = age > 0 && this.blocks > 0 ? this.at(MEDIANS + age - 1, axis) : median;
      }
      table[LOCAL_NOISE * width + axis] = Math.min(spread, this.at(SPREAD, axis));
      table[SPREAD * width + axis] = spread;
    }
    this.blocks++;
  }

  private judgeBlock(): Phase {
    const width = this.#width;
    const oldest = MEDIANS + KEPT_BLOCKS - 1;
    let step = 0;
    let stride = 0;
    for (let axis = 0; axis < width; axis++) {
      const unit = this.localUnit(axis);
      step += excess(this.at(MEDIANS, axis) - this.at(MEDIANS + 1, axis), unit);
      stride += excess(this.at(MEDIANS, axis) - this.at(oldest, axis), unit);
    }
    // Among many signals some always twitch.
    const allowance = Math.max(1, width / 8);
    this.calmBlocks = step < MOVED * allowance ? this.calmBlocks + 1 : 0;
    if (this.calmBlocks >= CALM_BLOCKS && stride < APART * allowance) {
      const travelled = this.travelBlocks;
      this.travelBlocks = 0;
      if (travelled === 0) return 'steady';
      return travelled < MAX_TRAVEL_BLOCKS ? 'arrived' : 'strayed';
    }
    if (this.travelBlocks++ === 0) {
      this.table.copyWithin(ORIGIN * width, oldest * width, (oldest + 1) * width);
      this.table.fill(0, STAY_REPORTS * width, (STAY_REPORTS + 1) * width);
    }
    return 'moving';
  }

  private learnNoise(axis: number, isRestless: boolean): void {
    const local = this.at(LOCAL_NOISE, axis);
    const move = Math.abs(this.at(MEDIANS, axis) - this.at(MEDIANS + 1, axis));
    const unrest = Math.max(1.2 * move, 0.8 * this.at(SPREAD, axis));
    let noise = this.at(NOISE, axis);
    const gain = Math.max(isRestless ? 0.4 : NOISE_GAIN, Math.min(0.5, 3 / this.blocks));
    if (noise === 0) {
      noise = Math.min(unrest, Math.max(local, Math.abs(this.at(MEDIANS + 1, axis) - this.at(MEDIANS + 2, axis))));
    } else if (unrest > noise) {
      // Catches up quickly on entering a much noisier state.
      noise *= local > 3 * noise ? 2 : 1 + gain * NOISE_QUANTILE;
    } else if (noise > UNITS_PER_STEP * this.at(RESOLUTION, axis)) {
      noise *= 1 - gain * (1 - NOISE_QUANTILE);
    }
    this.table[NOISE * this.#width + axis] = noise;
  }
}
