import type { Channel, Evidence, Moment } from '../../detectors/detector.js';
import { Limits, type Scale, type Side } from './limits.js';
import { TUNING } from './tuning.js';

/** Evidence that has passed its limit, and is no part of an incident yet. */
export interface TriggerOf<Watch> {
  readonly watch: Watch;
  readonly channel: number;
  readonly side: Side;
  /** How many margins past the usual level it is: above 1. */
  readonly strength: number;
  readonly margin: number;
}

/** How the evidence of one reading is to be judged, and what came of it. One object serves the whole engine. */
export interface JudgingOf<Watch> extends Scale {
  /** Counts the readings that the engine has handled. */
  step: number;
  mayAlert: boolean;
  /** Rare peaks may be ordinary, so they count as usual. */
  trustsPeaks: boolean;
  /** The value differs from the one before. */
  isMoving: boolean;
  /** Readings have lately been shed, so that only the value itself can be trusted. */
  isThinned: boolean;
  /** The part of the doubt that is owed to the number of the device's signals. */
  crowding: number;
  readonly triggers: TriggerOf<Watch>[];
  /** The greatest strength of the evidence that fell short of an alert. */
  nearest: number;
}

/** Marks of a channel: an open incident rests on it, and on one side it is still strange, so cannot trigger again. */
const HELD = 1;
const STRANGE_HIGH = 2;
const STRANGE_LOW = 4;

// The cells of one channel.
const LATEST = 0;
/** For how many readings in a row it has been past the usual level; of a verdict, 1 from when it holds until it is 0. */
const RUN_READINGS = 1;
const RUN_SAMPLE = 2;
const RUN_MS = 3;
/** Readings that are still to be ignored, while the detector settles. */
const GRACE_READINGS = 4;
const MARKS = 5;
const CELLS = 6;

/** Holds one detector's evidence against its limits. */
export class Judge {
  readonly limits: Limits;
  readonly #first: number;
  readonly #channels: readonly Channel[];

  constructor(channels: readonly Channel[]) {
    this.#channels = channels;
    this.limits = new Limits(channels, channels.length * CELLS);
    this.#first = this.limits.cells.length - channels.length * CELLS;
  }

  /** The channel's evidence in the latest update, or NaN. */
  latest(channel: number): number {
    return this.limits.cells[this.#at(channel) + LATEST];
  }

  /** Since when the channel has been past its usual level. */
  run(channel: number): { readings: number; sample: number; ms: number } {
    const at = this.#at(channel);
    return {
      readings: this.limits.cells[at + RUN_READINGS],
      sample: this.limits.cells[at + RUN_SAMPLE],
      ms: this.limits.cells[at + RUN_MS],
    };
  }

  /** An open incident rests on the channel, and is still strange on `side` unless that is 0. */
  hold(channel: number, side: Side | 0): void {
    this.limits.cells[this.#at(channel) + MARKS] |= HELD | (side > 0 ? STRANGE_HIGH : side < 0 ? STRANGE_LOW : 0);
  }

  release(): void {
    for (let at = this.#first + MARKS; at < this.limits.cells.length; at += CELLS) this.limits.cells[at] = 0;
  }

  /** Keeps a channel from triggering: a verdict until it has ended, other evidence for some readings. */
  quieten(channel: number, readings: number): void {
    const isVerdict = this.#channels[channel].judgement === 'verdict';
    this.limits.cells[this.#at(channel) + (isVerdict ? RUN_READINGS : GRACE_READINGS)] = isVerdict ? 1 : readings;
  }

  /** Lets a verdict trigger again without first having ended. */
  rearm(channel: number): void {
    if (this.#channels[channel].judgement === 'verdict') this.limits.cells[this.#at(channel) + RUN_READINGS] = 0;
  }

  update<Watch extends { readonly holding: boolean }>(
    watch: Watch,
    evidence: Evidence,
    moment: Moment,
    judging: JudgingOf<Watch>,
  ): void {
    const { limits } = this;
    const { cells } = limits;
    const channels = this.#channels;
    for (let channel = 0, at = this.#first; channel < channels.length; channel++, at += CELLS) {
      const value = evidence[channel];
      if (!(Math.abs(value) < 1e36)) {
        cells[at + LATEST] = Number.NaN;
        continue;
      }
      cells[at + LATEST] = value;
      if (channels[channel].judgement === 'verdict') this.#hearVerdict(watch, channel, moment, judging);
      else if (cells[at + GRACE_READINGS] > 0) cells[at + GRACE_READINGS]--;
      else {
        const side = limits.note(channel, value);
        if (side === 0) cells[at + RUN_READINGS] = 0;
        else this.#weigh(watch, channel, side, moment, judging);
      }
    }
    if (!limits.advance(moment.intervalMs, judging.isMoving)) return;
    limits.isFenced = !judging.trustsPeaks;
    for (let channel = 0, at = this.#first; channel < channels.length; channel++, at += CELLS) {
      // However long a fault lasts, it takes up one block. And noise that is still rising must not teach its own limit.
      const { kind, lagReadings = 1 } = channels[channel];
      const run = cells[at + RUN_READINGS];
      const isRising = kind === 'noise' && run < lagReadings && cells[at + LATEST] > limits.usual(channel, 1);
      // An idle signal's block ends with its first move, which has not been judged yet.
      const isUnjudged = judging.trustsPeaks && run < TUNING.lastingReadings && judging.triggers.length > 0;
      if (run === 0 || !(watch.holding || isRising || isUnjudged)) limits.endBlock(channel);
    }
  }

  #at(channel: number): number {
    return this.#first + channel * CELLS;
  }

  #hearVerdict<Watch>(watch: Watch, channel: number, { sample }: Moment, judging: JudgingOf<Watch>): void {
    const { cells } = this.limits;
    const at = this.#at(channel);
    const verdict = cells[at + LATEST];
    if (verdict <= 0) cells[at + RUN_READINGS] = 0;
    if (verdict < 1 || cells[at + RUN_READINGS] > 0) return;
    cells[at + RUN_READINGS] = 1;
    cells[at + RUN_SAMPLE] = sample;
    if (!(cells[at + MARKS] & STRANGE_HIGH))
      judging.triggers.push({ watch, channel, side: 1, strength: 2 * verdict, margin: 1 });
  }

  /** For evidence that is past its usual level. */
  #weigh<Watch>(watch: Watch, channel: number, side: Side, moment: Moment, judging: JudgingOf<Watch>): void {
    const { limits } = this;
    const { cells } = limits;
    const { judgement, absolute } = this.#channels[channel];
    const at = this.#at(channel);
    if (!limits.isKnown(channel) || (side < 0 && judgement === 'high')) {
      cells[at + RUN_READINGS] = 0;
      return;
    }
    if (cells[at + RUN_READINGS]++ === 0) {
      cells[at + RUN_SAMPLE] = moment.sample;
      cells[at + RUN_MS] = 0;
    } else cells[at + RUN_MS] += moment.intervalMs;
    if (!judging.mayAlert || cells[at + MARKS] & (side > 0 ? STRANGE_HIGH : STRANGE_LOW)) return;
    if (judging.isThinned && absolute !== 'reading') return;
    const margin = limits.margin(channel, side, judging);
    const strength = (side * cells[at + LATEST] - limits.usual(channel, side)) / margin;
    if (strength > 1) judging.triggers.push({ watch, channel, side, strength, margin });
    else if (strength > judging.nearest && !this.#channels[channel].isDuration) judging.nearest = strength;
  }
}
