import type { Mode } from '../../detectors/detector.js';
import type { DetectionContext } from '../detection/context.js';
import type { Watch } from '../detection/watch.js';
import { Watches } from '../detection/watches.js';
import type { WorkingSet } from '../detection/working-set.js';
import { ESTABLISHED_READINGS } from '../judge/tuning.js';
import type { Policy, Setup } from '../settings/policy.js';
import type { Signal } from './signal.js';

/** Later signals are watched only on their own. */
export const MOST_JOINT_SIGNALS = 1024;
const BYTES_PER_COLUMN = 32;
const ARRAY_BYTES = 3 * 256;

function setupsFor(policy: Policy, width: number): Setup[] {
  return policy.deviceDetectors.filter(
    ({ definition }) => definition.scope === 'device' && width >= definition.minSignals,
  );
}

/** The signals of a device that are seen together, and the detectors that see them. */
export class Joint {
  signals: Signal[] = [];
  readonly detectors: Watches;
  /** When it was last updated, on the device's clock. */
  lastMs = Number.NaN;
  #values = new Float64Array(0);
  #resolutions = this.#values;
  #fresh = new Uint8Array(0);
  #hasFresh = false;
  names: string[] = [];

  constructor(device: string, workingSet: WorkingSet) {
    this.detectors = new Watches(device, null, workingSet);
  }

  static bytes(policy: Policy, width: number): number {
    return ARRAY_BYTES + BYTES_PER_COLUMN * width + Watches.bytes(setupsFor(policy, width), width);
  }

  get watches(): readonly Watch[] {
    return this.detectors.list;
  }

  get mode(): Mode | undefined {
    for (const { detector } of this.watches) if (detector.mode) return detector.mode;
    return undefined;
  }

  get inOrdinaryTransition(): boolean {
    return this.watches.some(({ detector }) => detector.inOrdinaryTransition);
  }

  get hasExplainedRelations(): boolean {
    return this.watches.some(({ detector }) => detector.explainsRelations);
  }

  /** Each of these must have a value. Learning is kept if they only extend the present ones. */
  arrange(signals: Signal[], policy: Policy): void {
    const extendsPresent = this.signals.every((signal, column) => signal === signals[column]);
    for (const signal of this.signals) signal.column = -1;
    for (const [column, signal] of signals.entries()) signal.column = column;
    this.signals = signals;
    const width = signals.length;
    if (!extendsPresent) this.detectors.clear();
    this.detectors.refit(setupsFor(policy, width), width);
    this.#values = Float64Array.from(signals, ({ state }) => state.value);
    this.#resolutions = Float64Array.from(signals, ({ state }) => state.conditioner.resolution);
    this.#fresh = new Uint8Array(width);
    this.names = signals.map(({ name }) => name);
  }

  note({ column, state }: Signal): void {
    this.#values[column] = state.value;
    this.#resolutions[column] = state.conditioner.resolution;
    this.#fresh[column] = 1;
    this.#hasFresh = true;
  }

  /** Runs the detectors on what has been noted. `context.sample` holds the moment. */
  update(clockMs: number, readings: number, policy: Policy, context: DetectionContext): void {
    if (!this.#hasFresh || this.watches.length === 0) return;
    const { frame, sample, judging } = context;
    frame.timeMs = sample.timeMs;
    frame.localTimeMs = sample.localTimeMs;
    frame.sample = sample.sample;
    frame.effort = sample.effort;
    frame.intervalMs = clockMs > this.lastMs ? clockMs - this.lastMs : 0;
    frame.values = this.#values;
    frame.resolutions = this.#resolutions;
    frame.fresh = this.#fresh;
    frame.names = this.names;
    judging.mayAlert = readings >= ESTABLISHED_READINGS;
    judging.resolution = 0;
    judging.doubt = judging.durationDoubt = 1;
    judging.trustsPeaks = false;
    judging.isMoving = true;
    judging.leastChange = 0;
    judging.strictness = policy.strictness;
    for (const watch of this.watches) this.detectors.run(watch, frame, context);
    for (let column = 0; column < this.#fresh.length; column++) this.#fresh[column] = 0;
    this.#hasFresh = false;
    this.lastMs = clockMs;
  }
}
