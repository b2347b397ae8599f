import { InputError } from '../../core/errors.js';
import { histogramBaseline, linearBaseline, meanBits } from './baselines.js';
import { CONTEXT_LENGTH, Examples, type Series } from './examples.js';
import { type FitOptions, type Fitted, fitNetwork } from './fit.js';

/** Bits per reading on a signal's held-out tail. Fewer is better. */
export interface Score {
  readonly signal: string;
  readonly heldOutReadings: number;
  readonly model: number;
  readonly histogram: number;
  readonly linear: number;
}

export interface Trained extends Fitted {
  readonly scores: readonly Score[];
  /** The signals with too few readings after their first change. */
  readonly leftOut: readonly string[];
}

const FEWEST_EXAMPLES = 200;
const FEWEST_READINGS = FEWEST_EXAMPLES + CONTEXT_LENGTH;
/** Each signal's history is cut at these shares: to learn from, to decide when to stop, and held out. */
const [VALIDATION_FROM, HELD_OUT_FROM] = [0.7, 0.8];
const MOST_VALIDATION_EXAMPLES = 10_000;

/** The baselines have no stopping to decide, so they learn from all that is not held out. */
export function split(all: readonly number[]): Record<'learning' | 'validation' | 'known' | 'heldOut', number[]> {
  const [first, second] = [VALIDATION_FROM, HELD_OUT_FROM].map((share) => Math.round(share * all.length));
  return {
    learning: all.slice(0, first),
    validation: all.slice(first, second),
    known: all.slice(0, second),
    heldOut: all.slice(second),
  };
}

/** One model for all the signals, and how it does on each. Throws InputError if none has enough readings. */
export function train(signals: readonly Series[], options: FitOptions): Trained {
  const examples = new Examples(signals.reduce((count, { values }) => count + values.length, 0));
  const added = signals.map((series) => ({ name: series.name, all: examples.add(series) }));
  const usable = added.filter(({ all }) => all.length >= FEWEST_EXAMPLES);
  if (usable.length === 0) {
    const most = Math.max(0, ...signals.map(({ values }) => values.length));
    const found = most < FEWEST_READINGS ? `the longest has ${most}` : 'they hardly change';
    throw new InputError(`training needs a signal with ${FEWEST_READINGS} readings from its first change on; ${found}`);
  }
  const parts = usable.map(({ name, all }) => ({ name, ...split(all) }));
  const validation = parts.flatMap((part) => part.validation);
  const stride = Math.ceil(validation.length / MOST_VALIDATION_EXAMPLES);
  const fitted = fitNetwork(
    examples,
    parts.flatMap(({ learning }) => learning),
    validation.filter((_, at) => at % stride === 0),
    options,
  );
  const scores = parts.map(({ name, known, heldOut }) => ({
    signal: name,
    heldOutReadings: heldOut.length,
    model: meanBits((context) => fitted.network.forward(context), examples, heldOut),
    histogram: meanBits(histogramBaseline(examples, known), examples, heldOut),
    linear: meanBits(linearBaseline(examples, known), examples, heldOut),
  }));
  return { ...fitted, scores, leftOut: added.filter((each) => !usable.includes(each)).map(({ name }) => name) };
}
