import { InputError } from '../../core/errors.js';
import type { CleanRow, CleanRows } from '../clean-rows.js';

const MOST_CHANNELS = 64;
/** A smaller share of a value is the rounding of doubles. */
const ROUNDING = 1e-13;

/** The signals that move, as the models see them. */
export interface Channels {
  readonly names: readonly string[];
  /** By channel: the smallest step, and the noise from one row to the next. */
  readonly steps: readonly number[];
  readonly noises: readonly number[];
  /** The array is reused. */
  scan(rows: CleanRows, visit: (point: Float64Array, row: CleanRow) => void): Promise<unknown>;
}

/** Throws InputError if no signal moves, or too many do. */
export async function channelsOf(files: readonly CleanRows[], differences: boolean): Promise<Channels> {
  const { signals } = files[0];
  const steps = signals.map(() => Number.POSITIVE_INFINITY);
  const variances = signals.map(() => 0);
  const totalRows = files.reduce((sum, { rowCount }) => sum + rowCount, 0);
  const before = new Float64Array(signals.length).fill(Number.NaN);
  for (const rows of files) {
    const { squaredSteps } = await rows.scan(({ values }) => {
      for (let signal = 0; signal < values.length; signal++) {
        const step = Math.abs(values[signal] - before[signal]);
        if (step > ROUNDING * Math.abs(values[signal]) && step < steps[signal]) steps[signal] = step;
        before[signal] = values[signal];
      }
    });
    for (const signal of signals.keys()) variances[signal] += (squaredSteps[signal] * rows.rowCount) / (2 * totalRows);
  }
  const moving = [...signals.keys()].filter((signal) => Number.isFinite(steps[signal]));
  if (moving.length === 0) throw new InputError('no signal ever changes, so there are no states to find');
  if (moving.length > MOST_CHANNELS) {
    throw new InputError(`${moving.length} signals are more than ${MOST_CHANNELS}; choose some with --columns`);
  }
  return {
    names: moving.map((signal) => signals[signal]),
    steps: moving.map((signal) => steps[signal]),
    noises: moving.map((signal) => Math.sqrt(Math.max(variances[signal], steps[signal] ** 2 / 12)) || 1),
    scan(rows, visit): Promise<unknown> {
      const point = new Float64Array(moving.length);
      return rows.scan((row) => {
        for (let channel = 0; channel < moving.length; channel++) {
          const value = row.values[moving[channel]];
          if (row.sample === 0) before[channel] = value;
          point[channel] = differences ? value - before[channel] : value;
          before[channel] = value;
        }
        visit(point, row);
      });
    },
  };
}
