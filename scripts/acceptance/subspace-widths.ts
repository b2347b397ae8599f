// The subspace detector on Tennessee Eastman, widened with columns of noise, by tracker and width.
// Usage: tsx scripts/acceptance/subspace-widths.ts TEP_FOLDER [TRACKER:WIDTH...]
import { Random } from '../../src/algorithms/common/random.js';
import { LOADERS, type Series } from '../evaluate/data.js';
import { rowFigures, run } from '../evaluate/measures.js';
import { report } from './report.js';

const [folder, ...asked] = process.argv.slice(2);
if (!folder) throw new Error('name the folder of the Tennessee Eastman files');
const CASES = [
  ...[64, 65, 128, 300, 1000].map((width) => `auto:${width}`),
  ...['history', 'sparse', 'sparse-deflated', 'eca'].flatMap((tracker) => [`${tracker}:52`, `${tracker}:100`]),
];
const plant = LOADERS.tep[1](folder);

/** The columns are shuffled, so that their order says nothing of which belong together. */
function widened(series: Series, width: number, seed: number): Series {
  const random = new Random(seed);
  const order = Array.from({ length: width }, (_, column) => ({ column, place: random.uniform() }))
    .sort((a, b) => a.place - b.place)
    .map(({ column }) => column);
  return {
    ...series,
    signals: order.map((column) => series.signals[column] ?? `noise_${column}`),
    rows: series.rows.map((row) => order.map((column) => row[column] ?? random.normal())),
  };
}

function figuresOf(choice: string): { detected: number; falseAlarms: number } {
  const [tracker, width] = choice.split(':');
  const settings = { detectors: { subspace: { tracker } } };
  return rowFigures(plant.map((series, seed) => run(widened(series, Number(width), seed + 1), settings, ['subspace'])));
}

const exact = figuresOf('exact:52').detected;
console.log(`exact:52 detects ${exact.toFixed(1)}%`);
for (const choice of asked.length > 0 ? asked : CASES) {
  const { detected, falseAlarms } = figuresOf(choice);
  report(detected >= exact - 10, `${choice} detects ${detected.toFixed(1)}%, false alarms ${falseAlarms.toFixed(1)}%`);
}
