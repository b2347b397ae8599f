import type { Band } from '../../core/alert.js';
import type { FieldValue, SignalHint, SignalKind } from '../../core/reading.js';
import { restore, type Snapshot, snapshot } from '../../core/snapshot.js';
import type { SignalLabel } from '../../detectors/detector.js';
import { staysOf } from '../../detectors/rate/index.js';
import type { Stays } from '../../detectors/rate/stays.js';
import { noteBad, noteGood } from '../conditioning/bad-readings.js';
import { HELD_SAMPLE_READINGS, inSameStep } from '../conditioning/holding.js';
import { kindFromName } from '../conditioning/kinds.js';
import { WarmUp } from '../conditioning/warm-up.js';
import type { DetectionContext } from '../detection/context.js';
import type { Watch } from '../detection/watch.js';
import { type SavedWatches, Watches } from '../detection/watches.js';
import type { WorkingSet } from '../detection/working-set.js';
import type { JudgedSignal } from '../judge/judged-signal.js';
import { Maturity } from '../judge/maturity.js';
import { prepareJudging } from '../judge/scale.js';
import { ESTABLISHED_READINGS, TUNING } from '../judge/tuning.js';
import { noteSwitching } from '../judge/use.js';
import { interpret, isPossible, keepHint, needsExample } from '../meaning/interpretation.js';
import type { Meaning } from '../meaning/meaning.js';
import { detectorsFor, isLearned } from '../meaning/roles.js';
import type { Policy } from '../settings/policy.js';
import { migrateSignal } from '../state/signal-migration.js';
import type { SignalView } from '../views.js';
import { SignalState } from './signal-state.js';

export interface SavedSignal {
  readonly name: string;
  readonly state: Snapshot;
  readonly watches: SavedWatches;
}

/** `restarted`: it has a value, and turned out to be another kind of signal, so all its learning has begun again. */
export type Outcome = 'value' | 'restarted' | 'nothing';

const OWN_BYTES = 1900;
const RATE_HISTORY_MS = 600_000;

/** One field of a device: its conditioning, and the detectors that watch it alone. */
export class Signal implements JudgedSignal {
  state = new SignalState();
  readonly detectors: Watches;
  meaning!: Meaning;
  /** Its place among the signals that the device's own detectors see, or -1. */
  column = -1;
  /** The watch and channel that judge the value itself. */
  #valueWatch = -1;
  #valueChannel = -1;

  constructor(
    readonly device: string,
    readonly name: string,
    public policy: Policy,
    hint: SignalHint | undefined,
    workingSet: WorkingSet,
  ) {
    this.detectors = new Watches(device, name, workingSet);
    keepHint(this.state, hint);
    const named = kindFromName(this.title, policy.unit ?? this.state.hintedUnit);
    if (hint?.kind) this.#setKind(hint.kind, 'format');
    else if (named) this.#setKind(named, 'name');
    this.apply(policy);
  }

  static bytes(name: string, policy: Policy): number {
    return OWN_BYTES + 2 * name.length + Watches.bytes(policy.signalDetectors, 1);
  }

  get watches(): readonly Watch[] {
    return this.detectors.list;
  }

  get unit(): string {
    const unit = this.policy.unit ?? this.state.hintedUnit;
    if (this.state.conditioner.kind !== 'counter') return unit;
    return /^[kM]?Wh$/.test(unit) ? unit.slice(0, -1) : unit ? `${unit}/h` : 'per hour';
  }

  /** What it is called in sentences. */
  get title(): string {
    return this.state.hintedLabel || this.name;
  }

  get label(): SignalLabel {
    const { title: name, unit, meaning } = this;
    const { isSwitch, lowest, highest, kind } = this.state.conditioner;
    // What has never been negative cannot be, unless it is a temperature.
    const hasFloor = kind === 'counter' || (lowest >= 0 && kind !== 'angle' && meaning.quantity !== 'temperature');
    const isShare = (unit === '%' || meaning.quantity === 'humidity') && highest <= 100;
    return {
      name,
      unit,
      isSwitch,
      range: { low: hasFloor ? 0 : -Infinity, high: isSwitch ? 1 : isShare ? 100 : Infinity },
    };
  }

  /** Whether its last value stands until the next one comes. */
  get isHeld(): boolean {
    return this.policy.onChange ?? (this.state.isSentOnChange || this.state.conditioner.reportsOnlyChanges);
  }

  get mayAlert(): boolean {
    const { experience, conditioner, maturity } = this.state;
    return (
      experience >= ESTABLISHED_READINGS && (conditioner.kind !== 'counter' || maturity.historyMs >= RATE_HISTORY_MS)
    );
  }

  /** Only a gross departure is an alert yet. */
  get isLearning(): boolean {
    const { isOld, isSteady } = this.state.maturity;
    if (!isLearned(this.meaning)) return false;
    return (
      !this.mayAlert ||
      !(this.meaning.grossChange > 0 || this.isSwitched || this.state.conditioner.isSwitch ? isOld : isOld || isSteady)
    );
  }

  get leastChange(): number {
    return Math.max(this.meaning.leastChange, this.meaning.leastShare * Math.abs(this.state.before));
  }

  get usual(): Band | undefined {
    const limits = this.watches[this.#valueWatch]?.judge.limits;
    return limits?.isKnown(this.#valueChannel) ? limits.band(this.#valueChannel) : undefined;
  }

  /** Of what is usual, or 0. */
  get bandWidth(): number {
    const { usual } = this;
    return usual ? usual.high - usual.low : 0;
  }

  get stays(): Stays | undefined {
    return staysOf(this.watches.find(({ name }) => name === 'rate')?.detector);
  }

  /** It is a use that comes and goes, like a kettle's power, and not a steady one, like the flow of a pump. */
  get isSwitched(): boolean {
    const limits = this.watches[this.#valueWatch]?.judge.limits;
    if (this.meaning.role !== 'use' || !limits?.isKnown(this.#valueChannel)) return false;
    const [low, high] = [-limits.usual(this.#valueChannel, -1), limits.usual(this.#valueChannel, 1)];
    return this.meaning.mayStandStill || low <= TUNING.switchedShare * high;
  }

  /** Follows a new policy. Gives true if that changes what is watched, so that learning has begun again. */
  apply(policy: Policy): boolean {
    this.policy = policy;
    const { kind, kindFrom } = this.state.conditioner;
    const isRestarted = policy.kind
      ? this.#setKind(policy.kind, 'config')
      : kindFrom === 'config' && this.#setKind(kind, 'values');
    this.#interpret();
    return isRestarted;
  }

  /** Gives true if that changes what it means. */
  takeHint(hint: SignalHint | undefined): boolean {
    const { quantity } = this.meaning;
    if (keepHint(this.state, hint)) this.#interpret();
    return quantity !== this.meaning.quantity;
  }

  /** Takes a value from a message, at a time on the device's clock. `context.sample` holds the moment. */
  take(raw: FieldValue, clockMs: number, isCached: boolean, context: DetectionContext): Outcome {
    const { state } = this;
    const { conditioner } = state;
    state.reportedMs = clockMs;
    const value = conditioner.numberOf(raw, this.title, state.hintedUnit, this.policy);
    if (Number.isNaN(value) || !isPossible(this, value)) {
      // A failure that stays in a cache is counted by the time that it lasts.
      if (isCached && state.badRun > 0 && this.isHeld) return 'nothing';
      state.badReadings++;
      context.counters.badValues++;
      state.hasSkipped = true;
      state.impossible = value;
      noteBad(this.state);
      return 'nothing';
    }
    const isRepeat = isCached && value === conditioner.previous && state.badRun === 0;
    if (state.badRun > 0 || state.isFailing) noteGood(this.state);
    // A switch is judged by time, so a repeat teaches nothing wrong, and shows a leak sensor to have stayed dry.
    // A counter's repeat shows it to be at rest.
    if (isRepeat)
      return conditioner.kind === 'switch' || conditioner.kind === 'counter'
        ? this.#watch(value, clockMs, context, 0, true)
        : 'nothing';
    if (typeof raw === 'boolean' && conditioner.count === 0 && conditioner.kindFrom !== 'config') {
      this.#setKind('switch', 'format');
    }
    conditioner.observe(value, clockMs);
    const isReinterpreted = this.#takeExample(value);
    const betterKind = conditioner.betterKind(this.title, state.hintedUnit);
    // A flat signal that starts to climb under an alert is failing, not counting.
    const isKindInDoubt = betterKind && !(betterKind === 'counter' && this.watches.some(({ holding }) => holding));
    const restarted = isKindInDoubt && this.#setKind(betterKind, 'values');
    const outcome = this.#watch(value, clockMs, context);
    return restarted || isReinterpreted ? 'restarted' : outcome;
  }

  /** Time has passed with no message from a signal that reports only changes. */
  hold(clockMs: number, context: DetectionContext): Outcome {
    const { conditioner, badRun, isFailing } = this.state;
    if (badRun > 0) noteBad(this.state);
    else if (isFailing) noteGood(this.state);
    if (badRun > 0 || conditioner.count === 0) return 'nothing';
    return this.#watch(conditioner.previous, clockMs, context, HELD_SAMPLE_READINGS, true);
  }

  relearn(): void {
    // The value stays, so that the signal keeps its place among those that the device's record-keepers see.
    const { hintedUnit, hintedQuantity, hintedLabel, isWanted, example } = this.state;
    const { conditioner, reportedMs, reportedAtReading, value } = this.state;
    const hints = { hintedUnit, hintedQuantity, hintedLabel, isWanted, example };
    this.state = Object.assign(new SignalState(), hints, { reportedMs, reportedAtReading, value });
    if (conditioner.kindFrom !== 'values') this.#setKind(conditioner.kind, conditioner.kindFrom);
    this.detectors.relearn();
  }

  view(): SignalView {
    const { conditioner, count, badReadings, value } = this.state;
    const { usual, meaning } = this;
    const lackingSteps = this.watches
      .filter(({ setup }) => conditioner.isEvents && setup.needsEvenSteps && !setup.definition.onByDefault)
      .map(({ name }) => ({
        detector: name,
        reason: 'it needs evenly spaced readings, and this signal is sent only when something happens',
      }));
    return {
      name: this.name,
      ...(this.title !== this.name && { label: this.title }),
      unit: this.unit,
      kind: conditioner.count > 0 && conditioner.isSwitch ? 'switch' : conditioner.kind,
      kindFrom: conditioner.kindFrom,
      ...(meaning.quantity && { quantity: meaning.quantity }),
      ...(meaning.from && { quantityFrom: meaning.from }),
      role: meaning.role,
      leastChange: this.leastChange,
      isLearning: this.isLearning,
      onChange: this.isHeld,
      readings: count,
      badReadings,
      ...(count > 0 && { value }),
      ...(usual && { usual }),
      resolution: conditioner.resolution,
      detectors: this.watches.filter(({ channels }) => channels.length > 0).map(({ name }) => name),
      ...this.detectors.idle([this], lackingSteps),
    };
  }

  save(): SavedSignal {
    return { name: this.name, state: snapshot(this.state), watches: this.detectors.save() };
  }

  restore(saved: SavedSignal): string[] {
    restore(this.state, migrateSignal(saved.state, saved.watches));
    this.#interpret();
    const { maturity, count } = this.state;
    return this.detectors.restore(saved.watches, maturity.historyMs / Math.max(1, count - 1));
  }

  /** Works out what the signal means, and with that its detectors. */
  #interpret(): void {
    this.meaning = interpret(this);
    this.detectors.refit(detectorsFor(this.meaning, this.policy), 1);
    this.#valueWatch = this.watches.findIndex(({ valueChannel }) => valueChannel >= 0);
    this.#valueChannel = this.watches[this.#valueWatch]?.valueChannel ?? -1;
  }

  /** Gives true if the value shows that what has been watched so far was taken for something else. */
  #takeExample(value: number): boolean {
    const { state } = this;
    if (!needsExample(this)) return false;
    const wasLearned = isLearned(this.meaning);
    state.example = value;
    this.#interpret();
    return state.count > 0 && wasLearned !== isLearned(this.meaning);
  }

  #setKind(kind: SignalKind, from: SignalView['kindFrom']): boolean {
    const { state } = this;
    const isCounted = (each: SignalKind): boolean => each === 'counter' || each === 'angle';
    const restarts = kind !== state.conditioner.kind && (isCounted(kind) || isCounted(state.conditioner.kind));
    state.conditioner.kind = kind;
    state.conditioner.kindFrom = from;
    if (!restarts || state.count === 0) return false;
    // Even the record-keepers start again: what they hold is in another unit.
    this.detectors.replace((watch) => watch.blank());
    Object.assign(state, {
      count: 0,
      experience: 0,
      maturity: new Maturity(),
      value: Number.NaN,
      warmUp: new WarmUp(),
    });
    return true;
  }

  /** The interval for detectors that need even steps, or NaN if this value is not for them. */
  #takeEvenStep(clockMs: number, spanMs: number): number {
    const { conditioner, evenMs } = this.state;
    const isPaced = this.isHeld && conditioner.kind !== 'counter';
    if (conditioner.isEvents || (isPaced && inSameStep(clockMs, evenMs))) return Number.NaN;
    this.state.evenMs = clockMs;
    return isPaced && clockMs > evenMs ? clockMs - evenMs : spanMs;
  }

  #watch(raw: number, clockMs: number, context: DetectionContext, standsInFor = 0, isRepeat = false): Outcome {
    const { state } = this;
    const { conditioner } = state;
    const { sample, judging } = context;
    const intervalMs = clockMs > state.lastMs ? clockMs - state.lastMs : 0;
    const { afterGap, hasSkipped } = state;
    state.lastMs = clockMs;
    state.afterGap = false;
    state.maturity.historyMs += afterGap ? 0 : intervalMs;
    const value = conditioner.watched(raw, intervalMs, afterGap, isRepeat);
    if (isRepeat && Number.isNaN(value)) return 'nothing';
    state.hasSkipped = Number.isNaN(value);
    if (state.hasSkipped) return 'nothing';

    const verdict = state.warmUp.check(value);
    if (verdict === 'restart') this.detectors.relearn();
    const gauge = this.watches[this.#valueWatch]?.judge.limits;
    const hasBand = gauge?.isKnown(this.#valueChannel);
    sample.value = value;
    sample.resolution = conditioner.resolution;
    sample.isSwitch = conditioner.isSwitch;
    sample.isHeld = this.isHeld;
    sample.standsInFor = standsInFor;
    const hasTurned = conditioner.kind === 'angle' && Math.abs(value - state.value) > 180;
    const isTwoStepsOn = hasSkipped || (conditioner.followsLostReport && !sample.isHeld);
    sample.afterGap = afterGap || hasTurned || (isTwoStepsOn && !sample.isSwitch);
    sample.usualLow = hasBand ? -gauge.usual(this.#valueChannel, -1) : Number.NaN;
    sample.usualHigh = hasBand ? gauge.usual(this.#valueChannel, 1) : Number.NaN;
    state.count++;
    state.experience += standsInFor || 1;
    judging.isMoving = value !== state.value;
    if (hasBand) state.maturity.follow(value, state.count, conditioner.meanStep, gauge, this.#valueChannel);
    const band = hasBand ? sample.usualHigh - sample.usualLow : 0;
    const { isSwitched } = this;
    prepareJudging(judging, this, band, isSwitched);
    // A value this far out is told by `level`, and would spoil a model of the signal's course for days.
    const isJunk =
      band > 0 && Math.abs(value - sample.usualHigh) > TUNING.junkRatio * band && this.meaning.role !== 'use';
    if (!sample.isHeld && intervalMs > TUNING.gradualReadings * state.rhythm.usualGapMs)
      for (const watch of this.watches) watch.notePause();
    const spanMs = conditioner.kind === 'counter' ? conditioner.counter.spanMs : intervalMs;
    const evenSpanMs = this.#takeEvenStep(clockMs, spanMs);
    const { watches } = this;
    for (let index = 0; index < watches.length; index++) {
      const watch = watches[index];
      const { needsEvenSteps, isBuiltIn } = watch.setup;
      if (needsEvenSteps && (Number.isNaN(evenSpanMs) || (isJunk && isBuiltIn))) continue;
      if (verdict === 'withhold' && watch.channels.some(({ kind }) => kind !== 'limit')) continue;
      sample.intervalMs = needsEvenSteps ? evenSpanMs : spanMs;
      this.detectors.run(watch, sample, context);
    }
    if (verdict === 'withhold') return 'nothing';
    if (state.count > 1) state.before += (state.value - state.before) / Math.min(2, state.count - 1) || 0;
    state.value = value;
    if (this.meaning.role === 'use') noteSwitching(this, judging, isSwitched);
    return verdict === 'restart' ? 'restarted' : 'value';
  }
}
