import * as z from 'zod';
import type { Details } from '../../core/alert.js';
import { InputError } from '../../core/errors.js';
import { roundForPeople } from '../../core/text.js';
import type {
  DeviceDetector,
  DeviceDetectorDefinition,
  Evidence,
  Explanation,
  Frame,
  SignalLabel,
} from '../detector.js';
import { readClassModel, UNFAMILIAR } from './class-model.js';
import { Classifier, RecentBins } from './classifier.js';

const classesOptions = z.strictObject({
  model: z.string().min(1).optional().describe('A file from `driftgate analyze classes --save`. It is required.'),
  normal: z
    .array(z.string())
    .optional()
    .describe('The classes that raise no alert. Default: the first one that was trained.'),
});
type ClassesOptions = z.output<typeof classesOptions>;

/** What `describe` gives. */
export interface LiveClass extends Details {
  /** Null until enough readings agree. */
  readonly class: string | null;
  readonly distance: number;
  /** Since it entered the class. */
  readonly readings: number;
  /** The model's signals that the device lacks. While there are any, it is not classified. */
  readonly missingSignals: readonly string[];
}

const CHECKS_PER_WINDOW = 4;
/** The first and last of these share no readings, so a window that straddles two classes cannot name a third. */
const AGREEING_CHECKS = CHECKS_PER_WINDOW + 1;
/** A verdict that neither opens an incident nor ends one. */
const UNDECIDED = 0.5;
const [FAULT, CHANGE] = [0, 1];

/** Tells which of the labelled recordings a device's latest readings are distributed like. */
class ClassesDetector implements DeviceDetector {
  private readonly recent: RecentBins;
  private present: string | null = null;
  private presentSince = 0;
  private distance = 0;
  private candidate = '';
  private agreeingChecks = 0;
  private previous: string | null = null;
  readonly #classifier: Classifier;
  readonly #normal: readonly string[];
  #columns: number[] | undefined;

  constructor({ normal }: ClassesOptions, classifier: Classifier) {
    this.#classifier = classifier;
    this.#normal = normal ?? classifier.model.classes.slice(0, 1);
    this.recent = new RecentBins(classifier.model);
  }

  update({ values, names = [], effort }: Frame, evidence: Evidence): void {
    const { recent } = this;
    const { window, classes: known } = this.#classifier.model;
    // The state may be from a model that has since been trained again.
    if (this.present !== UNFAMILIAR && !known.includes(this.present ?? '')) this.present = null;
    this.#columns ??= this.#columnsIn(names);
    if (this.#columns.includes(-1)) return;
    recent.add(this.#classifier.binOf(values, this.#columns));
    if (recent.readings >= window && recent.readings % Math.ceil(window / CHECKS_PER_WINDOW) === 0) this.#check(effort);
    if (this.present === null) return;
    const isNormal = this.#normal.includes(this.present);
    // Turning into something unfamiliar is no recovery.
    evidence[FAULT] = isNormal ? 0 : this.present === UNFAMILIAR ? UNDECIDED : 1;
    evidence[CHANGE] = this.presentSince === recent.readings && (this.previous !== null || !isNormal) ? 1 : 0;
  }

  explain(channel: number, signals: readonly SignalLabel[]): Explanation {
    const { present, previous } = this;
    const usual = this.#normal.map((name) => `"${name}"`).join(' or ');
    const fault = `the device behaves like the recordings labelled "${present}"${usual && `, not ${usual}`}`;
    const change = `the device's class is now "${present}"${previous === null ? '' : `, and was "${previous}"`}`;
    return {
      summary: channel === FAULT ? fault : change,
      blame: this.#columnsIn(signals.map(({ name }) => name)),
      details: { class: present, previousClass: previous, distance: roundForPeople(this.distance) },
    };
  }

  describe(signals: readonly SignalLabel[]): LiveClass {
    const wanted = this.#classifier.model.signals.map(({ name }) => name);
    return {
      class: this.present,
      distance: roundForPeople(this.distance),
      readings: this.recent.readings - this.presentSince,
      missingSignals: wanted.filter((name) => !signals.some((signal) => signal.name === name)),
    };
  }

  #columnsIn(names: readonly string[]): number[] {
    return this.#classifier.model.signals.map(({ name }) => names.indexOf(name));
  }

  #check(effort: number): void {
    const { name, distance } = this.#classifier.classify(this.recent.counts, effort);
    this.agreeingChecks = name === this.candidate ? this.agreeingChecks + 1 : 1;
    this.candidate = name;
    if (name !== this.present && this.agreeingChecks >= AGREEING_CHECKS) {
      this.previous = this.present;
      this.present = name;
      this.presentSince = this.recent.readings;
    }
    if (name === this.present) this.distance = distance;
  }
}

export const classes: DeviceDetectorDefinition<ClassesOptions, Classifier> = {
  name: 'classes',
  summary: 'A device that behaves like recordings which you labelled as faulty.',
  scope: 'device',
  version: 1,
  onByDefault: false,
  minSignals: 1,
  channels: [
    { name: 'fault', kind: 'pattern', judgement: 'verdict' },
    // A fault may join an incident that is already open, which would leave its class untold.
    { name: 'change', kind: 'pattern', judgement: 'verdict', severity: 'info' },
  ],
  options: classesOptions,
  load({ model: path, normal = [] }): Classifier {
    if (path === undefined)
      throw new InputError('classes: give `model`, a file from "driftgate analyze classes --save"');
    const model = readClassModel(path);
    const unknown = normal.find((name) => !model.classes.includes(name));
    if (unknown !== undefined) {
      throw new InputError(`classes.normal: ${path} has no class "${unknown}", only ${model.classes.join(', ')}`);
    }
    return new Classifier(model);
  },
  create: (options, { shared }) => new ClassesDetector(options, shared),
};
