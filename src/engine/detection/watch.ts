import { pack, restore, type Snapshot, SnapshotMismatch, sizeInBytes, snapshot } from '../../core/snapshot.js';
import type { Channel, DeviceDetector, Frame, Sample, SignalDetector } from '../../detectors/detector.js';
import { Judge, type JudgingOf, type TriggerOf } from '../judge/judge.js';
import type { Side } from '../judge/limits.js';
import { TUNING } from '../judge/tuning.js';
import type { Setup } from '../settings/policy.js';
import { migrateJudge } from '../state/judge-migration.js';

export type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export type Trigger = TriggerOf<Watch>;
export type Judging = JudgingOf<Watch>;

export interface SavedWatch {
  readonly version: number;
  readonly detector: Snapshot;
  readonly judgement: Snapshot;
}

const SEED = 1;
const OWN_BYTES = 160;

/** Record-keepers have nothing to judge, so they share this one and it never changes. */
const NO_JUDGE = new Judge<Watch>([]);

/** One detector on one signal or device, and the judgement of its evidence. */
export class Watch {
  readonly detector: SignalDetector & DeviceDetector;
  readonly judge: Judge<Watch>;
  readonly channels: readonly Channel[];
  holding = false;
  /** The step at which it last ran. */
  updatedAt = -1;

  /** `signal` is null for a device's detector, which watches `width` signals. */
  constructor(
    public setup: Setup,
    readonly signal: string | null,
    readonly width: number,
  ) {
    const { definition, options, shared } = setup;
    this.channels = setup.channels;
    this.detector = definition.create(options, { seed: SEED, shared, width }) as SignalDetector & DeviceDetector;
    this.judge = this.channels.length > 0 ? new Judge(this.channels) : NO_JUDGE;
    const judged = this.judge === NO_JUDGE ? [] : [this.judge];
    pack(...judged, ...(definition.isPackable ? [this.detector] : []));
  }

  static bytes(setup: Setup, width: number): number {
    let bytes = setup.bytesByWidth.get(width);
    if (bytes === undefined) {
      const { detector, judge } = new Watch(setup, null, width);
      bytes = OWN_BYTES + sizeInBytes(detector) + (judge === NO_JUDGE ? 0 : sizeInBytes(judge));
      setup.bytesByWidth.set(width, bytes);
    }
    return bytes;
  }

  get name(): string {
    return this.setup.definition.name;
  }

  /** The channel that judges the value itself, or -1. */
  get valueChannel(): number {
    return this.channels.findIndex(({ absolute, judgement }) => absolute === 'reading' && judgement !== 'verdict');
  }

  /** An open incident rests on the channel, and is still strange on `side` unless that is 0. */
  hold(channel: number, side: Side | 0): void {
    this.judge.hold(channel, side);
    if (side !== 0) this.holding = true;
  }

  /** What changed during a long pause has not changed fast. */
  notePause(): void {
    for (const [channel, { transient, lagReadings = 1 }] of this.channels.entries())
      if (transient && lagReadings > 1) this.judge.quieten(channel, TUNING.settlingReadings);
  }

  release(): void {
    this.judge.release();
    this.holding = false;
  }

  update(input: Mutable<Sample> | Mutable<Frame>, judging: Judging): void {
    const { evidence } = this.setup;
    for (let channel = 0; channel < evidence.length; channel++) evidence[channel] = Number.NaN;
    input.holding = this.holding;
    this.detector.update(input as Sample & Frame, evidence);
    this.updatedAt = judging.step;
    if (this.judge !== NO_JUDGE) this.judge.update(this, evidence, input, judging);
  }

  save(): SavedWatch {
    const { version } = this.setup.definition;
    return { version, detector: snapshot(this.detector), judgement: snapshot(this.judge) };
  }

  /** Gives false, and changes nothing, if the state no longer fits. */
  tryRestore(saved: SavedWatch): boolean {
    try {
      this.restore(saved);
      return true;
    } catch (error) {
      if (error instanceof SnapshotMismatch) return false;
      throw error;
    }
  }

  /** Throws if the state does not fit, and is then to be thrown away. `usualMs` is the time between readings. */
  restore(saved: SavedWatch, usualMs: number = 0): void {
    const { version, migrate } = this.setup.definition;
    const state = saved.version < version ? migrate?.(saved.detector, saved.version) : saved.detector;
    if (saved.version > version || state === undefined) throw new SnapshotMismatch(`it has version ${saved.version}`);
    restore(this.detector, state);
    if (!migrateJudge(this, saved.judgement, usualMs)) restore(this.judge, saved.judgement);
    this.release();
  }
}
