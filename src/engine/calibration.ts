import type { Band } from '../core/alert.js';
import type { Channel } from '../detectors/detector.js';
import { TUNING } from './tuning.js';

/** 1 above the mean, -1 below. Peaks are kept multiplied by their side, so that larger is always stranger. */
export type Side = 1 | -1;

/** What sets the margins of all the evidence about one reading. */
export interface Standard {
  resolution: number;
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
  margin(channel: number, side: Side, { resolution, strictness, wariness, crowding }: Standard): number {
    const traits = this.#channels[channel];
    const { caution = 1, lagReadings = 1, resolutionSteps = 0, leastMargin = 0, floor = 0 } = traits;
    const { cells } = this;
    const at = channel * CELLS;
    const mean = side * this.mean(channel);
    const record = this.record(channel, side);
    const deviation = this.deviation(channel);
    // A signal that rests on a floor has almost no distance on that side, yet a little below it is no news.
    const distance = Math.max(record - mean, deviation);
    if (traits.isStandardised) return strictness * Math.max(TUNING.margin * distance, floor - record, ROUNDING);

    const spacing = (record - Math.max(cells[peaksAt(channel, side) + PEAKS - 1], mean)) / (PEAKS - 1);
    const decades = Math.max(0, Math.log10(cells[at + WEIGHT] / TUNING.heavyTailReadings));
    const heavyTail = TUNING.heavyTail * decades * Math.max(0, distance - TUNING.noiseDeviations * deviation);
    const settled = caution * (TUNING.margin * distance + TUNING.spacings * spacing) + heavyTail;
    // Wandering has heavier tails than noise, so the widest of many wanderers goes farther.
    const wander = crowding * TUNING.wander * this.wanderShare(at, side) * distance;
    const isBell = this.record(channel, 1) + this.record(channel, -1) >= 2 * BELL_DEVIATIONS * deviation;
    const isNoise = isBell && this.usualStay(channel) <= 2 * (lagReadings + 1);
    // Plain noise soon shows what its averages do. Anything else may have a surprise for each length of an average.
    const isKnownNoise = isNoise && cells[at + COUNT] >= KNOWN_NOISE_LAGS * lagReadings;
    const youth =
      (TUNING.youthReadings * (isKnownNoise ? Math.sqrt(lagReadings) : lagReadings) * distance) / cells[at + COUNT];
    // A measure of noise cannot go below 0, so its lower tail is short.
    const tailScale = traits.kind === 'noise' && side < 0 ? 0.75 : Math.sqrt(caution);
    const chance = Math.min(
      (TUNING.noiseDeviations + DEVIATIONS_PER_DECADE * decades) * tailScale * deviation - distance,
      isNoise ? Infinity : TUNING.noiseSpacings * spacing,
    );
    const learned = strictness * Math.max(crowding * (wariness * (settled + wander) + youth), chance);
    const floorLevel = floor > 0 ? floor * crowding ** 0.25 * (1 + FLOOR_GROWTH_PER_DECADE * decades) : -Infinity;
    // A trend that stops is no jump the other way.
    const trendLevel = traits.transient ? 2 * Math.abs(mean) : -Infinity;
    const least = Math.max(resolutionSteps * resolution, leastMargin, floorLevel - record, trendLevel - record);
    // Evidence that has never varied has no scale to be judged by.
    if (learned === 0 && least === 0) return Infinity;
    return Math.max(learned, least, ROUNDING * Math.abs(record));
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
