import * as z from 'zod';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/text.js';
import { CLASS_LIMITS, readClassModel, UNFAMILIAR } from '../../detectors/classes/class-model.js';
import { Classifier } from '../../detectors/classes/classifier.js';
import type { LiveClass } from '../../detectors/classes/index.js';
import type { Analysis, AnalysisContext, Report } from '../analysis.js';
import { type Classified, classifyTable } from './classify.js';
import { classesFindings } from './findings.js';
import { type Recording, type Training, train } from './training.js';

const MOST_RECORDINGS = 256;
const SHOWN_STRETCHES = 12;
const DEFAULTS = { window: 100, anchors: 40 };

const classesOptions = z.strictObject({
  train: z
    .array(z.string().regex(/^[^=]+=./, 'expected CLASS=FILE, such as worn=worn.csv'))
    .max(MOST_RECORDINGS)
    .optional()
    .meta({ valueName: 'CLASS=FILE', description: 'A recording to learn from. Give the healthy class first.' }),
  save: z.string().min(1).optional().meta({
    valueName: 'FILE',
    description: 'Write what was learned to this file, for --model or the classes detector.',
  }),
  model: z
    .string()
    .min(1)
    .optional()
    .meta({ valueName: 'FILE', description: 'Use a saved model in place of --train.' }),
  window: z
    .int()
    .min(10)
    .max(CLASS_LIMITS.window)
    .optional()
    .describe(`The readings that are judged together; best a whole cycle or more. Default: ${DEFAULTS.window}.`),
  anchors: z
    .int()
    .min(2)
    .max(CLASS_LIMITS.anchors)
    .optional()
    .describe(`How many typical readings a window is described by. Default: ${DEFAULTS.anchors}.`),
});
type ClassesOptions = z.output<typeof classesOptions>;

async function learn(options: ClassesOptions, { open }: AnalysisContext): Promise<Training> {
  const { train: given = [], window = DEFAULTS.window, anchors: anchorCount = DEFAULTS.anchors } = options;
  const named = given.map((text) => ({ name: text.split('=')[0].trim(), path: text.replace(/^[^=]*=/, '') }));
  const names = [...new Set(named.map(({ name }) => name))];
  if (names.length < 2 || names.length > CLASS_LIMITS.classes) {
    throw new InputError(
      `give --model, or from 2 to ${CLASS_LIMITS.classes} classes to learn, as in --train healthy=a.csv --train worn=b.csv`,
    );
  }
  if (names.includes(UNFAMILIAR))
    throw new InputError(`--train: "${UNFAMILIAR}" is reserved for readings that fit no class`);
  const recordings: Recording[] = [];
  for (const { name, path } of named) recordings.push({ label: names.indexOf(name), table: await open(path) });
  return train(names, recordings, { window, anchorCount });
}

function trainingReport({ model, heldOut, leftOutSignals }: Training): Report {
  const signals = model.signals.map(({ name }) => name);
  const learned = model.classes.map((name, label) => ({
    class: name,
    examples: model.examples.filter((example) => example.label === label).length,
    heldOut: heldOut[label],
  }));
  const lines = [
    `Learned ${learned.length} classes in windows of ${model.window} readings, from ${signals.join(', ')}.`,
    ...(leftOutSignals.length > 0
      ? [`Left out, as constant, counters or not in every recording: ${leftOutSignals.join(', ')}.`]
      : []),
    ...learned.map(({ class: name, examples, heldOut: { windows, correct, unfamiliar } }) => {
      const check = windows > 0 ? `${correct} of ${windows} right when held out` : 'too few to hold any out';
      return `  ${name}: ${counted(examples, 'window')}, ${check}${unfamiliar > 0 ? ` and ${unfamiliar} unfamiliar` : ''}`;
    }),
  ];
  return { json: { learned: { window: model.window, signals, leftOutSignals, classes: learned } }, lines };
}

function linesOf({ file, shares, stretches, omittedStretches }: Classified): string[] {
  const parts = shares.map(
    ({ class: name, share, distance }) =>
      `${name} (${Math.round(100 * share) || 'under 1'}% of rows, distance ${distance.toFixed(2)})`,
  );
  const shown = stretches.length > 1 ? stretches.slice(0, SHOWN_STRETCHES) : [];
  const more = stretches.length + omittedStretches - SHOWN_STRETCHES;
  return [
    `${file}: ${parts.join(', ')}`,
    ...shown.map(({ startSample, endSample, class: name }) => `  rows ${startSample} to ${endSample}: ${name}`),
    ...(more > 0 ? [`  and ${more} more; --rows lists every row`] : []),
  ];
}

function checkCall(options: ClassesOptions, { tables, labelRow }: AnalysisContext): void {
  const other = Object.keys(options).find((key) => key !== 'model');
  if (options.model !== undefined && other)
    throw new InputError(`--${other} is for learning, and cannot go with --model`);
  if (options.model !== undefined && tables.length === 0) throw new InputError('name a file to classify');
  if (labelRow && tables.length !== 1) throw new InputError('--rows needs exactly one file to classify');
}

export const classes: Analysis<ClassesOptions> = {
  summary: 'Learns from labelled recordings, such as healthy and worn, and says which of them a new one is like.',
  takesSeveralFiles: true,
  filesAreOptional: true,
  labelsRows: true,
  options: classesOptions,

  async run(options, context): Promise<Report> {
    checkCall(options, context);
    const training = options.model === undefined ? await learn(options, context) : undefined;
    const classifier = new Classifier(training?.model ?? readClassModel(options.model as string));
    if (options.save !== undefined) context.save('save', options.save, `${JSON.stringify(classifier.model)}\n`);
    const recordings: Classified[] = [];
    for (const table of context.tables) recordings.push(await classifyTable(classifier, table, context.labelRow));
    const learned = training && trainingReport(training);
    return {
      json: { ...learned?.json, recordings },
      lines: [
        ...(learned?.lines ?? []),
        ...(options.save === undefined ? [] : [`Saved as ${options.save}.`]),
        ...recordings.flatMap(linesOf),
      ],
      findings: () => classesFindings(classifier.model.classes, training, recordings),
      spans: recordings.flatMap(({ stretches }, table) =>
        stretches.map(({ startSample, endSample, class: label }) => ({ table, startSample, endSample, label })),
      ),
    };
  },

  async runLive(options, { device, describe }): Promise<Report> {
    const [given] = Object.keys(options);
    if (given) throw new InputError(`--${given} cannot go with --live: the service uses the model in its config`);
    const live = (await describe('classes')) as LiveClass;
    let text = `${live.class} for ${counted(live.readings, 'reading')} (distance ${live.distance.toFixed(2)})`;
    if (live.class === null) text = `no class yet, after ${counted(live.readings, 'reading')}`;
    if (live.missingSignals.length > 0) text = `not classified, since it lacks ${live.missingSignals.join(', ')}`;
    return { json: { device, ...live }, lines: [`${device}: ${text}`] };
  },
};
