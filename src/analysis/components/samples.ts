import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { cleanRows } from '../clean-rows.js';

/** The signals of a file that vary, each scaled to a deviation of 1. */
export interface Samples {
  readonly name: string;
  readonly signals: readonly string[];
  readonly constant: readonly string[];
  readonly count: number;
  readonly startMs: number;
  readonly durationMs: number;
  /** The array is reused. */
  scan(visit: (z: Float64Array, elapsedMs: number) => void): Promise<void>;
}

const FEWEST_ROWS = 10;

export async function samplesOf(table: Table, takesSteps: boolean): Promise<Samples> {
  const [rows] = await cleanRows([table]);
  const { name } = rows;
  if (rows.rowCount < FEWEST_ROWS)
    throw new InputError(`${name} has ${rows.rowCount} rows, and at least ${FEWEST_ROWS} are needed`);
  let [startMs, durationMs] = [Number.NaN, 0];
  const scanRaw = async (visit: (values: Float64Array, elapsedMs: number) => void): Promise<void> => {
    let previous: Float64Array | undefined;
    await rows.scan(({ values, timeMs, elapsedMs }) => {
      if (Number.isNaN(startMs)) startMs = timeMs;
      durationMs = elapsedMs;
      if (!takesSteps) return visit(values, elapsedMs);
      if (previous)
        visit(
          previous.map((before, signal) => values[signal] - before),
          elapsedMs,
        );
      previous = values.slice();
    });
  };

  const means = new Float64Array(rows.signals.length);
  const squares = means.slice();
  let count = 0;
  await scanRaw((values) => {
    count++;
    for (let signal = 0; signal < values.length; signal++) {
      const difference = values[signal] - means[signal];
      means[signal] += difference / count;
      squares[signal] += difference * (values[signal] - means[signal]);
    }
  });
  const deviations = squares.map((sum) => Math.sqrt(sum / count));
  const varies = (signal: number): boolean => deviations[signal] > 0;
  const varying = [...rows.signals.keys()].filter(varies);
  if (varying.length < 2) throw new InputError(`it takes two signals that vary, and ${name} has ${varying.length}`);

  const z = new Float64Array(varying.length);
  return {
    ...{ name, count, startMs, durationMs },
    signals: varying.map((signal) => rows.signals[signal]),
    constant: rows.signals.filter((_, signal) => !varies(signal)),
    scan: (visit) =>
      scanRaw((values, elapsedMs) => {
        for (let at = 0; at < z.length; at++)
          z[at] = (values[varying[at]] - means[varying[at]]) / deviations[varying[at]];
        visit(z, elapsedMs);
      }),
  };
}
