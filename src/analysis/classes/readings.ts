import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { Table } from '../../core/table.js';

/**
 * Visits the rows that bring news of these signals, each signal at its latest value as a live device's would be, from
 * the first row at which all have one. The array is reused.
 */
export async function scanReadings(
  table: Table,
  signals: readonly string[],
  visit: (values: Float64Array, sample: number) => void,
): Promise<void> {
  const columns = signals.map((name) => table.signals.indexOf(name));
  const missing = signals.filter((_, axis) => columns[axis] < 0);
  if (missing.length > 0) {
    throw new InputError(`${table.name}: the classes were learned from signals that it lacks: ${missing.join(', ')}`);
  }
  const latest = new Float64Array(signals.length).fill(Number.NaN);
  await table.scan(({ values, sample }) => {
    let [hasNews, isComplete] = [false, true];
    for (let axis = 0; axis < latest.length; axis++) {
      if (Math.abs(values[columns[axis]]) <= LIMITS.magnitude) {
        latest[axis] = values[columns[axis]];
        hasNews = true;
      } else if (Number.isNaN(latest[axis])) isComplete = false;
    }
    if (hasNews && isComplete) visit(latest, sample);
  });
}
