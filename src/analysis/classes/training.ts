import { AnySc, findAnchors } from '../../algorithms/anytime/any-sc.js';
import { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { CLASS_LIMITS, type ClassModel, UNFAMILIAR } from '../../detectors/classes/class-model.js';
import { Classifier, scalePoint } from '../../detectors/classes/classifier.js';
import { Reservoir } from '../reservoir.js';
import { scanReadings } from './readings.js';

export interface Recording {
  readonly label: number;
  readonly table: Table;
}

export interface Training {
  readonly model: ClassModel;
  /** By class: the last third of each recording's windows, classified by the rest. */
  readonly heldOut: { windows: number; correct: number; unfamiliar: number }[];
  /** Those windows, by their true class and then by the one that they were taken for, with unfamiliar last. */
  readonly confusion: number[][];
  readonly leftOutSignals: string[];
}

/** Shared equally by the recordings, so that a long one does not take all the anchors. */
const SAMPLE_POINTS = 3000;
/** The reach is this many times the distance within which 99% of the sample has an anchor, and at least the least. */
const REACH = { factor: 2, least: 0.5 };
const COUNTER_RISES = 20;

interface Survey {
  readonly readings: number;
  readonly sample: Float64Array[];
  /** By signal: it keeps growing, so its level tells the time and not the state. */
  readonly isCounter: boolean[];
}

async function survey(table: Table, signals: readonly string[], sampleSize: number): Promise<Survey> {
  const reservoir = new Reservoir(sampleSize);
  const previous = new Float64Array(signals.length).fill(Number.NaN);
  const [rises, falls] = [new Float64Array(signals.length), new Float64Array(signals.length)];
  await scanReadings(table, signals, (values) => {
    reservoir.add(values);
    for (let axis = 0; axis < values.length; axis++) {
      if (values[axis] > previous[axis]) rises[axis]++;
      if (values[axis] < previous[axis]) falls[axis]++;
    }
    previous.set(values);
  });
  const isCounter = signals.map((_, axis) => falls[axis] === 0 && rises[axis] >= COUNTER_RISES);
  return { readings: reservoir.seenCount, sample: reservoir.points, isCounter };
}

/** The signals that can tell classes apart, each scaled by its spread over all of them. */
function chooseSignals(names: readonly string[], surveys: readonly Survey[]): ClassModel['signals'] {
  const points = WeightedClusters.ofPoints(surveys.flatMap(({ sample }) => sample));
  const all = points.pooled(new Int32Array(points.count));
  const signals = names
    .map((name, axis) => ({ name, centre: all.mean(0, axis), spread: Math.sqrt(all.variance(0, axis)) }))
    .filter(({ spread }, axis) => spread > 0 && !surveys.every(({ isCounter }) => isCounter[axis]));
  if (signals.length === 0)
    throw new InputError('--train: every signal that the recordings share is constant or a counter');
  return signals;
}

function reachOf(anchors: readonly Float64Array[], points: readonly Float64Array[]): number {
  const centres = WeightedClusters.ofPoints(anchors);
  const squares = Float64Array.from(points, (point) => centres.squaredDistanceToPoint(centres.nearest(point), point));
  return Math.max(REACH.least, REACH.factor * Math.sqrt(squares.sort()[Math.floor(0.99 * squares.length)]));
}

function checkOnHeldOut(
  model: ClassModel,
  byRecording: readonly ClassModel['examples'][],
): Pick<Training, 'heldOut' | 'confusion'> {
  const cutOf = ({ length }: ClassModel['examples']): number => Math.ceil((2 * length) / 3);
  const classifier = new Classifier({ ...model, examples: byRecording.flatMap((own) => own.slice(0, cutOf(own))) });
  const answers = [...model.classes, UNFAMILIAR];
  const confusion = model.classes.map(() => answers.map(() => 0));
  for (const { label, counts } of byRecording.flatMap((own) => own.slice(cutOf(own))))
    confusion[label][answers.indexOf(classifier.classify([...counts, 0]).name)]++;
  const heldOut = confusion.map((taken, label) => ({
    windows: taken.reduce((sum, count) => sum + count, 0),
    correct: taken[label],
    unfamiliar: taken[model.classes.length],
  }));
  return { heldOut, confusion };
}

/** Learns one example from each window of the recordings, or from evenly spaced windows of a long one. */
export async function train(
  classes: string[],
  recordings: readonly Recording[],
  { window, anchorCount }: { window: number; anchorCount: number },
): Promise<Training> {
  const everySignal = [...new Set(recordings.flatMap(({ table }) => table.signals))];
  const shared = everySignal.filter((name) => recordings.every(({ table }) => table.signals.includes(name)));
  if (shared.length === 0 || shared.length > CLASS_LIMITS.signals) {
    throw new InputError(
      `--train: the recordings share ${shared.length} signals; from 1 to ${CLASS_LIMITS.signals} are needed (see --columns)`,
    );
  }
  const surveys: Survey[] = [];
  for (const { table } of recordings) {
    const found = await survey(table, shared, Math.ceil(SAMPLE_POINTS / recordings.length));
    if (found.readings < window) {
      throw new InputError(`${table.name}: it has ${found.readings} readings, fewer than one --window of ${window}`);
    }
    surveys.push(found);
  }
  const signals = chooseSignals(shared, surveys);
  const columns = signals.map(({ name }) => shared.indexOf(name));
  const points = surveys.flatMap(({ sample }) => sample.map((values) => scalePoint(signals, values, columns)));
  const anchors = findAnchors(points, anchorCount);

  const capacity = CLASS_LIMITS.examples;
  const sizes = { classCount: classes.length, capacity, entityLength: window };
  const learner = new AnySc({ dimensions: signals.length, anchors, ...sizes });
  const point = new Float64Array(signals.length);
  const byRecording: ClassModel['examples'][] = [];
  for (const [at, { label, table }] of recordings.entries()) {
    const windows = Math.floor(surveys[at].readings / window);
    const every = Math.ceil(windows / Math.floor(capacity / recordings.length));
    const firstLeaf = learner.forest.leafCount;
    let readings = 0;
    await scanReadings(table, shared, (values) => {
      const number = Math.floor(readings++ / window);
      if (number < windows && number % every === 0) learner.update(scalePoint(signals, values, columns, point), label);
    });
    byRecording.push(
      Array.from({ length: learner.forest.leafCount - firstLeaf }, (_, leaf) => ({
        label,
        counts: Array.from(learner.forest.profile(firstLeaf + leaf), (share) => Math.round(share * window)),
      })),
    );
  }
  const model: ClassModel = {
    format: 'driftgate-classes',
    version: 1,
    window,
    signals,
    anchors: anchors.map((anchor) => [...anchor]),
    reach: reachOf(anchors, points),
    classes,
    examples: byRecording.flat(),
  };
  const leftOutSignals = everySignal.filter((name) => !signals.some((signal) => signal.name === name));
  return { model, ...checkOnHeldOut(model, byRecording), leftOutSignals };
}
