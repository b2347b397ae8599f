import * as z from 'zod';
import { BudgetCoreset } from '../algorithms/segmentation/budget-coreset.js';
import type { Line } from '../algorithms/segmentation/cells.js';
import { GlitchFilter } from '../algorithms/segmentation/glitch-filter.js';
import { durationSchema, sizeSchema } from '../core/quantities.js';
import type { Snapshot } from '../core/snapshot.js';
import type { DeviceDetector, DeviceDetectorDefinition, Frame, SignalLabel } from './detector.js';

const historyOptions = z.strictObject({
  keep: durationSchema
    .refine((ms) => ms >= 60_000, 'expected at least 1m')
    .prefault('7d')
    .describe('How far back it reaches.'),
  size: sizeSchema
    .refine((bytes) => bytes >= 2048 && bytes <= 32_768, 'expected 2KB to 32KB')
    .prefault('2KB')
    .describe('The memory for each signal. More gives finer detail; a change starts the history afresh.'),
});
type HistoryOptions = z.output<typeof historyOptions>;

/** A stretch in which every signal kept close to a straight line. Times are epoch milliseconds. */
export interface HistoryPiece {
  readonly startMs: number;
  readonly endMs: number;
  readonly startSample: number;
  readonly count: number;
  readonly meanTimeMs: number;
  /** The sum of the squared distances of its readings' times from their mean, in ms². */
  readonly timeSquares: number;
  /** By signal; null where the signal had not yet appeared. */
  readonly lines: readonly (Line | null)[];
}

/** What the detector's `describe` gives. */
export type History = {
  /** `squaredStep` is the mean squared difference between successive readings. */
  readonly signals: readonly (SignalLabel & { readonly squaredStep: number })[];
  /** Oldest first. They lack the very latest reading, which may yet prove a glitch. */
  readonly pieces: readonly HistoryPiece[];
  /** The number of the last reading in them. */
  readonly endSample: number;
};

const STEP_MEMORY = 10_000;

class HistoryKeeper implements DeviceDetector {
  readonly coreset: BudgetCoreset;
  readonly filter: GlitchFilter;
  /** Cells are timed by the sum of the intervals, which setting the clock does not disturb. */
  elapsedMs = 0;
  /** Of the latest reading, which is still in the filter. */
  timeMs = 0;
  sample = 0;
  endSample = 0;
  /** When each signal appeared, as `elapsedMs`. */
  readonly appearedMs: Float64Array;
  /** The signals from this one on have had no value yet. */
  knownSignals = 0;

  constructor({ keep, size }: HistoryOptions, dimensions: number) {
    const cells = Math.floor((size * dimensions) / BudgetCoreset.bytesPerCell(dimensions)) - 1;
    this.coreset = new BudgetCoreset({ dimensions, size: cells, horizon: keep });
    this.filter = new GlitchFilter({ dimensions, memory: STEP_MEMORY });
    this.appearedMs = new Float64Array(dimensions);
  }

  update({ values, fresh, timeMs, intervalMs, sample }: Frame): void {
    if (this.knownSignals < values.length) this.#welcome(values);
    if (this.filter.update(values, fresh)) {
      this.coreset.update(this.filter.output, this.elapsedMs, this.sample);
      this.endSample = this.sample;
    }
    this.elapsedMs += intervalMs;
    this.timeMs = timeMs;
    this.sample = sample;
  }

  inherit(narrower: this): void {
    const { coreset, filter, appearedMs, ...numbers } = narrower;
    Object.assign(this, numbers);
    this.coreset.adopt(coreset);
    this.filter.adopt(filter);
    this.appearedMs.set(appearedMs);
  }

  describe(signals: readonly SignalLabel[]): History {
    const { cells } = this.coreset;
    const offsetMs = this.timeMs - this.elapsedMs;
    const pieces = Array.from({ length: cells.length }, (_, cell): HistoryPiece => {
      const { start, end, firstSample, count, meanTime, timeSquares } = cells.extent(cell);
      const isKnown = (signal: number): boolean => signal < this.knownSignals && start >= this.appearedMs[signal];
      return {
        ...{ startMs: start + offsetMs, endMs: end + offsetMs, startSample: firstSample, count },
        ...{ meanTimeMs: meanTime + offsetMs, timeSquares },
        lines: signals.map((_, signal) => (isKnown(signal) ? cells.line(cell, signal) : null)),
      };
    });
    const { squaredSteps } = this.filter;
    return {
      signals: signals.map((label, signal) => ({ ...label, squaredStep: squaredSteps[signal] })),
      pieces,
      endSample: this.endSample,
    };
  }

  /** A new signal counts as having always had its first value, so that it costs the older cells nothing. */
  #welcome(values: Float64Array): void {
    const { cells } = this.coreset;
    for (let signal = this.knownSignals; signal < values.length; signal++) {
      for (let cell = 0; cell < cells.length; cell++) cells.setLevel(cell, signal, values[signal]);
      this.filter.output[signal] = this.filter.pending[signal] = values[signal];
      this.appearedMs[signal] = this.elapsedMs;
    }
    this.knownSignals = values.length;
  }
}

/** The filter of version 1 did not know a coarse signal's steps. */
function withFlickers(saved: Snapshot): Snapshot {
  const { filter } = saved as { filter: { output: Float64Array } };
  return { ...(saved as object), filter: { ...filter, flickers: new Float32Array(filter.output.length) } };
}

export const history: DeviceDetectorDefinition<HistoryOptions> = {
  name: 'history',
  summary: "Raises nothing: keeps an outline of the device's past, for the page and `analyze segments --live`.",
  scope: 'device',
  minSignals: 1,
  version: 2,
  migrate: withFlickers,
  onByDefault: true,
  isSwappable: true,
  channels: [],
  options: historyOptions,
  create: (options, { width }) => new HistoryKeeper(options, width),
};
