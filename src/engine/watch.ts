import { pack, restore, type Snapshot, SnapshotMismatch, sizeInBytes, snapshot } from '../core/snapshot.js';
import type { Channel, DeviceDetector, Frame, Sample, SignalDetector } from '../detectors/detector.js';
import { Calibration, type Side, type Standard } from './calibration.js';
import type { Fitting } from './policy.js';

export type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Evidence that has passed its limit and supports no incident yet. */
export interface Trigger {
  readonly watch: Watch;
  readonly channel: number;
  readonly side: Side;
  /** How many margins past its record it is: above 1. */
  readonly strength: number;
  readonly resolution: number;
  readonly crowding: number;
}

/** How one update is to be judged, and what came of it. One object serves the whole engine. */
export interface Hearing extends Standard {
  /** Counts the readings that the engine has handled. */
  step: number;
  mayAlert: boolean;
  /** The signal may have a daily round that it has not shown yet, so only its value is judged. */
  isInFirstDays: boolean;
  /** Readings have lately been shed, so that steps, rhythms and shapes are not the device's own. */
  isThinned: boolean;
  /** How many signals the device has. */
  width: number;
  readonly triggers: Trigger[];
  /** The greatest strength of the evidence that fell short of an alert. */
  nearest: number;
}

export interface SavedWatch {
  readonly version: number;
  readonly detector: Snapshot;
  readonly judgement: Snapshot;
}

/** An open incident rests on the channel, so it learns nothing… */
export const HELD = 1;
/** …and on this side it is still strange, so it cannot trigger again. */
export const STRANGE_HIGH = 2;
export const STRANGE_LOW = 4;

// The cells of one channel's present state.
const LATEST = 0;
/** For how many readings in a row it has been past its record; of a verdict, 1 from when it holds until it is 0. */
const RUN_READINGS = 1;
const RUN_SAMPLE = 2;
const RUN_MS = 3;
/** Readings that are still to be ignored, while the detector settles on a new normal. */
const GRACE_READINGS = 4;
const MARKS = 5;
const CELLS = 6;

const SEED = 1;
const FADE_EVERY_MS = 3_600_000;
const FADE_EVERY_READINGS = 64;
/** A longer interval is an outage, in which nothing is forgotten. */
const LONGEST_FADE_MS = 6 * 3_600_000;
const OWN_BYTES = 160;

interface Judgement {
  readonly calibration: Calibration;
  readonly present: Float64Array;
  unfadedMs: number;
  unfadedReadings: number;
}

function judgementOf(channels: readonly Channel[]): Judgement {
  return {
    calibration: new Calibration(channels),
    present: new Float64Array(channels.length * CELLS),
    unfadedMs: 0,
    unfadedReadings: 0,
  };
}

/** Record-keepers have nothing to judge, so they share this one and it never changes. */
const NO_JUDGEMENT = judgementOf([]);

/** One detector on one signal or device, and the judgement of its evidence. */
export class Watch {
  readonly detector: SignalDetector & DeviceDetector;
  readonly judgement: Judgement;
  readonly channels: readonly Channel[];
  holding = false;
  /** The step at which it last ran. */
  updatedAt = -1;

  /** `signal` is null for a device's detector, which watches `width` signals. */
  constructor(
    public fitting: Fitting,
    readonly signal: string | null,
    readonly width: number,
  ) {
    const { definition, options, shared } = fitting;
    this.channels = fitting.channels;
    this.detector = definition.create(options, { seed: SEED, shared, width }) as SignalDetector & DeviceDetector;
    this.judgement = this.channels.length > 0 ? judgementOf(this.channels) : NO_JUDGEMENT;
    const judged = this.judgement === NO_JUDGEMENT ? [] : [this.judgement];
    pack(...judged, ...(definition.isPackable ? [this.detector] : []));
  }

  static bytes(fitting: Fitting, width: number): number {
    let bytes = fitting.bytesByWidth.get(width);
    if (bytes === undefined) {
      const { detector, judgement } = new Watch(fitting, null, width);
      bytes = OWN_BYTES + sizeInBytes(detector) + (judgement === NO_JUDGEMENT ? 0 : sizeInBytes(judgement));
      fitting.bytesByWidth.set(width, bytes);
    }
    return bytes;
  }

  get name(): string {
    return this.fitting.definition.name;
  }

  get calibration(): Calibration {
    return this.judgement.calibration;
  }

  /** The channel's evidence in the latest update, or NaN. */
  latest(channel: number): number {
    return this.judgement.present[channel * CELLS + LATEST];
  }

  /** Since when the channel has been past its record. */
  run(channel: number): { readings: number; sample: number; ms: number } {
    const { present } = this.judgement;
    const at = channel * CELLS;
    return { readings: present[at + RUN_READINGS], sample: present[at + RUN_SAMPLE], ms: present[at + RUN_MS] };
  }

  mark(channel: number, marks: number): void {
    this.judgement.present[channel * CELLS + MARKS] |= marks;
    if (marks !== HELD) this.holding = true;
  }

  clearMarks(): void {
    for (let channel = 0; channel < this.channels.length; channel++)
      this.judgement.present[channel * CELLS + MARKS] = 0;
    this.holding = false;
  }

  /** Keeps a channel from triggering: a verdict until it has ended, other evidence for some readings. */
  quieten(channel: number, readings: number): void {
    const isVerdict = this.channels[channel].judgement === 'verdict';
    this.judgement.present[channel * CELLS + (isVerdict ? RUN_READINGS : GRACE_READINGS)] = isVerdict ? 1 : readings;
  }

  /** Lets a verdict trigger again without first having ended. */
  rearm(channel: number): void {
    if (this.channels[channel].judgement === 'verdict') this.judgement.present[channel * CELLS + RUN_READINGS] = 0;
  }

  update(input: Mutable<Sample> | Mutable<Frame>, hearing: Hearing): void {
    const { channels, judgement } = this;
    const { evidence } = this.fitting;
    for (let channel = 0; channel < channels.length; channel++) evidence[channel] = Number.NaN;
    input.holding = this.holding;
    this.detector.update(input as Sample & Frame, evidence);
    this.updatedAt = hearing.step;
    if (judgement === NO_JUDGEMENT) return;

    for (let channel = 0; channel < channels.length; channel++) {
      const value = evidence[channel];
      const isUsable = Math.abs(value) < 1e100;
      judgement.present[channel * CELLS + LATEST] = isUsable ? value : Number.NaN;
      if (!isUsable) continue;
      if (channels[channel].judgement === 'verdict') this.#hearVerdict(channel, value, input.sample, hearing);
      else this.#judge(channel, value, input, hearing);
    }
    judgement.unfadedMs += Math.min(input.intervalMs, LONGEST_FADE_MS);
    if (++judgement.unfadedReadings >= FADE_EVERY_READINGS && judgement.unfadedMs >= FADE_EVERY_MS) {
      judgement.calibration.fade(judgement.unfadedMs, judgement.unfadedReadings);
      judgement.unfadedReadings = 0;
      judgement.unfadedMs = 0;
    }
  }

  save(): SavedWatch {
    const { version } = this.fitting.definition;
    return { version, detector: snapshot(this.detector), judgement: snapshot(this.judgement) };
  }

  /** Throws if the state does not fit, and is then to be thrown away. */
  restore(saved: SavedWatch): void {
    const { version, migrate } = this.fitting.definition;
    const state = saved.version < version ? migrate?.(saved.detector, saved.version) : saved.detector;
    if (saved.version > version || state === undefined) throw new SnapshotMismatch(`it has version ${saved.version}`);
    restore(this.detector, state);
    restore(this.judgement, saved.judgement);
    this.clearMarks();
  }

  #hearVerdict(channel: number, verdict: number, sample: number, hearing: Hearing): void {
    const { present } = this.judgement;
    const at = channel * CELLS;
    if (verdict <= 0) present[at + RUN_READINGS] = 0;
    if (verdict < 1 || present[at + RUN_READINGS] > 0) return;
    present[at + RUN_READINGS] = 1;
    present[at + RUN_SAMPLE] = sample;
    if (present[at + MARKS] & STRANGE_HIGH) return;
    hearing.triggers.push({ watch: this, channel, side: 1, strength: 2 * verdict, resolution: 0, crowding: 1 });
  }

  #judge(channel: number, value: number, moment: Sample | Frame, hearing: Hearing): void {
    const { calibration, present } = this.judgement;
    const at = channel * CELLS;
    if (present[at + GRACE_READINGS] > 0) {
      present[at + GRACE_READINGS]--;
      return;
    }
    const marks = present[at + MARKS];
    const side = calibration.sideOf(channel, value);
    const excess = side * value - calibration.record(channel, side);
    if (excess <= 0 || (side < 0 && this.channels[channel].judgement === 'high')) {
      present[at + RUN_READINGS] = 0;
    } else {
      if (present[at + RUN_READINGS]++ === 0) {
        present[at + RUN_SAMPLE] = moment.sample;
        present[at + RUN_MS] = 0;
      } else {
        present[at + RUN_MS] += moment.intervalMs;
      }
      if (hearing.mayAlert && calibration.isMature(channel) && !(marks & (side > 0 ? STRANGE_HIGH : STRANGE_LOW))) {
        const strength = excess / calibration.margin(channel, side, hearing);
        if (strength > 1) {
          if (hearing.isInFirstDays && this.channels[channel].absolute !== 'reading') {
            calibration.noteAlert(channel, side, side * value);
            return;
          }
          const isTrusted = !hearing.isThinned || this.channels[channel].absolute === 'reading';
          if (isTrusted)
            hearing.triggers.push({
              watch: this,
              channel,
              side,
              strength,
              resolution: hearing.resolution,
              crowding: hearing.crowding,
            });
          return;
        }
        if (strength > hearing.nearest) hearing.nearest = strength;
      }
    }
    if (marks === 0) calibration.learn(channel, value);
  }
}
