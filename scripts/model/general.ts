// Trains the general model on synthetic signals, and writes src/model/general-model.ts. Usage: tsx scripts/model/general.ts
import { writeFileSync } from 'node:fs';
import { Random } from '../../src/algorithms/common/random.js';
import { Examples } from '../../src/model/training/examples.js';
import { fitNetwork } from '../../src/model/training/fit.js';
import { syntheticSeries } from './synthetic.js';

const [SIGNALS, VALIDATION_SIGNALS, READINGS] = [8000, 400, 700];
/** Many signals with a few examples each teach more than a few with many. */
const [KEPT, VALIDATION_KEPT] = [150, 25];

const random = new Random(1);
const examples = new Examples(SIGNALS * KEPT + VALIDATION_SIGNALS * VALIDATION_KEPT);

function draw(signals: number, kept: number): number[] {
  const from = examples.count;
  const all = new Examples(READINGS);
  for (let signal = 0; signal < signals; signal++) {
    all.count = 0;
    const added = all.add(syntheticSeries(random, READINGS));
    random.shuffle(added);
    for (const example of added.slice(0, kept)) {
      examples.contextOf(examples.count).set(all.contextOf(example));
      examples.targets[examples.count] = all.targets[example];
      examples.grains[examples.count++] = all.grains[example];
    }
  }
  return Array.from({ length: examples.count - from }, (_, at) => from + at);
}

const { network } = fitNetwork(examples, draw(SIGNALS, KEPT), draw(VALIDATION_SIGNALS, VALIDATION_KEPT), {
  seed: 1,
  hiddenUnits: 64,
  rounds: 120,
  onRound: (round, bits) => console.error(`round ${round}: ${bits.toFixed(4)} bits per reading`),
});
const file = Buffer.from(network.toOnnx());
writeFileSync(
  new URL('../../src/model/general-model.ts', import.meta.url),
  `// Made by scripts/model/general.ts from synthetic signals. Do not edit.
export const GENERAL_MODEL_BASE64: string =
  '${file.toString('base64')}';
`,
);
console.log(`${file.length} bytes, from ${examples.count} examples`);
