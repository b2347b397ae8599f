// Rewrites the comparison in docs/methods/clustering.md. Usage: tsx scripts/evaluate/clustering-table.ts CLUSTERING_DATA_FOLDER
import { readFileSync, writeFileSync } from 'node:fs';
import { findModes, type ModeSearch } from '../../src/analysis/modes/find.js';
import { modes } from '../../src/analysis/modes/index.js';
import { NAMER_NAMES, SUMMARISER_NAMES } from '../../src/detectors/clusters/methods.js';
import {
  adjustedRandIndex,
  type Labelled,
  readLabelled,
  shuffled,
  tableOf,
} from '../../test/algorithms/clustering/support.js';
import { sum } from '../../test/support/numbers.js';
import { detectorCost } from '../bench/clusters-cost.js';

const PAGE = new URL('../../docs/methods/clustering.md', import.meta.url);
const MAX_ROWS = 2000;
const GROUPS = {
  Apart: ['s1', 'r15', 'unbalance'],
  Touching: ['s2', 's3', 's4', 'a1', 'd31', 'twodiamonds'],
  Shapes: ['aggregation', 'compound', 'flame', 'jain', 'pathbased', 'spiral'],
  Real: ['iris', 'wine', 'seeds', 'banknote', 'pima', 'occupancy'],
};

// Shuffled, since most files are sorted by class, which the scaling would profit from.
const groups = Object.values(GROUPS).map((names) =>
  names.map((name) => {
    const { points, labels } = shuffled(readLabelled(process.argv[2] ?? '.', name));
    return { points: points.slice(0, MAX_ROWS), labels: labels.slice(0, MAX_ROWS) };
  }),
);

async function meanIndex(sets: Labelled[], method: Partial<ModeSearch>, isCountKnown: boolean): Promise<string> {
  const indices: number[] = [];
  for (const { points, labels } of sets) {
    const search = modes.options.parse({ ...method, ...(isCountKnown && { modes: new Set(labels).size }) });
    const found: number[] = [];
    await (await findModes(tableOf(points), search)).scan((mode) => found.push(mode));
    indices.push(adjustedRandIndex(found, labels));
  }
  return (sum(indices) / indices.length).toFixed(2);
}

const heading = ['Summariser', 'Namer', ...Object.keys(GROUPS), 'All, count given', 'KiB', 'µs'];
const rows = [heading, heading.map(() => '---')];
for (const method of [
  ...SUMMARISER_NAMES.map((summariser) => ({ summariser, namer: 'auto' as const })),
  ...NAMER_NAMES.filter((namer) => namer !== 'auto' && namer !== 'clubs').map((namer) => ({
    summariser: 'birch' as const,
    namer,
  })),
]) {
  const row = [`\`${method.summariser}\``, `\`${method.namer}\``];
  for (const sets of groups) row.push(await meanIndex(sets, method, false));
  row.push(method.namer === 'auto' ? await meanIndex(groups.flat(), method, true) : '');
  const { bytes, microseconds } = detectorCost(method, 40);
  rows.push([...row, (bytes / 1024).toFixed(0), String(Number(microseconds.toPrecision(2)))]);
  console.error(rows.at(-1)?.join('  '));
}
const table = rows.map((row) => `| ${row.join(' | ')} |\n`).join('');
writeFileSync(PAGE, readFileSync(PAGE, 'utf8').replace(/^\| Summariser +\| Namer.*\n(\|.*\n)*/m, table));
