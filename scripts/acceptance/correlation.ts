// The correlation detector on the UCI Occupancy Detection data, with humidity_ratio swapped for its own earlier history.
// Usage: tsx scripts/acceptance/correlation.ts OCCUPANCY.csv (temperature, humidity, light, co2, humidity_ratio; a row a minute)
import { readFileSync } from 'node:fs';
import { run } from '../evaluate/measures.js';
import { report } from './report.js';

const SWAPPED = 4;
const FAULT_ROWS = 500;

const [signals, ...lines] = readFileSync(process.argv[2], 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split(',').slice(0, SWAPPED + 1));
const office = lines.map((line) => line.map(Number));

function alertRows(rows: number[][]): number[] {
  const series = {
    name: 'office',
    signals,
    rows,
    timesMs: rows.map((_, row) => 60_000 * row),
    firstScored: 0,
    faults: [],
  };
  const { events } = run(series, { detectors: { correlation: true } }, ['correlation']);
  return events.filter(({ event, severity }) => event === 'raised' && severity !== 'info').map(({ sample }) => sample);
}

const falseAlerts = alertRows(office);
report(falseAlerts.length === 0, `${falseAlerts.length} alerts on the ${office.length} rows as they are`);
const delays: (number | undefined)[] = [];
for (let start = 3000; start + FAULT_ROWS < office.length - 1000; start += 1300) {
  for (const lag of [1440, 2500]) {
    const rows = office
      .slice(0, start + FAULT_ROWS)
      .map((row, at) => (at < start ? row : row.with(SWAPPED, office[at - lag][SWAPPED])));
    const found = alertRows(rows).find((row) => row >= start && !falseAlerts.includes(row));
    delays.push(found && found - start);
  }
}
const found = delays.filter((delay) => delay !== undefined).sort((a, b) => a - b);
report(
  6 * found.length >= 5 * delays.length,
  `${found.length} of ${delays.length} found, median delay ${found[found.length >> 1]} rows`,
);
