// Puts what another engine has learned from a file in place of what a device has learned live.
import type { SignalHint } from '../../core/reading.js';
import type { Context } from '../context.js';
import type { Device } from '../devices/device.js';
import type { DeviceTable } from '../devices/device-table.js';
import { Signal } from '../devices/signal.js';
import { bytesOf, ledgerEntryOf, restoreDevice, restoreLedgerEntry, type SavedDevice } from '../state/saved.js';
import { liveCheckOf, type Pace } from './live-check.js';

/** What was learned of one device from its history. Plain data with typed arrays. */
export interface LearnedDevice {
  readonly saved: SavedDevice;
  readonly pace: Pace;
  /** How much time each signal's learning covers. */
  readonly learnedMs: [signal: string, durationMs: number][];
  /** Even where the device has been learned for longer. */
  readonly replaces: boolean;
}

export interface Adoption {
  readonly device: string;
  readonly signals: string[];
  /** Why any of the others were not taken. */
  readonly problems: string[];
}

/** What is needed to match a file's series to a live signal, and to give it the same meaning. JSON data. */
export interface LiveSignal {
  readonly name: string;
  readonly hint: SignalHint;
  /** Of its values as they come, which for a counter is not that of its rate. */
  readonly unit: string;
  readonly quantity?: string;
  readonly latest?: number;
  readonly isCounter: boolean;
  readonly isSentOnChange: boolean;
  readonly learnedMs: number;
}

export interface LiveDevice {
  readonly name: string;
  readonly label?: string;
  /** False for one that is known only from a history. */
  readonly hasReported: boolean;
  /** Whether it keeps to `intervalMs`. */
  readonly isRegular: boolean;
  /** Undefined until a few readings have shown it. */
  readonly intervalMs?: number;
  readonly signals: LiveSignal[];
}

const READINGS_FOR_INTERVAL = 4;

function liveSignalOf({ name, state, policy, meaning }: Signal): LiveSignal {
  const { hintedUnit, hintedQuantity, hintedLabel, isWanted, conditioner } = state;
  const hint: SignalHint = {
    ...(hintedUnit && { unit: hintedUnit }),
    ...(hintedQuantity && { quantity: hintedQuantity }),
    ...(hintedLabel && { label: hintedLabel }),
    ...(isWanted && { isWanted }),
    ...(conditioner.kindFrom === 'format' && { kind: conditioner.kind }),
  };
  return {
    ...{ name, hint, unit: policy.unit ?? hintedUnit, quantity: meaning.quantity },
    ...{ isCounter: conditioner.kind === 'counter', isSentOnChange: state.isSentOnChange },
    latest: conditioner.count > 0 ? conditioner.previous : undefined,
    learnedMs: state.maturity.historyMs,
  };
}

export function liveDeviceOf({ name, health, clock, signals, readings, liveCheck, format }: Device): LiveDevice {
  const hasInterval = readings >= READINGS_FOR_INTERVAL && (liveCheck?.isPaceKnown ?? true);
  return {
    ...{ name, label: health.label, intervalMs: hasInterval ? clock.usualIntervalMs : undefined },
    hasReported: format !== undefined || liveCheck?.readings !== 0,
    isRegular: health.rhythm.deviationMs <= health.rhythm.usualGapMs / 4 || !Number.isNaN(clock.ownMs),
    signals: [...signals.values()].map(liveSignalOf),
  };
}

/** Closes what rests on the old learning. A fault that goes on is found again against the new. */
function makeWay(device: Device, names: readonly string[]): void {
  device.tracker.abandon('learned anew from history', ({ signal }) => signal === null || names.includes(signal));
  device.refresh([]);
  for (const name of names) device.removeSignal(name);
  device.reweigh();
}

/** The device keeps its other signals, its mute, its settings and what the user has called normal. */
function replaceLearning(device: Device, { saved, pace }: LearnedDevice, nowMs: number, timeMs: number): string[] {
  const names = saved.signals.map(({ name }) => name);
  makeWay(device, names);
  const { health, clock, format, link } = device;
  const [entry, kept, liveClockMs] = [ledgerEntryOf(device, nowMs), [...device.signals.values()], clock.nowMs];
  const liveRhythm = device.silenceLimitMs === undefined ? undefined : { ...health.rhythm };
  const [waiting, isNew] = [device.liveCheck, device.readings === 0];
  const heardTimeMs = clock.readingTimeMs;
  const live = { format: format ?? null, link: link ?? null, label: health.label, family: health.family };
  const readings = Math.max(saved.readings, device.readings + 1);
  const fresh = { readings, relearnedAtReading: 0, sample: readings - 1, recent: [], detectorCopies: [] };
  const warnings = restoreDevice(device, { ...saved, ...live, ...fresh }, nowMs, timeMs);
  // With no entry for them, the history's open incidents end without a word.
  restoreLedgerEntry(device, entry, nowMs);
  if (liveRhythm && liveRhythm.secondGapMs > health.rhythm.secondGapMs / 2) Object.assign(health.rhythm, liveRhythm);
  if (!isNew) device.resume(nowMs);
  if (!isNew) clock.readingTimeMs = Math.max(clock.readingTimeMs, heardTimeMs);
  // The other signals keep their times by the device's clock, which is now the history's.
  for (const { state } of kept) {
    const shiftMs = clock.nowMs - liveClockMs;
    for (const key of ['lastMs', 'reportedMs', 'evenMs'] as const) state[key] += shiftMs;
    state.conditioner.previousMs += shiftMs;
    state.reportedAtReading = readings;
  }
  device.refresh([...device.joint.signals, ...kept.filter(({ state }) => state.count > 0)]);
  for (const dismissal of device.tracker.dismissals.list) {
    if (dismissal.acceptedPeak !== null && names.includes(dismissal.signal ?? ''))
      device.tracker.learning.accept(dismissal, dismissal.acceptedPeak);
  }
  const learned = names.flatMap((name) => device.signals.get(name) ?? []);
  device.liveCheck = liveCheckOf(pace, learned, !liveRhythm);
  device.liveCheck.signals.push(...(waiting?.signals.filter(({ name }) => !names.includes(name)) ?? []));
  return warnings;
}

/** `timeMs` is the wall clock. */
export function adoptHistory(learned: LearnedDevice, table: DeviceTable, context: Context, timeMs: number): Adoption {
  const { name } = learned.saved;
  const refusal = (problem: string): Adoption => ({ device: name, signals: [], problems: [`${name}: ${problem}`] });
  const present = table.preview(name);
  const isLonger = ([signal, durationMs]: [string, number]): boolean =>
    learned.replaces || durationMs > (present?.signals.get(signal)?.state.maturity.historyMs ?? -1);
  const names = learned.learnedMs.filter(isLonger).map(([signal]) => signal);
  if (names.length === 0) return refusal('it has been learned for at least as long as this history covers');
  const saved = { ...learned.saved, signals: learned.saved.signals.filter((signal) => names.includes(signal.name)) };
  const { policies, counters } = context;
  if (policies.forDevice(name).ignore) return refusal('a rule ignores it');
  const others = [...(present?.signals.values() ?? [])].filter((signal) => !names.includes(signal.name));
  const neededBytes = others.reduce(
    (bytes, signal) => bytes + Signal.bytes(signal.name, signal.policy),
    bytesOf(saved, policies),
  );
  const fits = neededBytes - (present?.bytes ?? 0) <= counters.budgetBytes - counters.usedBytes;
  const device = fits && (table.find(name) ?? table.admit(name, policies.forDevice(name), 0));
  if (!device) return refusal('the memory budget has no room for it');
  const problems = replaceLearning(device, { ...learned, saved }, context.emitter.nowMs, timeMs);
  table.noteReading(device);
  const shorter = learned.learnedMs.filter(([signal]) => !names.includes(signal));
  problems.push(
    ...shorter.map(([signal]) => `${name}: ${signal} has been learned for at least as long as this history covers`),
  );
  return { device: name, signals: names.filter((signal) => device.signals.has(signal)), problems };
}
