import type { Band } from '../core/alert.js';
import type { FieldValue, SignalHint, SignalKind } from '../core/reading.js';
import { restore, type Snapshot, snapshot } from '../core/snapshot.js';
import type { SignalLabel } from '../detectors/detector.js';
import { Conditioner } from './conditioning/conditioner.js';
import { HELD_SAMPLE_READINGS, inSameStep } from './conditioning/holding.js';
import { kindFromName } from './conditioning/kinds.js';
import { WarmUp } from './conditioning/warm-up.js';
import type { Context } from './context.js';
import type { Policy } from './policy.js';
import { ESTABLISHED_READINGS, TUNING } from './tuning.js';
import type { SignalView } from './views.js';
import { Watch } from './watch.js';
import {
  bytesOfWatches,
  refit,
  relearned,
  restoreWatches,
  runWatch,
  type SavedWatches,
  saveWatches,
} from './watches.js';

export interface SavedSignal {
  readonly name: string;
  readonly state: Snapshot;
  readonly watches: SavedWatches;
}

/** `restarted`: it has a value, and turned out to be another kind of signal, so all its learning has begun again. */
export type Outcome = 'value' | 'restarted' | 'nothing';

const OWN_BYTES = 1400;
const RATE_HISTORY_MS = 600_000;
const FEWEST_BAD_READINGS = 5;
const MOST_BAD_READINGS = 100;
/** It used to work if it has given this many values, and works again after this many in a row. */
const WORKED_READINGS = 10;
const MENDED_READINGS = 3;

class SignalState {
  readonly conditioner = new Conditioner();
  readonly warmUp = new WarmUp();
  hintedUnit = '';
  /** The device's messages say that it is sent only when it changes. */
  isSentOnChange = false;
  /** The latest value that was watched, and how many there have been. */
  value = Number.NaN;
  count = 0;
  /** The same, but a value that was only held counts for less. */
  experience = 0;
  historyMs = 0;
  /** On the device's clock: when it last had a good value, and when it was last in a message. */
  lastMs = Number.NaN;
  reportedMs = 0;
  /** When the detectors that need even steps last saw it. */
  evenMs = Number.NaN;
  afterGap = false;
  /** Its last report gave nothing to watch, so the next value is two steps on. */
  hasSkipped = false;
  badReadings = 0;
  badRun = 0;
  goodRun = 0;
  /** The longest run of bad readings that has ended by itself without an alert, or was dismissed. */
  ordinaryBadRun = 0;
  isFailing = false;
  /** The incidents that it has been blamed for, fading. */
  recentIncidents = 0;
}

/** One field of a device: its conditioning, and the detectors that watch it alone. */
export class Signal implements SignalLabel {
  state = new SignalState();
  watches: Watch[] = [];
  /** Its place among the signals that the device's own detectors see, or -1. */
  column = -1;
  /** The watch and channel that judge the value itself. */
  #gauge = -1;
  #gaugeChannel = -1;

  constructor(
    readonly name: string,
    public policy: Policy,
    hint: SignalHint | undefined,
  ) {
    this.state.hintedUnit = hint?.unit?.slice(0, 32) ?? '';
    const named = kindFromName(name, policy.unit ?? this.state.hintedUnit);
    if (hint?.kind) this.#setKind(hint.kind, 'format');
    else if (named) this.#setKind(named, 'name');
    this.apply(policy);
  }

  static bytes(name: string, policy: Policy): number {
    return OWN_BYTES + 2 * name.length + bytesOfWatches(policy.signalDetectors, 1);
  }

  get unit(): string {
    const unit = this.policy.unit ?? this.state.hintedUnit;
    if (this.state.conditioner.kind !== 'counter') return unit;
    return /^[kM]?Wh$/.test(unit) ? unit.slice(0, -1) : unit ? `${unit}/h` : 'per hour';
  }

  /** Whether its last value stands until the next one comes. */
  get isHeld(): boolean {
    return this.policy.onChange ?? (this.state.isSentOnChange || this.state.conditioner.reportsOnlyChanges);
  }

  get mayAlert(): boolean {
    const { experience, conditioner, historyMs } = this.state;
    return experience >= ESTABLISHED_READINGS && (conditioner.kind !== 'counter' || historyMs >= RATE_HISTORY_MS);
  }

  /** It is slow and more than noise, and has not been watched for long enough to show what it does every day. */
  get isInFirstDays(): boolean {
    const { historyMs, count } = this.state;
    if (historyMs >= TUNING.firstDaysMs || historyMs < count * TUNING.slowIntervalMs) return false;
    return this.watches[this.#gauge]?.calibration.isNoise(this.#gaugeChannel) === false;
  }

  get usual(): Band | undefined {
    const calibration = this.watches[this.#gauge]?.calibration;
    return calibration?.isMature(this.#gaugeChannel) ? calibration.usual(this.#gaugeChannel) : undefined;
  }

  /** Follows a new policy. Gives true if that changes what is watched, so that learning has begun again. */
  apply(policy: Policy): boolean {
    this.policy = policy;
    this.watches = refit(this.watches, policy.signalDetectors, this.name, 1);
    const isGauge = ({ absolute }: { absolute?: string }): boolean => absolute === 'reading';
    this.#gauge = this.watches.findIndex(({ channels }) => channels.some(isGauge));
    this.#gaugeChannel = this.watches[this.#gauge]?.channels.findIndex(isGauge) ?? -1;
    const { kind, kindFrom } = this.state.conditioner;
    if (policy.kind) return this.#setKind(policy.kind, 'config');
    return kindFrom === 'config' && this.#setKind(kind, 'values');
  }

  /** Takes a value from a message, at a time on the device's clock. `context.sample` holds the moment. */
  take(raw: FieldValue, clockMs: number, isCached: boolean, context: Context): Outcome {
    const { state } = this;
    const { conditioner } = state;
    state.reportedMs = clockMs;
    const value = conditioner.numberOf(raw, this.name, state.hintedUnit, this.policy);
    if (Number.isNaN(value)) {
      // A failure that stays in a cache is counted by the time that it lasts.
      if (isCached && state.badRun > 0 && this.isHeld) return 'nothing';
      state.badReadings++;
      context.counters.badValues++;
      state.hasSkipped = true;
      this.#noteBad();
      return 'nothing';
    }
    const isRepeat = isCached && value === conditioner.previous && state.badRun === 0;
    if (state.badRun > 0 || state.isFailing) this.#noteGood();
    // A switch is judged by time, so a repeat teaches nothing wrong, and shows a leak sensor to have stayed dry.
    if (isRepeat) return conditioner.kind === 'switch' ? this.#watch(value, clockMs, context) : 'nothing';
    if (typeof raw === 'boolean' && conditioner.count === 0 && conditioner.kindFrom !== 'config') {
      this.#setKind('switch', 'format');
    }
    conditioner.observe(value, clockMs);
    const betterKind = conditioner.betterKind(this.name, state.hintedUnit);
    // A flat signal that starts to climb under an alert is failing, not counting.
    const isKindInDoubt = betterKind && !(betterKind === 'counter' && this.watches.some(({ holding }) => holding));
    const restarted = isKindInDoubt && this.#setKind(betterKind, 'values');
    const outcome = this.#watch(value, clockMs, context);
    return restarted ? 'restarted' : outcome;
  }

  /** Time has passed with no message from a signal that reports only changes. */
  hold(clockMs: number, context: Context): Outcome {
    const { conditioner, badRun, isFailing } = this.state;
    if (badRun > 0) this.#noteBad();
    else if (isFailing) this.#noteGood();
    // Whether a counter stood still or is yet to report is not known.
    if (badRun > 0 || conditioner.count === 0 || conditioner.kind === 'counter') return 'nothing';
    return this.#watch(conditioner.previous, clockMs, context, HELD_SAMPLE_READINGS);
  }

  /** Its present run of bad readings is no news. */
  tolerateFailure(): void {
    this.state.ordinaryBadRun = Math.max(this.state.ordinaryBadRun, this.state.badRun);
  }

  relearn(): void {
    // The value stays, so that the signal keeps its place among those that the device's record-keepers see.
    const { hintedUnit, conditioner, reportedMs, value } = this.state;
    this.state = Object.assign(new SignalState(), { hintedUnit, reportedMs, value });
    if (conditioner.kindFrom !== 'values') this.#setKind(conditioner.kind, conditioner.kindFrom);
    this.watches = relearned(this.watches);
  }

  view(): SignalView {
    const { conditioner, count, badReadings, value } = this.state;
    const { usual } = this;
    return {
      name: this.name,
      unit: this.unit,
      kind: conditioner.count > 0 && conditioner.isSwitch ? 'switch' : conditioner.kind,
      kindFrom: conditioner.kindFrom,
      onChange: this.isHeld,
      readings: count,
      badReadings,
      ...(count > 0 && { value }),
      ...(usual && { usual }),
      resolution: conditioner.resolution,
      detectors: this.watches.filter(({ channels }) => channels.length > 0).map(({ name }) => name),
    };
  }

  save(): SavedSignal {
    return { name: this.name, state: snapshot(this.state), watches: saveWatches(this.watches) };
  }

  restore(saved: SavedSignal, device: string): string[] {
    restore(this.state, saved.state);
    return restoreWatches(this.watches, saved.watches, `${device}: ${this.name}`);
  }

  #setKind(kind: SignalKind, from: SignalView['kindFrom']): boolean {
    const { state } = this;
    const isCounted = (each: SignalKind): boolean => each === 'counter' || each === 'angle';
    const restarts = kind !== state.conditioner.kind && (isCounted(kind) || isCounted(state.conditioner.kind));
    state.conditioner.kind = kind;
    state.conditioner.kindFrom = from;
    if (!restarts || state.count === 0) return false;
    // Even the record-keepers start again: what they hold is in another unit.
    this.watches = this.watches.map(({ fitting }) => new Watch(fitting, this.name, 1));
    Object.assign(state, { count: 0, experience: 0, historyMs: 0, value: Number.NaN, warmUp: new WarmUp() });
    return true;
  }

  #noteBad(): void {
    const { state } = this;
    state.badRun++;
    state.goodRun = 0;
    const tooMany = Math.min(Math.max(FEWEST_BAD_READINGS, 3 * state.ordinaryBadRun), MOST_BAD_READINGS);
    if (state.badRun >= tooMany && state.conditioner.count >= WORKED_READINGS) state.isFailing = true;
  }

  #noteGood(): void {
    const { state } = this;
    if (state.isFailing) state.afterGap = true;
    else if (state.conditioner.count > 0) this.tolerateFailure();
    state.badRun = 0;
    if (++state.goodRun >= MENDED_READINGS) state.isFailing = false;
  }

  /** The interval for detectors that need even steps, or NaN if this value is not for them. */
  #takeEvenStep(clockMs: number, spanMs: number): number {
    const { conditioner, evenMs } = this.state;
    const isPaced = this.isHeld && conditioner.kind !== 'counter';
    if (conditioner.isEvents || (isPaced && inSameStep(clockMs, evenMs))) return Number.NaN;
    this.state.evenMs = clockMs;
    return isPaced && clockMs > evenMs ? clockMs - evenMs : spanMs;
  }

  #watch(raw: number, clockMs: number, context: Context, standsInFor = 0): Outcome {
    const { state } = this;
    const { conditioner } = state;
    const { sample, hearing } = context;
    const intervalMs = clockMs > state.lastMs ? clockMs - state.lastMs : 0;
    const { afterGap, hasSkipped } = state;
    state.lastMs = clockMs;
    state.afterGap = false;
    state.historyMs += intervalMs;
    const value = conditioner.watched(raw, intervalMs, afterGap);
    state.hasSkipped = Number.isNaN(value);
    if (state.hasSkipped) return 'nothing';

    const verdict = state.warmUp.check(value);
    if (verdict === 'restart') this.watches = relearned(this.watches);
    const gauge = this.watches[this.#gauge]?.calibration;
    const hasBand = gauge?.isMature(this.#gaugeChannel);
    sample.value = value;
    sample.resolution = hearing.resolution = conditioner.resolution;
    sample.isSwitch = conditioner.isSwitch;
    sample.isHeld = this.isHeld;
    sample.standsInFor = standsInFor;
    const hasTurned = conditioner.kind === 'angle' && Math.abs(value - state.value) > 180;
    const isTwoStepsOn = hasSkipped || (conditioner.followsLostReport && !sample.isHeld);
    sample.afterGap = afterGap || hasTurned || (isTwoStepsOn && !sample.isSwitch);
    sample.usualLow = hasBand ? -gauge.record(this.#gaugeChannel, -1) : Number.NaN;
    sample.usualHigh = hasBand ? gauge.record(this.#gaugeChannel, 1) : Number.NaN;
    state.count++;
    state.experience += standsInFor || 1;
    hearing.mayAlert = this.mayAlert;
    hearing.isInFirstDays = this.isInFirstDays;
    hearing.isCount = conditioner.isEvents && !sample.isSwitch;
    hearing.strictness = this.policy.strictness * (hearing.isInFirstDays ? TUNING.firstDaysStrictness : 1);
    state.recentIncidents *=
      1 - Math.LN2 * Math.min(1 / TUNING.warinessHalfLifeReadings, intervalMs / TUNING.warinessHalfLifeMs);
    hearing.wariness = 1 + TUNING.wariness * state.recentIncidents;
    // Among many signals some are always at a record, and the device's own detectors see the finer faults.
    hearing.crowding = Math.sqrt(Math.min(hearing.width, TUNING.widestCrowd));
    const spanMs = conditioner.kind === 'counter' ? conditioner.counter.spanMs : intervalMs;
    const evenSpanMs = this.#takeEvenStep(clockMs, spanMs);
    for (let index = 0; index < this.watches.length; index++) {
      sample.intervalMs = this.watches[index].fitting.needsEvenSteps ? evenSpanMs : spanMs;
      if (Number.isNaN(sample.intervalMs)) continue;
      if (verdict === 'withhold' && this.watches[index].channels.some(({ kind }) => kind !== 'limit')) continue;
      runWatch(this.watches, index, sample, context);
    }
    if (verdict === 'withhold') return 'nothing';
    state.value = value;
    return verdict === 'restart' ? 'restarted' : 'value';
  }
}
