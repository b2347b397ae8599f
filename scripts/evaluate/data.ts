// Loads a user's own copy of the public data sets. docs/evaluation.md says where they come from.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';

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

const DAY_MS = 86_400_000;

function linesOf(path: string): string[] {
  return readFileSync(path, 'utf8')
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

function loadHome(folder: string): Series[] {
  return filesIn(folder, /\.csv$/).map((name) => {
    const cells = linesOf(join(folder, name)).map((line) => line.split('\t').map(Number));
    const timesMs = cells.map(([seconds]) => 1000 * seconds);
    const firstScored = timesMs.findIndex((timeMs) => timeMs >= timesMs[0] + 7 * DAY_MS);
    return { name, signals: ['value'], timesMs, rows: cells.map(([, value]) => [value]), firstScored, faults: [] };
  });
}

export const LOADERS = { nab: loadNab, skab: loadSkab, tep: loadTep, home: loadHome };
export type SetName = keyof typeof LOADERS;
