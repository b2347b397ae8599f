// Trained models on known processes, and the general model on real series.
// Usage: tsx scripts/acceptance/models.ts [FOLDER…], where each folder holds CSV files at any depth
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { historiesOf } from '../../src/cli/signal-histories.js';
import { openTable } from '../../src/inputs/file/table.js';
import { openModel } from '../../src/model/model.js';
import { histogramBaseline, linearBaseline, meanBits } from '../../src/model/training/baselines.js';
import { Examples } from '../../src/model/training/examples.js';
import { split, train } from '../../src/model/training/train.js';
import { ar2Bits, noisyMap, TRAINING } from '../../test/model/processes.js';
import { report } from './report.js';

function summary(gains: number[]): string {
  const sorted = gains.toSorted((a, b) => a - b).map((gain) => gain.toFixed(2));
  const wins = gains.filter((gain) => gain > 0).length;
  return `${wins} of ${gains.length}, by a median of ${sorted[gains.length >> 1]} bits (${sorted[0]} to ${sorted.at(-1)})`;
}

const general = openModel(undefined);
for (const folder of process.argv.slice(2)) {
  const [overHistogram, overLinear, flat]: [number[], number[], string[]] = [[], [], []];
  for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => /\.csv$/.test(name))) {
    const table = await openTable(join(folder, file));
    for (const series of (await historiesOf(table, table.rowCount)).series) {
      const examples = new Examples(series.values.length);
      const { known, heldOut } = split(examples.add(series));
      if (heldOut.length === 0) {
        flat.push(file);
        continue;
      }
      const bits = meanBits((context) => general.run(context, 1), examples, heldOut);
      overHistogram.push(meanBits(histogramBaseline(examples, known), examples, heldOut) - bits);
      overLinear.push(meanBits(linearBaseline(examples, known), examples, heldOut) - bits);
    }
    table.close();
  }
  const passes = overHistogram.filter((gain) => gain > 0).length > overHistogram.length / 2;
  report(passes, `${folder}: the general model beats the histogram on ${summary(overHistogram)}`);
  console.log(`${folder}: and the linear model on ${summary(overLinear)}; ${flat.length} flat series left out`);
}

for (const seed of [1, 2, 3]) {
  const { model, truth } = ar2Bits(20_000, 20_000, seed);
  const excess = model - truth;
  report(excess <= 0.15 && excess >= -0.02, `AR(2): ${model.toFixed(3)} bits, ${excess.toFixed(3)} above the truth`);
}
const [{ model, linear }] = train([noisyMap(20_000, 1)], TRAINING).scores;
report(linear - model >= 0.5, `noisy logistic map: ${model.toFixed(2)} bits, linear ${linear.toFixed(2)}`);
