import * as z from 'zod';
import { WeightedCovariance } from '../algorithms/pca/weighted-covariance.js';
import { ShapeLibrary } from '../algorithms/regimes/shape-library.js';
import {
  axisRatios,
  SAMPLES_PER_CHANNEL,
  sizeOf,
  spcmDistance,
  spcmSimilarity,
  spectrumOf,
} from '../algorithms/regimes/spcm.js';
import type { Details } from '../core/alert.js';
import { counted, roundForPeople } from '../core/text.js';
import type {
  DeviceDetector,
  DeviceDetectorDefinition,
  Evidence,
  Explanation,
  Frame,
  SignalLabel,
} from './detector.js';

const MOST_AXES = 8;

const shapeOptions = z.strictObject({
  signals: z
    .array(z.string().min(1))
    .min(2)
    .max(MOST_AXES)
    .refine((names) => new Set(names).size === names.length, 'expected each signal only once')
    .optional()
    .describe(`The axes, all in one unit. Default: the device's first ${MOST_AXES} signals.`),
  window: z
    .int()
    .min(50)
    .max(1_000_000)
    .optional()
    .describe(`The readings from which one shape is measured. Default: ${SAMPLES_PER_CHANNEL} for each axis.`),
  capacity: z.int().min(8).max(64).default(32).describe('How many past shapes are kept.'),
});
type ShapeOptions = z.output<typeof shapeOptions>;

/** It has nothing to say until it knows this many windows. */
const FEWEST_WINDOWS = 6;
const REFIT_EVERY_WINDOWS = 16;
/** Of √Δ. Below it the similarity is above a half. */
const LEAST_DIFFERENCE = 0.14;

class ShapeDetector implements DeviceDetector {
  readonly library: ShapeLibrary;
  window: WeightedCovariance;
  /** The spectra of the last two windows. They join the library only when they can no longer start an incident. */
  latest: Float64Array;
  previous: Float64Array;
  unlearned = 0;
  /** The known spectrum that is nearest to the latest, and √Δ between the two. */
  readonly nearest: Float64Array;
  latestDifference = 0;
  /** The smaller of the last two: the one window in which a sensor is remounted is a blend of two mountings. */
  difference = 0;
  readonly centre: Float64Array;
  meanShift = 0;
  windowsSinceRefit = 0;
  /** A bit for each axis that has come since the last sample was taken. */
  arrived = 0;
  readonly scratch: Float64Array;
  readonly #options: ShapeOptions;
  #names: readonly string[] | undefined;
  #columns: number[] = [];

  constructor(options: ShapeOptions, width: number, seed: number) {
    const dimensions = options.signals?.length ?? Math.min(width, MOST_AXES);
    this.#options = options;
    this.library = new ShapeLibrary({ dimensions, capacity: options.capacity, seed });
    this.window = new WeightedCovariance({ dimensions });
    this.scratch = new Float64Array(dimensions);
    this.latest = this.scratch.slice();
    this.previous = this.scratch.slice();
    this.nearest = this.scratch.slice();
    this.centre = this.scratch.slice();
  }

  update(frame: Frame, evidence: Evidence): void {
    const { scratch } = this;
    if (frame.names !== this.#names || this.#columns.length === 0) {
      this.#names = frame.names;
      this.#columns = this.#columnsAmong(frame.names);
    }
    const columns = this.#columns;
    if (columns.includes(-1)) return;
    for (let axis = 0; axis < columns.length; axis++) {
      this.arrived |= frame.fresh[columns[axis]] << axis;
      scratch[axis] = frame.values[columns[axis]];
    }
    if (frame.holding) this.unlearned = 0;
    if (this.arrived === (1 << columns.length) - 1) {
      this.arrived = 0;
      this.window.update(scratch);
      if (this.window.weight >= this.#windowReadings) this.#closeWindow(frame);
    }
    if (this.library.count >= FEWEST_WINDOWS) evidence[0] = this.difference;
  }

  accept(): void {
    if (this.library.count === 0) return;
    this.library.add(this.previous);
    this.library.add(this.latest);
    this.library.refit();
    this.unlearned = this.latestDifference = this.difference = 0;
  }

  inherit(narrower: this): void {
    if (narrower.scratch.length === this.scratch.length) Object.assign(this, narrower);
  }

  idleReason(signals: readonly SignalLabel[]): string | undefined {
    const missing = this.#missingAmong(signals);
    if (missing.length > 0) return `needs ${missing.join(' and ')}, which the device has not sent`;
    // The last two windows are not yet in the library.
    const windows = FEWEST_WINDOWS + 2 - this.library.count - this.unlearned;
    const readings = Math.max(1, windows * this.#windowReadings - this.window.weight);
    return this.library.count < FEWEST_WINDOWS ? `needs ${counted(readings, 'more reading')} of every axis` : undefined;
  }

  describe(signals: readonly SignalLabel[]): Details {
    const { library } = this;
    const members = Array.from({ length: library.count }, (_, member) => library.regime(member));
    // A lone window is usually a blend of two regimes.
    const recurring = members.filter((id, member) => members.indexOf(id) < member);
    const regimes = [...new Set(recurring)].map((id) => ({
      id,
      windows: members.filter((regime) => regime === id).length,
      axes: axisRatios(library.spectrum(members.lastIndexOf(id))),
    }));
    const missing = this.#missingAmong(signals);
    return { regimes, missing, ...(library.count > 0 && { regime: library.regime(library.nearest(this.latest)) }) };
  }

  explain(_channel: number, signals: readonly SignalLabel[]): Explanation {
    const { latest, nearest, meanShift } = this;
    const blame = this.#columnsAmong(signals.map(({ name }) => name));
    const [axes, nearestAxes] = [axisRatios(latest), axisRatios(nearest)];
    const sizeRatio = sizeOf(latest) / sizeOf(nearest);
    return {
      summary:
        `the pattern of ${blame.map((column) => signals[column].name).join(', ')} changed shape: its axes are ` +
        `${axes.join(' : ')}, the nearest known ${nearestAxes.join(' : ')}, at ${roundForPeople(sizeRatio)} times the size`,
      blame,
      details: { similarity: spcmSimilarity(latest, nearest), axes, nearestAxes, sizeRatio, meanShift },
    };
  }

  get #windowReadings(): number {
    return this.#options.window ?? SAMPLES_PER_CHANNEL * this.scratch.length;
  }

  #missingAmong(signals: readonly SignalLabel[]): string[] {
    return this.#options.signals?.filter((wanted) => !signals.some(({ name }) => name === wanted)) ?? [];
  }

  #columnsAmong(names: readonly string[] = []): number[] {
    return this.#options.signals?.map((name) => names.indexOf(name)) ?? [...this.scratch.keys()];
  }

  #closeWindow({ resolutions, effort }: Frame): void {
    const { library, window, centre } = this;
    if (this.unlearned === 2) {
      library.add(this.previous);
      if (++this.windowsSinceRefit * effort >= REFIT_EVERY_WINDOWS) {
        library.refit();
        this.windowsSinceRefit = 0;
      }
    }
    this.unlearned = Math.min(2, this.unlearned + 1);
    this.previous = this.latest;
    this.latest = spectrumOf(
      window.covariance,
      this.#columns.map((column) => resolutions[column]),
    );
    this.meanShift = Math.hypot(...centre.map((before, axis) => window.mean[axis] - before));
    centre.set(window.mean);
    this.window = new WeightedCovariance({ dimensions: centre.length });
    if (library.count === 0) return;
    this.nearest.set(library.spectrum(library.nearest(this.latest)));
    const difference = Math.sqrt(spcmDistance(this.latest, this.nearest));
    this.difference = Math.min(difference, this.latestDifference);
    this.latestDifference = difference;
  }
}

export const shape: DeviceDetectorDefinition<ShapeOptions> = {
  name: 'shape',
  summary: 'A vibration pattern that changes shape. It ignores remounting the sensor, or a change of its gain.',
  scope: 'device',
  minSignals: 2,
  version: 1,
  onByDefault: false,
  channels: [{ name: 'difference', kind: 'pattern', judgement: 'high', floor: LEAST_DIFFERENCE, lagReadings: 300 }],
  options: shapeOptions,
  caveat: ({ signals }, width) =>
    !signals && width > MOST_AXES
      ? `it watches the first ${MOST_AXES} of ${width} signals; name the axes in signals`
      : undefined,
  create: (options, { width, seed }) => new ShapeDetector(options, width, seed),
};
