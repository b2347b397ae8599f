import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod';
import { InputError } from '../core/errors.js';
import { counted, formatBytes } from '../core/text.js';
import type { Series } from '../model/training/examples.js';
import { type Score, train } from '../model/training/train.js';
import { columns } from './columns.js';
import { parseCall } from './command.js';
import { FILE_FLAGS, type FileFlagValues, openTableFor } from './file-flags.js';
import { flagsFor, optionsFrom } from './option-flags.js';
import { refuseToOverwrite, writing } from './output-file.js';
import { FORMAT_FLAG, formatOf, printNotes, printResult, withResults } from './results.js';
import { historiesOf } from './signal-histories.js';

/** Of all signals together. Training takes about 200 bytes for each. */
const MOST_READINGS = 250_000;

/** A smaller lead is within the chance of any held-out tail. */
const TIE_BITS = 0.01;

const OPTIONS = z.strictObject({
  seed: z.int32().default(1).describe('The same file and seed give the same model.'),
  hiddenUnits: z.int().min(4).max(256).default(32).describe('The width of each of the two hidden layers.'),
  rounds: z.int().min(1).max(10_000).default(50).describe('The most rounds, of up to 25,000 readings each.'),
});

const SYNTAX = {
  usage: 'train FILE -o MODEL.onnx [options]',
  description: `Fits a model for the surprisal detector to the healthy history in a CSV, JSON Lines or recorded file.
One model serves all the file's signals. The last fifth of each is held out, to compare it with two simpler models.`,
  flags: {
    output: { short: 'o', value: 'FILE', help: 'The ONNX file to write.' },
    ...flagsFor(OPTIONS),
    format: FORMAT_FLAG,
    ...FILE_FLAGS,
  },
  operands: [1, 1],
  examples: ['train pump.csv --columns current -o pump.onnx', 'replay today.csv --model pump.onnx'],
} as const;

/** Before the work, so that none is lost to a slip in the name. */
function checkWritable(path: string): void {
  writing('output', path, () => {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a regular file');
    accessSync(dirname(path), constants.W_OK);
  });
}

/** A service that reloads meanwhile finds the old model or the new one, never half of one. */
function replaceFile(path: string, content: Uint8Array): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(temporary, content, { flush: true });
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

async function readSignals(path: string, flags: FileFlagValues): Promise<Series[]> {
  const table = await openTableFor(path, flags);
  try {
    const capacity = Math.floor(MOST_READINGS / Math.max(1, table.signals.length));
    const { series, isCut } = await historiesOf(table, capacity);
    if (isCut) printNotes([`${table.name}: using the latest ${counted(capacity, 'reading')} of each signal`]);
    return series;
  } finally {
    table.close();
  }
}

function warningsOf(scores: readonly Score[]): string[] {
  return scores.flatMap((score) => {
    const unbeaten = (['histogram', 'linear'] as const).filter(
      (baseline) => !(score.model < score[baseline] - TIE_BITS),
    );
    const baselines = `the ${unbeaten.join(' or the ')} baseline`;
    return unbeaten.length > 0 ? [`on ${score.signal} the model does not beat ${baselines}`] : [];
  });
}

function scoreLines(scores: readonly Score[]): string[] {
  const rows = scores.map(({ signal, heldOutReadings, model, histogram, linear }) => [
    signal,
    String(heldOutReadings),
    ...[model, histogram, linear].map((bits) => bits.toFixed(3)),
  ]);
  return [
    'Bits per reading on the last fifth, which was not trained on (fewer is better):',
    ...columns([['Signal', 'Readings', 'Model', 'Histogram', 'Linear'], ...rows]),
  ];
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags, operands } = call;
  const { output } = flags;
  if (!output || output === '-') throw new InputError(`name the file to write: driftgate ${SYNTAX.usage}`);
  const format = formatOf(flags.format);
  const options = optionsFrom(OPTIONS, flags);
  refuseToOverwrite('output', output, operands);
  checkWritable(output);

  // Training goes on if nobody reads its notes any more.
  await withResults(async () => {
    const { network, rounds, bestRound, scores, leftOut } = train(await readSignals(operands[0], flags), {
      ...options,
      onRound: (round, bits) => printNotes([`round ${round} of at most ${options.rounds}: ${bits.toFixed(3)} bits`]),
    });
    const file = network.toOnnx();
    writing('output', output, () => replaceFile(output, file));
    const warnings = [
      ...leftOut.map((name) => `${name} was left out: it is too short or too flat`),
      ...warningsOf(scores),
    ];
    const json = { output, bytes: file.length, rounds, bestRound, scores, warnings };
    const heading = `Wrote ${output} (${formatBytes(file.length)}), as it was after round ${bestRound}.`;
    await printResult(format, json, [heading, ...scoreLines(scores)]);
    printNotes(warnings.map((warning) => `warning: ${warning}`));
  });
}
