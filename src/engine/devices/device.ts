import type { AlertEvent } from '../../core/alert.js';
import { LIMITS } from '../../core/limits.js';
import type { Reading, SignalHint } from '../../core/reading.js';
import { sizeInBytes } from '../../core/snapshot.js';
import { HOLD_EVERY_MS, inSameStep } from '../conditioning/holding.js';
import type { Context } from '../context.js';
import type { Watch } from '../detection/watch.js';
import { DeviceHealth } from '../health/device-health.js';
import { releaseCompanions, reportSilence } from '../health/families.js';
import { MissingSignals } from '../health/missing-signals.js';
import { checkLive, type LiveCheck } from '../history/live-check.js';
import type { Stamp } from '../incidents/emitter.js';
import { channelOf, type Source } from '../incidents/symptom.js';
import type { TrackedDevice } from '../incidents/tracked-device.js';
import { Tracker } from '../incidents/tracker.js';
import { ESTABLISHED_READINGS, TUNING } from '../judge/tuning.js';
import { cluesOf } from '../meaning/interpretation.js';
import { meaningOf } from '../meaning/meaning.js';
import type { QuantityName } from '../meaning/quantities.js';
import { isWatched } from '../meaning/roles.js';
import type { Policy } from '../settings/policy.js';
import { DeviceClock } from '../time/clocks.js';
import { Joint, MOST_JOINT_SIGNALS } from './joint.js';
import { type Outcome, Signal } from './signal.js';

/** With an allowance for its incidents. */
const OWN_BYTES = 3000;
/** A field that has come this often is worth rebuilding the device's own detectors for. */
const JOINT_FROM_READING = 3;
/** A signal that reports only changes is held for at most this long. */
const LONGEST_HOLD_MS = 3 * 86_400_000;
/** What its format says of a signal hardly ever changes. */
const HINT_EVERY_READINGS = 8;
/** Of a device whose pace is not known yet. */
const BUNCHED_MS = 1000;
const MOST_IGNORED_NAMES = 64;
/** Detectors' windows and means take this many readings to forget that some were shed. */
const THINNED_READINGS = 300;

/** One device's way from a reading to its incidents. */
export class Device implements TrackedDevice {
  readonly signals = new Map<string, Signal>();
  readonly joint: Joint;
  readonly clock = new DeviceClock();
  readonly health: DeviceHealth;
  readonly tracker: Tracker;
  readonly #missingSignals: MissingSignals;
  readings = 0;
  relearnedAtReading = 0;
  /** The number of the latest reading, as in alerts. */
  sample = 0;
  /** Changes whenever what would be saved does. */
  revision = 0;
  bytes: number;
  format: string | undefined;
  link: string | undefined;
  /** These are on the engine's clock. Its own clock stood at its present time when the engine's was at `syncedMs`. */
  syncedMs = 0;
  mutedUntilMs: number | undefined;
  /** Its readings have stopped for a reason that is not its own, so nothing is due until the next one. */
  isSuspended = false;
  /** Set while what it has learned from a file is yet to be borne out by the live feed. */
  liveCheck: LiveCheck | undefined;
  #hasHeldSignals = false;
  #wasBunched = false;
  #thinnedUntilReading = 0;
  /** As it was when the wall clock gave `clock.timeMs`. */
  #dayShiftMs: number | undefined;
  #modeId: number | undefined;
  /** Fields that are not watched: by a rule, or for what they mean. */
  readonly ignored = new Map<string, QuantityName | undefined>();
  /** Those of them that have not come since the settings changed. */
  #toReconsider: Set<string> | undefined;
  #crowding = 1;

  constructor(
    readonly name: string,
    public policy: Policy,
    readonly context: Context,
  ) {
    this.joint = new Joint(name, context.workingSet);
    this.health = new DeviceHealth(name, context.emitter);
    this.#missingSignals = new MissingSignals(this.health);
    this.tracker = new Tracker(this, context);
    this.bytes = Device.bytes(name) + Joint.bytes(policy, 0);
  }

  /** Without its signals and its own detectors. */
  static bytes(name: string): number {
    return OWN_BYTES + 2 * name.length;
  }

  get isEstablished(): boolean {
    return this.readings >= ESTABLISHED_READINGS;
  }

  /** Nothing but its readings makes anything happen to it, so they can be judged later with the same result. */
  get mayBeBatched(): boolean {
    if (!this.isEstablished || this.#hasHeldSignals || this.isSuspended || this.liveCheck) return false;
    return this.mutedUntilMs === undefined && !this.health.isSilent;
  }

  get stamp(): Stamp {
    return { timeMs: this.clock.timeMs, sample: this.sample };
  }

  get hasExplainedRelations(): boolean {
    return this.joint.hasExplainedRelations;
  }

  get inOrdinaryTransition(): boolean {
    return this.joint.inOrdinaryTransition;
  }

  get isBeingSwitched(): boolean {
    for (const { state } of this.signals.values())
      if (state.count - state.switchedAtCount <= TUNING.pauseReadings) return true;
    return false;
  }

  get openEvents(): AlertEvent[] {
    return [...this.health.notices.open, ...this.tracker.open].map(({ event }) => event);
  }

  /** After how long without a message it is silent, if it is watched for that. */
  get silenceLimitMs(): number | undefined {
    const isNoSensor = this.signals.size === 0 && this.ignored.size > 0;
    if (!this.isEstablished || !this.policy.watchesHealth || isNoSensor || this.liveCheck?.hidesSilence)
      return undefined;
    const { rhythm } = this.health;
    // What has sent only a backlog has not shown how often it reports, and is given as long as what reports on change.
    return rhythm.limitMs(this.policy.minSilenceMs, this.#hasHeldSignals || rhythm.isUnknown);
  }

  /** When, on the engine's clock, `tick` next has something to do. */
  get dueMs(): number {
    if (this.mutedUntilMs !== undefined) return this.mutedUntilMs;
    if (this.isSuspended || this.health.isSilent) return Infinity;
    return Math.min(this.health.heardMs + (this.silenceLimitMs ?? Infinity), this.#holdDueMs);
  }

  ignores(field: string): boolean {
    return this.ignored.has(field) && !this.#toReconsider?.has(field);
  }

  signalNamed(name: string): Signal | undefined {
    return this.signals.get(name);
  }

  watchOf({ signal, detector }: Pick<Source, 'signal' | 'detector'>): Watch | undefined {
    const watches = signal === null ? this.joint.watches : this.signals.get(signal)?.watches;
    return watches?.find(({ name }) => name === detector);
  }

  /** Whether the signal is there, but has turned out to mean something for which this evidence is not gathered. */
  hasDropped(source: Source): boolean {
    const watch = this.watchOf(source);
    return this.signals.has(source.signal ?? '') && !(watch && channelOf(watch, source) >= 0);
  }

  signalsOf({ signal }: Watch): readonly Signal[] {
    return signal === null ? this.joint.signals : [this.signals.get(signal) as Signal];
  }

  acceptAfterMs(signal: string | undefined): number {
    return (this.signals.get(signal ?? '') ?? this).policy.acceptAfterMs;
  }

  /** Gives the strength of the incident that the reading raised, or 0. */
  ingest(reading: Reading, nowMs: number): number {
    const { clock, context } = this;
    const { values, hints, delivery } = reading;
    if (delivery === 'cached' && this.health.isSilent && this.#isReplayedCache(values, nowMs)) return 0;
    const startMs = clock.nowMs;
    this.#advanceClock(reading, this.readings > 0 ? Math.max(0, nowMs - this.syncedMs) : 0, nowMs);
    this.syncedMs = nowMs;
    this.#dayShiftMs = context.dayClock.shiftMs;
    this.sample = reading.row ?? this.readings;
    this.readings++;
    this.revision++;
    this.format = reading.format;
    this.link = reading.link;
    this.isSuspended = false;
    this.health.label = reading.label;
    this.health.family = reading.family;
    const { isSilenceDismissed } = this.health;
    if (this.health.hear(nowMs, this.stamp)) {
      this.noteGap();
      releaseCompanions(this, context.familyOf(this), nowMs, isSilenceDismissed);
    }
    if (this.mutedUntilMs !== undefined) return 0;

    if (this.liveCheck) checkLive(this, this.liveCheck, reading, clock.nowMs - startMs);
    this.#begin();
    let [isRearranged, hasFailing, isReinterpreted] = [false, false, false];
    for (const name in values) {
      const signal = this.signals.get(name) ?? this.#discover(name, values[name], hints?.[name]);
      if (!signal) continue;
      if (signal.state.awaitsHint || (hints && this.readings % HINT_EVERY_READINGS === 0))
        isReinterpreted = signal.takeHint(hints?.[name]) || isReinterpreted;
      this.#missingSignals.hear(signal, clock.nowMs, this.readings);
      if (delivery) signal.state.isSentOnChange = true;
      const outcome = signal.take(values[name], clock.nowMs, delivery === 'cached', context);
      if (this.#pass(signal, outcome)) isRearranged = true;
      if (signal.state.isFailing) hasFailing = true;
      if (signal.isHeld) this.#hasHeldSignals = true;
    }
    if (isReinterpreted) this.applyPolicies();
    if (isRearranged) this.#arrange();
    // Another signal's chatter must not keep a quiet one from being sampled.
    if (this.#hasHeldSignals && !inSameStep(clock.nowMs, startMs)) {
      hasFailing = this.#holdSignals() || hasFailing;
    }
    this.#missingSignals.review(this.signals, this.policy.minSilenceMs, clock.nowMs, this.readings, this.stamp);
    return this.#finish(clock.nowMs - startMs, hasFailing);
  }

  /** Does what is due by now. `timeMs` is the wall clock. */
  tick(nowMs: number, timeMs: number): void {
    if (this.mutedUntilMs !== undefined) {
      this.unmute(nowMs);
    } else if (this.#holdDueMs <= nowMs) {
      const waitedMs = this.#holdDueMs - this.syncedMs;
      this.syncedMs += waitedMs;
      this.clock.wait(waitedMs);
      this.#begin();
      this.#finish(waitedMs, this.#holdSignals());
    } else {
      reportSilence(this, this.context.familyOf(this), nowMs, { timeMs, sample: this.sample });
    }
  }

  unmute(nowMs: number): void {
    this.mutedUntilMs = undefined;
    this.context.emitter.revision++;
    this.resume(nowMs);
  }

  /** Its readings could not have come until now. */
  resume(nowMs: number): void {
    this.clock.wait(Math.max(0, nowMs - this.syncedMs));
    this.syncedMs = nowMs;
    this.health.excuse(nowMs);
    this.noteGap();
  }

  noteGap(): void {
    this.#missingSignals.excuse(this.clock.nowMs);
    for (const { state } of this.signals.values()) state.afterGap = true;
  }

  noteThinning(): void {
    this.noteGap();
    this.#thinnedUntilReading = this.readings + THINNED_READINGS;
  }

  /** Adds a signal if there is room for it. */
  addSignal(name: string, policy: Policy, hint: SignalHint | undefined): Signal | undefined {
    const bytes = Signal.bytes(name, policy);
    if (this.signals.size >= LIMITS.fieldsPerMessage || !this.context.reserve(bytes, this.name)) return undefined;
    const signal = new Signal(this.name, name, policy, hint, this.context.workingSet);
    this.signals.set(name, signal);
    this.bytes += bytes;
    this.#crowding = this.signals.size ** TUNING.crowdPower;
    this.context.counters.signals++;
    return signal;
  }

  /** Its bytes stay counted until `reweigh`. */
  removeSignal(name: string): void {
    this.signals.get(name)?.detectors.clear();
    if (this.signals.delete(name)) this.context.counters.signals--;
  }

  /** Call it when the device is dropped. */
  release(): void {
    for (const { detectors } of [...this.signals.values(), this.joint]) detectors.clear();
  }

  /** Brings the device's own detectors, and its cost, in line with its signals and policy. */
  refresh(joint: Signal[] = this.joint.signals): void {
    const earlier = this.joint.watches;
    this.joint.arrange(joint, this.policy);
    for (const watch of this.joint.watches) {
      const { definition, options } = watch.setup;
      const caveat =
        !earlier.includes(watch) && definition.scope === 'device' && definition.caveat?.(options, watch.width);
      if (caveat) this.context.warn(`${this.name}: ${definition.name}: ${caveat}`);
    }
    this.reweigh();
    this.#crowding = Math.max(1, this.signals.size) ** TUNING.crowdPower;
    this.#hasHeldSignals = [...this.signals.values()].some(({ isHeld }) => isHeld);
    this.revision++;
    this.tracker.markWatches();
  }

  /** Follows the engine's present policies, keeping what was learned wherever it still fits. */
  applyPolicies(): void {
    const { policies, workingSet } = this.context;
    workingSet.trim(this.name);
    this.policy = policies.forDevice(this.name);
    this.#toReconsider = this.ignored.size > 0 ? new Set(this.ignored.keys()) : undefined;
    const restarted = new Set<string | null>();
    for (const signal of this.signals.values()) {
      const policy = policies.forSignal(this.name, signal.name);
      if (!policy.ignore && signal.apply(policy)) restarted.add(signal.name);
      if (!policy.ignore && isWatched(signal.meaning)) continue;
      this.removeSignal(signal.name);
    }
    this.refresh(this.joint.signals.filter(({ name }) => this.signals.has(name) && !restarted.has(name)));
    this.tracker.abandon(
      'no longer watched',
      (source) => !this.watchOf(source) || this.hasDropped(source) || restarted.has(source.signal),
    );
    if (this.policy.watchesHealth) return;
    for (const notice of this.health.notices.open) this.health.dismiss(notice, 'no longer watched', this.stamp);
  }

  reweigh(): void {
    const { copies } = this.tracker.dismissals;
    let bytes = Device.bytes(this.name) + Joint.bytes(this.policy, this.joint.signals.length);
    for (const { name, policy } of this.signals.values()) bytes += Signal.bytes(name, policy);
    for (const copy of copies) bytes += sizeInBytes(copy);
    this.context.counters.usedBytes += bytes - this.bytes;
    this.bytes = bytes;
  }

  get #holdDueMs(): number {
    if (this.liveCheck?.readings === 0) return Infinity;
    if (!this.#hasHeldSignals || this.syncedMs - this.health.heardMs >= LONGEST_HOLD_MS) return Infinity;
    const intoStepMs = this.clock.nowMs % HOLD_EVERY_MS;
    return this.syncedMs + (intoStepMs > HOLD_EVERY_MS - 1 ? 2 : 1) * HOLD_EVERY_MS - intoStepMs;
  }

  /** A backlog arrives in a bunch. Rates and rhythms must not be taken over those intervals, nor over the next. */
  #advanceClock({ mayBeDelayed, timeMs, deviceTimeMs }: Reading, arrivalGapMs: number, nowMs: number): void {
    const { clock } = this;
    const { usualIntervalMs } = clock;
    const isBunched = mayBeDelayed === true && arrivalGapMs < (usualIntervalMs / 2 || BUNCHED_MS);
    const isOwnTime = clock.advance(arrivalGapMs, timeMs, deviceTimeMs);
    if ((isBunched || this.#wasBunched) && !this.health.isSilent) this.health.excuse(nowMs);
    if (!isOwnTime && (isBunched || this.#wasBunched)) {
      clock.usualIntervalMs = usualIntervalMs;
      this.noteGap();
    }
    this.#wasBunched = isBunched;
  }

  #isReplayedCache(values: Reading['values'], nowMs: number): boolean {
    for (const [name, value] of Object.entries(values)) {
      const state = this.signals.get(name)?.state;
      if (state && value !== null && Number(value) !== state.conditioner.previous) return false;
    }
    return this.health.isLoneEcho(nowMs, this.silenceLimitMs ?? 0);
  }

  #discover(name: string, value: unknown, hint: SignalHint | undefined): Signal | undefined {
    // A field that has never worked is not a sensor yet.
    if (!(typeof value === 'boolean' || Number.isFinite(value)) || this.ignores(name)) return undefined;
    if (this.#toReconsider?.delete(name)) this.ignored.delete(name);
    const policy = name.length <= LIMITS.nameLength ? this.context.policies.forSignal(this.name, name) : undefined;
    const meaning = policy && !policy.ignore ? meaningOf(cluesOf(this.name, name, policy, hint)) : undefined;
    if (policy?.ignore || (meaning && !isWatched(meaning))) {
      if (this.ignored.size < MOST_IGNORED_NAMES) this.ignored.set(name, meaning?.quantity);
      return undefined;
    }
    const signal = policy && this.addSignal(name, policy, hint);
    if (!signal) this.context.counters.refusedValues++;
    else if (this.tracker.open.length > 0) this.tracker.markWatches();
    return signal;
  }

  #begin(): void {
    const { sample, judging, dayClock, workingSet } = this.context;
    workingSet.running = this.name;
    const isByArrival = Number.isNaN(this.clock.ownMs);
    this.revision++;
    judging.step++;
    judging.isThinned = this.readings < this.#thinnedUntilReading;
    judging.crowding = this.#crowding;
    sample.timeMs = this.clock.timeMs;
    const shiftMs = isByArrival ? (this.#dayShiftMs ?? dayClock.shiftMs) : 0;
    sample.localTimeMs = this.context.localTimeMs(sample.timeMs + shiftMs);
    sample.isTimeDoubtful = isByArrival && dayClock.isDoubtful;
    sample.sample = this.sample;
  }

  /** Hands a signal's value on to the device's own detectors. Gives true if their set of signals has to change. */
  #pass(signal: Signal, outcome: Outcome): boolean {
    if (outcome === 'nothing') return false;
    if (outcome === 'restarted') {
      this.tracker.abandon(
        'it is another kind of signal than was guessed',
        (source) => source.blamed[0] === signal.name && source.traits.kind !== 'limit',
      );
      if (signal.column >= 0) this.refresh(this.joint.signals.filter((each) => each !== signal));
    } else if (signal.column >= 0) {
      this.joint.note(signal);
      return false;
    }
    // One that finds no room tries again, ever more rarely.
    const { count } = signal.state;
    return count === JOINT_FROM_READING || (count > JOINT_FROM_READING && (count & (count - 1)) === 0);
  }

  #arrange(): void {
    const { joint, policy } = this;
    const waiting = [...this.signals.values()].filter(
      ({ column, state }) => column < 0 && state.count >= JOINT_FROM_READING,
    );
    const signals = [...joint.signals, ...waiting].slice(0, MOST_JOINT_SIGNALS);
    if (signals.length === joint.signals.length) return;
    const extraBytes = Math.max(0, Joint.bytes(policy, signals.length) - Joint.bytes(policy, joint.signals.length));
    if (!this.context.reserve(extraBytes, this.name)) return;
    this.bytes += extraBytes;
    this.refresh(signals);
    for (const signal of signals) if (signal.state.lastMs === this.clock.nowMs) joint.note(signal);
  }

  /** Gives true if any of them is failing. */
  #holdSignals(): boolean {
    const { nowMs } = this.clock;
    let hasFailing = false;
    for (const signal of this.signals.values()) {
      if (!signal.isHeld || inSameStep(nowMs, signal.state.lastMs)) continue;
      if (this.#pass(signal, signal.hold(nowMs, this.context))) this.#arrange();
      if (signal.state.isFailing) hasFailing = true;
    }
    return hasFailing;
  }

  #finish(intervalMs: number, hasFailing: boolean): number {
    const { joint, health, clock } = this;
    joint.update(clock.nowMs, this.readings, this.policy, this.context);
    if ((hasFailing && this.policy.watchesHealth) || health.hasBadReadings) {
      // A value that has crept out of what is possible is still the fault that has been told.
      const isTold = ({ name, state }: Signal): boolean =>
        !Number.isNaN(state.impossible) &&
        !health.hasBadReadings &&
        this.tracker.open.some(({ event }) => event.signals[0] === name);
      const failing = [...this.signals.values()].filter(
        (each) => each.state.isFailing && each.policy.watchesHealth && !isTold(each),
      );
      health.reviewReadings(failing, clock.nowMs, this.stamp);
    }
    const strength = this.tracker.step(intervalMs);
    const { mode } = joint;
    if (mode && mode.id !== this.#modeId) {
      this.#modeId = mode.id;
      this.context.modeChanged(this.name, mode);
    }
    return strength;
  }
}
