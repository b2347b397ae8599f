import { restore, type Snapshot, SnapshotMismatch, snapshot } from '../../core/snapshot.js';
import type { Channel, Frame, Sample } from '../../detectors/detector.js';
import type { Judge, JudgingOf, TriggerOf } from '../judge/judge.js';
import type { Side } from '../judge/limits.js';
import { TUNING } from '../judge/tuning.js';
import type { Setup } from '../settings/policy.js';
import { migrateJudge } from '../state/judge-migration.js';
import { type Instance, InstancePool, NO_JUDGE } from './instances.js';

export type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export type Trigger = TriggerOf<Watch>;
export type Judging = JudgingOf<Watch>;

export interface SavedWatch {
  readonly version: number;
  readonly detector: Snapshot;
  readonly judgement: Snapshot;
}

export interface WatchOwner {
  /** Null for a device's own detectors. */
  readonly signal: string | null;
  swapIn(): void;
}

/** One detector on one signal or device, and the judgement of its evidence. */
export class Watch {
  readonly channels: readonly Channel[];
  readonly pool: InstancePool;
  holding = false;
  /** A program has been given its detector, which must then stay the same object. */
  isPinned = false;
  /** The step at which it last ran. */
  updatedAt = -1;
  /** Undefined while it is swapped out. */
  #instance: Instance | undefined;

  /** A device's detector watches `width` signals. */
  constructor(
    public setup: Setup,
    private readonly owner: WatchOwner,
    width: number,
  ) {
    this.channels = setup.channels;
    this.pool = InstancePool.of(setup, width);
    this.load(undefined, 0);
  }

  get detector(): Instance['detector'] {
    return (this.#instance ?? this.#swapIn()).detector;
  }

  get judge(): Judge {
    return (this.#instance ?? this.#swapIn()).judge;
  }

  get signal(): string | null {
    return this.owner.signal;
  }

  get width(): number {
    return this.pool.width;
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
    const { detector, judge } = this.#instance ?? this.#swapIn();
    for (let channel = 0; channel < evidence.length; channel++) evidence[channel] = Number.NaN;
    input.holding = this.holding;
    detector.update(input as Sample & Frame, evidence);
    this.updatedAt = judging.step;
    if (judge !== NO_JUDGE) judge.update(this, evidence, input, judging);
  }

  /** The same detector, knowing nothing. */
  blank(): Watch {
    return new Watch(this.setup, this.owner, this.width);
  }

  /** Swaps it out if it can be, to the words from `start` on. Gives the index after them. */
  store(into: Int32Array, start: number, compresses: boolean): number {
    const instance = this.#instance;
    const { layout } = this.pool;
    if (!layout || !instance?.image || this.isPinned || instance.detector.isInUse) return start;
    this.#instance = undefined;
    this.pool.giveBack(instance);
    return layout.store(instance.image, into, start, compresses);
  }

  /** The reverse of `store`. */
  load(stored: Int32Array | undefined, start: number): number {
    if (this.#instance) return start;
    this.#instance = this.pool.take();
    const { image } = this.#instance;
    return (image && this.pool.layout?.load(image, stored, start)) ?? start;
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

  #swapIn(): Instance {
    this.owner.swapIn();
    return this.#instance as Instance;
  }
}
