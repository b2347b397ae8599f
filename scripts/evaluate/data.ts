// Loads a user's own copy of the public data sets. docs/evaluation.md says where they come from.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { gunzipSync } from 'node:zlib';

export interface Series {
  readonly name: string;
  readonly signals: readonly string[];
  readonly timesMs: readonly number[];
  readonly rows: readonly (readonly number[])[];
  /** Rows before this one are for learning, and are not scored. */
  readonly firstScored: number;
  /** The labelled faults, as first and last rows. */
  readonly faults: readonly (readonly [number, number])[];
}

function linesOf(path: string): string[] {
  const bytes = readFileSync(path);
  return (path.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .toString()
    .split(/\r?\n/)
    .filter((line) => line.trim());
}

function filesIn(folder: string, pattern: RegExp): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => name.split(sep).join('/'));
  return names.filter((name) => pattern.test(name)).sort();
}

function utcMs(stamp: string): number {
  return Date.parse(`${stamp.slice(0, 19).replace(' ', 'T')}Z`);
}

function loadNab(folder: string): Series[] {
  const labels: Record<string, string[][]> = JSON.parse(readFileSync(join(folder, 'combined_windows.json'), 'utf8'));
  const names = Object.keys(labels).filter((name) => existsSync(join(folder, name)));
  return names.sort().map((name) => {
    const cells = linesOf(join(folder, name))
      .slice(1)
      .map((line) => line.split(','));
    const timesMs = cells.map(([stamp]) => utcMs(stamp));
    return {
      ...{ name, signals: ['value'], timesMs, rows: cells.map(([, value]) => [Number(value)]) },
      firstScored: Math.min(Math.floor(0.15 * cells.length), 750),
      faults: labels[name].map(([from, to]) => [timesMs.indexOf(utcMs(from)), timesMs.indexOf(utcMs(to))] as const),
    };
  });
}

function loadSkab(folder: string): Series[] {
  return filesIn(folder, /\.csv$/).flatMap((name) => {
    const [header, ...cells] = linesOf(join(folder, name)).map((line) => line.split(';'));
    if (header.at(-2) !== 'anomaly') return [];
    const faults: [number, number][] = [];
    for (const [row, line] of cells.entries()) {
      if (Number(line.at(-2)) === 0) continue;
      const last = faults.at(-1);
      if (last?.[1] === row - 1) last[1] = row;
      else faults.push([row, row]);
    }
    const rows = cells.map((line) => line.slice(1, -2).map(Number));
    return {
      name,
      signals: header.slice(1, -2),
      timesMs: cells.map(([stamp]) => utcMs(stamp)),
      rows,
      firstScored: 400,
      faults,
    };
  });
}

/** Each test run follows the fault-free training run, and its fault begins at its 161st row. */
function loadTep(folder: string): Series[] {
  const read = (name: string): number[][] =>
    linesOf(join(folder, name)).map((line) => line.trim().split(/\s+/).map(Number));
  const byVariable = read('d00.dat');
  const training = byVariable[0].map((_, row) => byVariable.map((values) => values[row]));
  const signals = byVariable.map((_, index) => (index < 41 ? `xmeas_${index + 1}` : `xmv_${index - 40}`));
  return filesIn(folder, /^d(?!00)\d\d_te\.dat$/).map((name) => {
    const rows = [...training, ...read(name)];
    const timesMs = rows.map((_, row) => Date.UTC(2020, 0, 1) + row * 180_000);
    return {
      name,
      signals,
      timesMs,
      rows,
      firstScored: training.length,
      faults: [[training.length + 160, rows.length - 1] as const],
    };
  });
}

/** The run without a fault, whose first rows are for learning as in the others. */
function loadSkabFree(folder: string): Series[] {
  const [header, ...cells] = linesOf(join(folder, 'anomaly-free', 'anomaly-free.csv')).map((line) => line.split(';'));
  const [timesMs, rows] = [cells.map(([stamp]) => utcMs(stamp)), cells.map((line) => line.slice(1).map(Number))];
  return [{ name: 'anomaly-free', signals: header.slice(1), timesMs, rows, firstScored: 400, faults: [] }];
}

/** Each source is a folder of CSV files, gzipped or not, with a `labels.json`. Ordinary life has `events: null`. */
function corpusLoader(isLabelled: boolean): (folder: string) => Series[] {
  return (folder) =>
    filesIn(folder, /(^|\/)labels\.json$/).flatMap((labels) => {
      const files: Record<string, { learn: number; events: [number, number][] | null }> = JSON.parse(
        readFileSync(join(folder, labels), 'utf8'),
      );
      return Object.entries(files).flatMap(([file, { learn, events }]) => {
        if ((events !== null) !== isLabelled) return [];
        const name = labels.replace('labels.json', file);
        const path = join(folder, name);
        const [header, ...cells] = linesOf(existsSync(path) ? path : `${path}.gz`).map((line) => line.split(','));
        const rows = cells.map((line) => line.slice(1).map((cell) => (cell === '' ? Number.NaN : Number(cell))));
        return {
          name,
          signals: header.slice(1),
          timesMs: cells.map(([stamp]) => utcMs(stamp)),
          rows,
          firstScored: learn,
          faults: events ?? [],
        };
      });
    });
}

/** By set: its folder, and how that is read. */
export const LOADERS = {
  nab: ['nab', loadNab],
  skab: ['skab', loadSkab],
  skabFree: ['skab', loadSkabFree],
  tep: ['tep', loadTep],
  labelled: ['corpus', corpusLoader(true)],
  ordinary: ['corpus', corpusLoader(false)],
} as const;
export type SetName = keyof typeof LOADERS;
