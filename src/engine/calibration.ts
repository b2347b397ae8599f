import type { Band } from '../core/alert.js';
import type { Channel } from '../detectors/detector.js';
import { TUNING } from './tuning.js';

/** 1 above the mean, -1 below. Peaks are kept multiplied by their side, so that larger is always stranger. */
export type Side = 1 | -1;

/** What sets the margins of all the evidence about one reading. */
export interface Standard {
  resolution: number;
  /** The resolution is one of a few events that are counted, as by a rain gauge. */
  isCount: boolean;
  /** 1 at the default sensitivity. */
  strictness: number;
  /** 1, or more for a signal that has alerted of late. */
  wariness: number;
  /** 1, or more for a signal that is one of many. */
  crowding: number;
}

// The cells of one channel.
const COUNT = 0;
/** The count, fading with time. */
const WEIGHT = 1;
const MEAN = 2;
const VARIANCE = 3;
/** The present excursion, which lasts while the evidence stays on one side of its mean. */
const EXCURSION_SIDE = 4;
const EXCURSION_PEAK = 5;
const EXCURSION_READINGS = 6;
/** How long it has been on this side, and for each side the sum of the squares of its past stays. */
const STAY_READINGS = 7;
const HIGH_STAYS = 8;
const LOW_STAYS = 9;
/** For each side: the highest peaks of past excursions, falling, and then the highest that raised an alert. */
const SIDES = 10;
const PEAKS = 4;
const SUSPECT = PEAKS;
const CELLS = SIDES + 2 * (PEAKS + 1);

const NONE = -Number.MAX_VALUE;
const FEWEST_READINGS = 30;
const SHORTEST_LONG_EXCURSION = 8;
/** A stay this many times as long as usual is not one more of the same. */
const UNUSUAL_STAYS = 4;
/** Waves and uniform noise never get this many standard deviations from their mean. */
const BELL_DEVIATIONS = 1.9;
/** This much farther out, a normal law's tail is ten times as rare. */
const DEVIATIONS_PER_DECADE = 0.4;
const FLOOR_GROWTH_PER_DECADE = 0.1;
const KNOWN_NOISE_LAGS = 12;
/** Evidence wanders if it stays on one side for this many times as long as it takes to respond. */
const WANDERING_LAGS = 16;
/** A deviation that rests on this many stays may be half the true one. */
const DOUBTFUL_STAYS = 8;
const DAY_MS = 86_400_000;
/** Below this share of its size, a difference is rounding. */
const ROUNDING = 1e-12;

function peaksAt(channel: number, side: Side): number {
  return channel * CELLS + SIDES + (side > 0 ? 0 : PEAKS + 1);
}

/**
 * What each of a detector's channels has done in ordinary times. It assumes no distribution and no independence: it
 * keeps the highest peaks of past excursions, and measures new evidence by how far it passes them.
 */
export class Calibration {
  readonly cells: Float64Array;
  readonly #channels: readonly Channel[];

  constructor(channels: readonly Channel[]) {
    this.#channels = channels;
    this.cells = new Float64Array(channels.length * CELLS);
    for (let channel = 0; channel < channels.length; channel++) {
      this.cells.fill(NONE, channel * CELLS + SIDES, (channel + 1) * CELLS);
    }
  }

  mean(channel: number): number {
    return this.cells[channel * CELLS + MEAN];
  }

  deviation(channel: number): number {
    return Math.sqrt(this.cells[channel * CELLS + VARIANCE]);
  }

  isMature(channel: number): boolean {
    return this.cells[channel * CELLS + COUNT] >= FEWEST_READINGS;
  }

  /** Whether it crosses its mean about as often as independent readings would. */
  isNoise(channel: number): boolean {
    const at = channel * CELLS;
    return this.hasShortStays(channel) && this.cells[at + STAY_READINGS] < this.cells[at + WEIGHT] / 2;
  }

  sideOf(channel: number, evidence: number): Side {
    return evidence >= this.mean(channel) ? 1 : -1;
  }

  /** The farthest that the evidence has ordinarily gone on a side, multiplied by that side. */
  record(channel: number, side: Side): number {
    return Math.max(this.cells[peaksAt(channel, side)], side * this.mean(channel));
  }

  usual(channel: number): Band {
    return { low: 0 - this.record(channel, -1), high: this.record(channel, 1) };
  }

  /** By how much the record must be passed for an alert. */
  margin(channel: number, side: Side, standard: Standard): number {
    const { isStandardised, floor = 0 } = this.#channels[channel];
    const { strictness } = standard;
    const record = this.record(channel, side);
    // A signal that rests on a floor has almost no distance on that side, yet a little below it is no news.
    const distance = Math.max(record - side * this.mean(channel), this.deviation(channel));
    if (isStandardised) return strictness * Math.max(TUNING.margin * distance, floor - record, ROUNDING);

    const learned = Math.max(
      this.recordMargin(channel, side, distance, standard),
      this.chanceMargin(channel, side, distance),
    );
    const least = this.fixedMargin(channel, record, standard);
    // Evidence that has never varied has no scale to be judged by.
    if (learned === 0 && least === 0) return Infinity;
    return Math.max(strictness * learned, least, ROUNDING * Math.abs(record));
  }

  learn(channel: number, evidence: number): void {
    const { cells } = this;
    const at = channel * CELLS;
    cells[at + COUNT]++;
    const weight = ++cells[at + WEIGHT];
    const difference = evidence - cells[at + MEAN];
    const side = weight > 1 && difference < 0 ? -1 : 1;
    const isPastRecord = side * evidence > cells[peaksAt(channel, side)] && weight > FEWEST_READINGS;
    cells[at + MEAN] += difference / weight;
    // A drift must not widen the margin that it has to pass.
    if (!isPastRecord)
      cells[at + VARIANCE] += (difference * (evidence - cells[at + MEAN]) - cells[at + VARIANCE]) / weight;

    if (side !== cells[at + EXCURSION_SIDE]) {
      cells[at + (side > 0 ? LOW_STAYS : HIGH_STAYS)] += cells[at + STAY_READINGS] ** 2;
      cells[at + STAY_READINGS] = 0;
    }
    if (difference !== 0) cells[at + STAY_READINGS]++;
    const readings = cells[at + EXCURSION_READINGS];
    const isLong = readings >= TUNING.longExcursionShare * weight && this.isWandering(channel, readings);
    if (side !== cells[at + EXCURSION_SIDE] || isLong) {
      if (readings > 0) this.addPeak(channel, cells[at + EXCURSION_SIDE] as Side, cells[at + EXCURSION_PEAK]);
      cells[at + EXCURSION_SIDE] = side;
      cells[at + EXCURSION_PEAK] = side * evidence;
      cells[at + EXCURSION_READINGS] = 1;
    } else {
      if (side * evidence > cells[at + EXCURSION_PEAK]) cells[at + EXCURSION_PEAK] = side * evidence;
      cells[at + EXCURSION_READINGS]++;
    }
  }

  /** An excursion that raised an alert has ended. Only as much of it as has happened before becomes normal. */
  noteAlert(channel: number, side: Side, peak: number): void {
    const suspect = peaksAt(channel, side) + SUSPECT;
    this.addPeak(channel, side, Math.min(peak, this.cells[suspect]));
    this.cells[suspect] = Math.max(peak, this.cells[suspect]);
    this.cells[channel * CELLS + EXCURSION_READINGS] = 0;
  }

  /** Makes a change on the other side as normal as it is on this one. */
  mirror(channel: number, side: Side): void {
    this.addPeak(channel, -side as Side, this.record(channel, side));
  }

  /** Makes a peak normal at once. */
  accept(channel: number, side: Side, peak: number): void {
    for (let rank = 0; rank < PEAKS; rank++) this.addPeak(channel, side, peak);
  }

  /** Makes normal how far each channel has gone in its present excursion. */
  acceptExcursions(): void {
    const { cells } = this;
    for (let channel = 0, at = 0; at < cells.length; channel++, at += CELLS) {
      if (cells[at + EXCURSION_READINGS] === 0) continue;
      this.addPeak(channel, cells[at + EXCURSION_SIDE] as Side, cells[at + EXCURSION_PEAK]);
    }
  }

  fade(elapsedMs: number, readings: number): void {
    const { cells } = this;
    const kept = 2 ** -Math.min(elapsedMs / (TUNING.halfLifeDays * DAY_MS), readings / TUNING.halfLifeReadings);
    for (let at = 0; at < cells.length; at += CELLS) {
      cells[at + WEIGHT] *= kept;
      cells[at + STAY_READINGS] *= kept;
      cells[at + HIGH_STAYS] *= kept * kept;
      cells[at + LOW_STAYS] *= kept * kept;
      for (let cell = at + SIDES; cell < at + CELLS; cell++) {
        const mean = cell <= at + SIDES + PEAKS ? cells[at + MEAN] : -cells[at + MEAN];
        if (cells[cell] > mean) cells[cell] = mean + (cells[cell] - mean) * kept;
      }
    }
  }

  /** How far records like this one are ordinarily broken. `distance` is the record's from the mean. */
  private recordMargin(channel: number, side: Side, distance: number, { wariness, crowding }: Standard): number {
    const { caution = 1, lagReadings = 1 } = this.#channels[channel];
    const at = channel * CELLS;
    const count = this.cells[at + COUNT];
    const beyondBell = Math.max(0, distance - TUNING.noiseDeviations * this.deviation(channel));
    const heavyTail = TUNING.heavyTail * this.decades(channel) * beyondBell;
    const settled = caution * (TUNING.margin * distance + TUNING.spacings * this.spacing(channel, side)) + heavyTail;
    // Wandering has heavier tails than noise, so the widest of many wanderers goes farther.
    const wander = crowding * TUNING.wander * this.wanderShare(at, side) * distance;
    // Plain noise soon shows what its averages do. Anything else may have a surprise for each length of an average.
    const isKnownNoise = count >= KNOWN_NOISE_LAGS * lagReadings && this.isBellNoise(channel);
    const youth = (TUNING.youthReadings * (isKnownNoise ? Math.sqrt(lagReadings) : lagReadings) * distance) / count;
    return crowding * (wariness * (settled + wander) + youth);
  }

  /** How far past the record evidence of this spread gets by chance, since the record may be a low one. */
  private chanceMargin(channel: number, side: Side, distance: number): number {
    const { kind, caution = 1, lagReadings = 1, leastDeviations = 0 } = this.#channels[channel];
    const deviation = this.deviation(channel);
    const stay = this.usualStay(channel);
    // A measure of noise cannot go below 0, so its lower tail is short.
    const tailScale = kind === 'noise' && side < 0 ? 0.75 : Math.sqrt(caution);
    const ofNoise = Math.min(
      (TUNING.noiseDeviations + DEVIATIONS_PER_DECADE * this.decades(channel)) * tailScale * deviation - distance,
      this.isBellNoise(channel) ? Infinity : TUNING.noiseSpacings * this.spacing(channel, side),
    );
    const ofWanderer = stay > WANDERING_LAGS * (lagReadings + 1) ? TUNING.wandererDeviations * deviation : 0;
    const doubt = 1 + (DOUBTFUL_STAYS * stay) / this.cells[channel * CELLS + WEIGHT];
    return Math.max(ofNoise, ofWanderer, leastDeviations * doubt * deviation - distance);
  }

  /** What the sensor's resolution and the channel's own traits call for, at any sensitivity. */
  private fixedMargin(channel: number, record: number, { resolution, isCount, crowding }: Standard): number {
    const { lagReadings = 1, resolutionSteps = 0, leastMargin = 0, floor = 0, transient } = this.#channels[channel];
    const growth = 1 + FLOOR_GROWTH_PER_DECADE * this.decades(channel);
    const floorLevel = floor > 0 ? floor * Math.sqrt(Math.sqrt(crowding)) * growth : -Infinity;
    // A trend that stops is no jump the other way.
    const trendLevel = transient ? 2 * Math.abs(this.mean(channel)) : -Infinity;
    const scatter = isCount && resolutionSteps > 0 ? TUNING.countScatter / Math.sqrt(lagReadings) : 0;
    return Math.max((resolutionSteps + scatter) * resolution, leastMargin, floorLevel - record, trendLevel - record);
  }

  /** The mean gap between the highest peaks. */
  private spacing(channel: number, side: Side): number {
    const lowest = Math.max(this.cells[peaksAt(channel, side) + PEAKS - 1], side * this.mean(channel));
    return (this.record(channel, side) - lowest) / (PEAKS - 1);
  }

  /** The tenfolds by which the history is longer than a long one. */
  private decades(channel: number): number {
    const ratio = this.cells[channel * CELLS + WEIGHT] / TUNING.heavyTailReadings;
    return ratio > 1 ? Math.log10(ratio) : 0;
  }

  private hasShortStays(channel: number): boolean {
    return this.usualStay(channel) <= 2 * ((this.#channels[channel].lagReadings ?? 1) + 1);
  }

  private isBellNoise(channel: number): boolean {
    const range = this.record(channel, 1) + this.record(channel, -1);
    return range >= 2 * BELL_DEVIATIONS * this.deviation(channel) && this.hasShortStays(channel);
  }

  /** Whether an excursion of this length is the signal's own wandering, which its record is to follow. */
  private isWandering(channel: number, readings: number): boolean {
    const { isStandardised, kind, lagReadings = 1 } = this.#channels[channel];
    // Standardised evidence that stays high is creeping towards its limit, and an average of noise is slow to get there.
    if (isStandardised || readings < SHORTEST_LONG_EXCURSION + (kind === 'noise' ? 3 * lagReadings : 0)) return false;
    const at = channel * CELLS;
    const stay = this.cells[at + STAY_READINGS];
    return stay <= UNUSUAL_STAYS * this.usualStay(channel) || stay >= this.cells[at + WEIGHT] / 2;
  }

  /** Near 0 for noise, and near 1 if the history is one long stay on this side of the mean. */
  private wanderShare(at: number, side: Side): number {
    const { cells } = this;
    const weight = cells[at + WEIGHT];
    // The present stay may be the fault, so it counts only when it is most of the history.
    const presentShare = side === cells[at + EXCURSION_SIDE] ? cells[at + STAY_READINGS] / weight : 0;
    return cells[at + (side > 0 ? HIGH_STAYS : LOW_STAYS)] / weight ** 2 + presentShare ** 4;
  }

  /** The length of the stay on one side of the mean that a past reading was typically part of. */
  usualStay(channel: number): number {
    const { cells } = this;
    const at = channel * CELLS;
    return (
      (cells[at + HIGH_STAYS] + cells[at + LOW_STAYS]) / Math.max(1, cells[at + WEIGHT] - cells[at + STAY_READINGS])
    );
  }

  private addPeak(channel: number, side: Side, peak: number): void {
    const { cells } = this;
    const highest = peaksAt(channel, side);
    let at = highest + PEAKS - 1;
    if (peak <= cells[at]) return;
    for (; at > highest && cells[at - 1] < peak; at--) cells[at] = cells[at - 1];
    cells[at] = peak;
  }
}
