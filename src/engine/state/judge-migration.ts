// Brings limits of version 1, in which each channel had a mean and its four highest peaks, into the present layout.
import { type Snapshot, SnapshotMismatch } from '../../core/snapshot.js';
import type { Channel } from '../../detectors/detector.js';
import type { Limits } from '../judge/limits.js';

type OldJudgement = { calibration: { cells: Float64Array }; present: Float64Array };
type Watch = { readonly name: string; readonly channels: readonly Channel[]; readonly judge: { limits: Limits } };

// The cells of one channel.
const [COUNT, WEIGHT, MEAN, EXCURSION_SIDE, EXCURSION_PEAK, EXCURSION_READINGS] = [0, 1, 2, 4, 5, 6];
const [STAY_READINGS, HIGH_STAYS, LOW_STAYS, HIGH_PEAKS, LOW_PEAKS, CELLS] = [7, 8, 9, 10, 15, 20];
const PEAKS = 4;
/** A stuck value was timed in readings under this name, and is now timed in milliseconds under the other. */
export const [REPEATS, SAME] = ['repeats', 'same'];

function oldJudgementOf(saved: Snapshot | undefined): OldJudgement | undefined {
  const judgement = saved as Partial<OldJudgement> | undefined;
  return judgement?.calibration && (judgement as OldJudgement);
}

/** Fills a new watch's judge, and gives true, if the state is of the old layout. `usualMs` is the time between readings. */
export function migrateJudge(watch: Watch, saved: Snapshot, usualMs: number): boolean {
  const old = oldJudgementOf(saved);
  if (!old) return false;
  const { limits } = watch.judge;
  if (old.calibration.cells.length !== CELLS * watch.channels.length) throw new SnapshotMismatch('its channels differ');
  // The judge's own cells are laid out as they were.
  limits.cells.set(old.present, limits.cells.length - old.present.length);
  for (const [channel, { name }] of watch.channels.entries()) {
    const cells = old.calibration.cells.subarray(CELLS * channel);
    if (cells[COUNT] === 0) continue;
    const scale = watch.name === 'health' && name === SAME ? usualMs : 1;
    const levels = (side: number, at: number): number[] => {
      const peaks = [...cells.subarray(at, at + PEAKS)].filter((peak) => peak > -Number.MAX_VALUE);
      if (cells[EXCURSION_SIDE] === side && cells[EXCURSION_READINGS] > 0) peaks.push(cells[EXCURSION_PEAK]);
      const highest = peaks.length > 0 ? peaks.sort((a, b) => b - a).slice(0, PEAKS) : [side * cells[MEAN]];
      return highest.map((peak) => scale * peak);
    };
    limits.seed(channel, cells[COUNT], levels(1, HIGH_PEAKS), levels(-1, LOW_PEAKS));
    limits.readings = Math.max(limits.readings, cells[COUNT]);
  }
  limits.historyMs = limits.readings * usualMs;
  return true;
}

/** The mean of the first channel, and how often it has been crossed. Undefined unless the state is of the old layout. */
export function oldCourseOf(saved: Snapshot | undefined): { mean: number; crossings: number } | undefined {
  const cells = oldJudgementOf(saved)?.calibration.cells;
  if (!cells?.[COUNT]) return undefined;
  // The sum of the squares of the stays on one side of the mean, over their sum, is the length of a usual one.
  const crossings = (cells[WEIGHT] - cells[STAY_READINGS]) ** 2 / (cells[HIGH_STAYS] + cells[LOW_STAYS]) / 2;
  return { mean: cells[MEAN], crossings: crossings || 0 };
}
