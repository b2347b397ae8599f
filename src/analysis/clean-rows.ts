import { GlitchFilter } from '../algorithms/segmentation/glitch-filter.js';
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import type { Table } from '../core/table.js';

const MOST_FILES = 50;

/** The object and its array are reused. */
export interface CleanRow {
  readonly sample: number;
  readonly timeMs: number;
  /** Since the first row. It stands still where the file's times go back. */
  readonly elapsedMs: number;
  readonly values: Float64Array;
}

/** A table without holes or glitches: a missing value is the signal's last one, or its first if there was none yet. */
export interface CleanRows {
  readonly name: string;
  readonly signals: readonly string[];
  readonly rowCount: number;
  /** Gives the filter, which has counted the glitches and measured the steps. */
  scan(visit: (row: CleanRow) => void): Promise<GlitchFilter>;
}

async function cleanRowsOf(table: Table, signals: readonly string[]): Promise<CleanRows> {
  const { name, rowCount } = table;
  const columns = signals.map((signal) => table.signals.indexOf(signal));
  const firstValues = new Float64Array(signals.length).fill(Number.NaN);
  await table.scan(({ values }) => {
    for (let signal = 0; signal < columns.length; signal++) {
      const value = values[columns[signal]];
      if (Number.isNaN(firstValues[signal]) && Math.abs(value) <= LIMITS.magnitude) firstValues[signal] = value;
    }
  });
  const unread = firstValues.findIndex(Number.isNaN);
  if (unread >= 0) throw new InputError(`${name} has no values of "${signals[unread]}"; leave it out with --ignore`);

  async function scan(visit: (row: CleanRow) => void): Promise<GlitchFilter> {
    const held = firstValues.slice();
    const fresh = new Uint8Array(signals.length);
    const filter = new GlitchFilter({ dimensions: signals.length });
    const row = { sample: 0, timeMs: Number.NaN, elapsedMs: 0, values: filter.output };
    await table.scan(({ sample, timeMs, values }) => {
      for (let signal = 0; signal < columns.length; signal++) {
        fresh[signal] = Number(Math.abs(values[columns[signal]]) <= LIMITS.magnitude);
        if (fresh[signal]) held[signal] = values[columns[signal]];
      }
      if (filter.update(held, fresh)) visit(row);
      if (timeMs > row.timeMs) row.elapsedMs += timeMs - row.timeMs;
      row.sample = sample;
      row.timeMs = timeMs;
    });
    filter.update(held);
    visit(row);
    return filter;
  }
  return { name, signals, rowCount, scan };
}

/** Each table with the same signals in the same order. Throws InputError if one lacks a signal that another has. */
export async function cleanRows(tables: readonly Table[]): Promise<CleanRows[]> {
  if (tables.length > MOST_FILES) throw new InputError(`${tables.length} files are more than ${MOST_FILES}`);
  const empty = tables.find(({ rowCount, signals }) => rowCount === 0 || signals.length === 0);
  if (empty) throw new InputError(`${empty.name} has no readings`);
  const signals = [...new Set(tables.flatMap((table) => table.signals))];
  const cleaned: CleanRows[] = [];
  for (const table of tables) cleaned.push(await cleanRowsOf(table, signals));
  return cleaned;
}
