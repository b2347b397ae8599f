/**
 * The cheap test of whether a signal has a waveform, by Lorenz's method of analogues: what followed the most similar
 * stretch must foretell what follows this one much better than a constant does. Noise and wandering fail it.
 */
import type { Sliced } from './sliced.js';

/**
 * For a long cycle, a short one, and a rule from step to step: the readings that are compared, those that are foretold,
 * how often, and the most squared error as a share of the best constant's. A single step is foretold fairly well by mere momentum.
 */
const SCALES = [
  { compared: 96, foretold: 64, every: 16, mostErrorShare: 0.6 },
  { compared: 24, foretold: 24, every: 16, mostErrorShare: 0.6 },
  { compared: 3, foretold: 1, every: 3, mostErrorShare: 0.4 },
] as const;
/** It must pass in each of this many parts, so that two events that happen to be alike are not enough. */
const PARTS = 3;
/** A signal that stays within this many steps only flickers, however regularly. */
const FLICKER_STEPS = 2.5;

type Scale = (typeof SCALES)[number];

function meanOf(values: Float32Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Where the stretch ends that is most like the one before `end`, of those that do not overlap it. */
function analogueOf(values: Float32Array, end: number, compared: number, foretold: number): number {
  let nearest = compared;
  let least = Infinity;
  for (let other = compared; other + foretold <= values.length; other++) {
    if (Math.abs(other - end) < compared + foretold) continue;
    let squares = 0;
    for (let age = 1; age <= compared && squares < least; age++) {
      const difference = values[end - age] - values[other - age];
      squares += difference * difference;
    }
    if (squares >= least) continue;
    nearest = other;
    least = squares;
  }
  return nearest;
}

function* isForetold(
  values: Float32Array,
  part: number,
  { compared, foretold, every, mostErrorShare }: Scale,
): Sliced<boolean> {
  const mean = meanOf(values);
  const length = Math.floor((values.length - compared - foretold) / PARTS);
  let [byAnalogue, byLast, byRecentMean, byMean] = [0, 0, 0, 0];
  for (let end = compared + part * length; end < compared + (part + 1) * length; end += every) {
    const analogue = analogueOf(values, end, compared, foretold);
    const recentMean = meanOf(values.subarray(end - compared, end));
    for (let ahead = 0; ahead < foretold; ahead++) {
      const value = values[end + ahead];
      byAnalogue += (value - values[analogue + ahead]) ** 2;
      byLast += (value - values[end - 1]) ** 2;
      byRecentMean += (value - recentMean) ** 2;
      byMean += (value - mean) ** 2;
    }
    yield;
  }
  return byAnalogue < mostErrorShare * Math.min(byLast, byRecentMean, byMean);
}

/** Give it about a thousand readings. NaN, for a break between them, is passed over. */
export function* hasWaveform(readings: Float32Array, resolution: number = 0): Sliced<boolean> {
  const values = readings.filter((value) => !Number.isNaN(value));
  if (!(Math.max(...values) - Math.min(...values) > FLICKER_STEPS * resolution)) return false;
  for (const scale of SCALES) {
    let passed = 0;
    while (passed < PARTS && (yield* isForetold(values, passed, scale))) passed++;
    if (passed === PARTS) return true;
  }
  return false;
}
