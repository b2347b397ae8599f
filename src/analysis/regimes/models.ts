import { Random } from '../../algorithms/common/random.js';
import { WeightedCovariance } from '../../algorithms/pca/weighted-covariance.js';
import { icscHmm } from '../../algorithms/regimes/icsc-hmm.js';
import { pathDecoder } from '../../algorithms/regimes/markov.js';
import { logDensity } from '../../algorithms/regimes/normal-inverse-wishart.js';
import { ShapeLibrary } from '../../algorithms/regimes/shape-library.js';
import { SAMPLES_PER_CHANNEL, spectrumOf } from '../../algorithms/regimes/spcm.js';
import { InputError } from '../../core/errors.js';
import type { CleanRow, CleanRows } from '../clean-rows.js';
import type { Channels } from './channels.js';
import type { RegimesOptions } from './options.js';

export interface StateModel {
  /** By state. */
  readonly states: readonly { readonly regime: number; readonly spectrum: Float64Array }[];
  /** Tells the state of each of a file's rows, in order. */
  label(file: number, visit: (state: number, row: Omit<CleanRow, 'elapsedMs'>) => void): Promise<void>;
}

/** The sampler sees about this many rows of all files together, but no fewer than the second figure of each. */
const FITTED_ROWS = 4000;
const FEWEST_FITTED_ROWS = 300;
const DECODING_LAG = 1024;
const MOST_WINDOWS = 2048;
const USUAL_WINDOWS = 256;
const LIBRARY_CAPACITY = 64;
const REFIT_EVERY_WINDOWS = 32;
const FINAL_SWEEPS = 30;

/** One row at random from each stride, since an even stride could keep in step with a vibration. */
async function sampleOf(rows: CleanRows, channels: Channels, stride: number, random: Random): Promise<number[][]> {
  const points: number[][] = [];
  let chosen = 0;
  await channels.scan(rows, (point, { sample }) => {
    if (sample % stride === 0) chosen = sample + random.below(Math.min(stride, rows.rowCount - sample));
    // Undoing the rounding keeps a stuck channel from making a state of no variance.
    if (sample === chosen)
      points.push(Array.from(point, (value, at) => value + channels.steps[at] * (random.uniform() - 0.5)));
  });
  return points;
}

export async function fitHmm(
  files: readonly CleanRows[],
  channels: Channels,
  options: RegimesOptions,
): Promise<StateModel> {
  const { noises } = channels;
  const random = new Random(options.seed);
  const strides = files.map(({ rowCount }) =>
    Math.ceil(rowCount / Math.max(FEWEST_FITTED_ROWS, FITTED_ROWS / files.length)),
  );
  const samples: number[][][] = [];
  for (const [file, rows] of files.entries()) samples.push(await sampleOf(rows, channels, strides[file], random));
  const all = samples.flat();
  const centre = noises.map((_, channel) => all.reduce((sum, point) => sum + point[channel], 0) / all.length);
  const scaled = (value: number, channel: number): number => (value - centre[channel]) / noises[channel];
  const { states, series } = icscHmm(
    samples.map((points) => Float64Array.from(points.flatMap((point) => point.map(scaled)))),
    {
      ...options,
      dimensions: noises.length,
      units: noises,
      stickiness: options.stickiness === 'learn' ? undefined : options.stickiness,
    },
  );
  return {
    states,
    async label(file, visit): Promise<void> {
      const { visited, transitions } = series[file];
      // A change of state is as likely in a stride of rows as it was in one step of the sample.
      const perRow = transitions.map((chance, cell) =>
        cell % (visited.length + 1) === 0 ? 1 - (1 - chance) / strides[file] : chance / strides[file],
      );
      const waiting = Array.from({ length: 2 * DECODING_LAG }, () => ({
        ...{ sample: 0, timeMs: 0 },
        values: new Float64Array(files[file].signals.length),
      }));
      const decoder = pathDecoder(perRow, DECODING_LAG, (place, step) =>
        visit(visited[place], waiting[step % waiting.length]),
      );
      const densities = new Float64Array(visited.length);
      await channels.scan(files[file], (point, { sample, timeMs, values }) => {
        const kept = waiting[sample % waiting.length];
        kept.sample = sample;
        kept.timeMs = timeMs;
        kept.values.set(values);
        for (let channel = 0; channel < point.length; channel++) point[channel] = scaled(point[channel], channel);
        for (let place = 0; place < visited.length; place++)
          densities[place] = logDensity(states[visited[place]].gaussian, point, 0);
        decoder.update(densities);
      });
      decoder.finish();
    },
  };
}

/** Each regime is one state. The rows that are left over at the end of a file go with its last window. */
export async function fitWindows(
  files: readonly CleanRows[],
  channels: Channels,
  options: RegimesOptions,
): Promise<StateModel> {
  const dimensions = channels.names.length;
  if (dimensions < 2) throw new InputError('a shape needs at least two signals that change');
  const totalRows = files.reduce((sum, { rowCount }) => sum + rowCount, 0);
  const length = options.window ?? Math.max(SAMPLES_PER_CHANNEL * dimensions, Math.ceil(totalRows / USUAL_WINDOWS));
  if (totalRows / length > MOST_WINDOWS) {
    throw new InputError(`--window: at least ${Math.ceil(totalRows / MOST_WINDOWS)} is needed for ${totalRows} rows`);
  }
  const library = new ShapeLibrary({ dimensions, capacity: LIBRARY_CAPACITY, seed: options.seed });
  const spectra: Float64Array[][] = files.map(() => []);
  let added = 0;
  for (const [file, rows] of files.entries()) {
    if (rows.rowCount < length)
      throw new InputError(`${rows.name} is shorter than a window of ${length} rows; see --window`);
    let window = new WeightedCovariance({ dimensions });
    await channels.scan(rows, (point) => {
      window.update(point);
      if (window.weight < length) return;
      const spectrum = spectrumOf(window.covariance, channels.steps);
      window = new WeightedCovariance({ dimensions });
      spectra[file].push(spectrum);
      library.add(spectrum);
      if (++added % REFIT_EVERY_WINDOWS === 0) library.refit();
    });
  }
  library.refit(FINAL_SWEEPS);
  const states: { regime: number; spectrum: Float64Array }[] = [];
  const labels = spectra.map((windows) =>
    windows.map((spectrum) => {
      const regime = library.regime(library.nearest(spectrum));
      states[regime] ??= { regime, spectrum };
      return regime;
    }),
  );
  return {
    states,
    async label(file, visit): Promise<void> {
      const last = labels[file].length - 1;
      await files[file].scan((row) => visit(labels[file][Math.min(last, Math.floor(row.sample / length))], row));
    },
  };
}
