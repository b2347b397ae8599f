import { InputError } from '../../core/errors.js';
import { restore, type Snapshot, sizeInBytes, snapshot } from '../../core/snapshot.js';
import { unlearn } from '../commands/dismiss.js';
import type { SavedWatches } from '../detection/watches.js';
import { Device } from '../devices/device.js';
import { Joint } from '../devices/joint.js';
import { PendingDevice } from '../devices/pending-device.js';
import { type SavedSignal, Signal } from '../devices/signal.js';
import { MISSING } from '../health/missing-signals.js';
import type { LiveCheck } from '../history/live-check.js';
import type { Precedent } from '../history/precedents.js';
import type { DetectorCopy, Dismissal, DismissalRecord } from '../incidents/dismissals.js';
import type { Incident } from '../incidents/joining.js';
import type { Habit } from '../incidents/learning.js';
import type { Notice } from '../incidents/notices.js';
import { channelOf } from '../incidents/symptom.js';
import type { Policies } from '../settings/policy.js';
import type { UserSetting } from '../settings/user-settings.js';
import { plausibleGapMs } from '../time/clocks.js';
import { migrateDismissal, migrateIncident, recordDismissals } from './incident-migration.js';

/** Of the layout of both kinds of saved state. Each detector has a version of its own besides. */
export const SAVED_VERSION = 2;

/** All that has been learned about a device. Plain data with typed arrays. */
export interface SavedDevice {
  readonly version: number;
  readonly name: string;
  readonly readings: number;
  readonly relearnedAtReading: number;
  readonly sample: number;
  readonly format: string | null;
  readonly link: string | null;
  /** The wall clock when the device's own last moved. */
  readonly syncedTimeMs: number;
  readonly clock: Snapshot;
  readonly rhythm: Snapshot;
  readonly signals: SavedSignal[];
  readonly joint: { readonly signals: string[]; readonly lastMs: number; readonly watches: SavedWatches };
  /** How far its incidents had got. Whether they are open is for the ledger to say. */
  readonly incidents: Incident[];
  readonly recent: Incident[];
  readonly habits?: Habit[];
  readonly precedents?: Precedent[];
  readonly endedAtReading?: number;
  readonly label?: string;
  readonly family?: string;
  readonly detectorCopies?: DetectorCopy[];
  readonly liveCheck?: LiveCheck;
  /** They decide which detectors it has, so they are needed before the ledger, which has the last word. */
  readonly settings?: readonly UserSetting[];
  /** Of a device that has no detectors yet, in place of all that they would have learned. */
  readonly firstReadings?: { readonly rows: string[]; readonly signalCount: number };
}

/** What has been said about a device, by the engine and by its user. */
export interface LedgerEntry {
  readonly name: string;
  readonly readings: number;
  readonly incidents: Incident[];
  readonly notices: Notice[];
  readonly dismissedNotices: string[];
  readonly dismissals: Dismissal[];
  readonly dismissalRecords?: DismissalRecord[];
  readonly mutedForMs: number | null;
  readonly settings?: readonly UserSetting[];
}

/** What must not be lost even for a moment. Plain data. */
export interface SavedLedger {
  readonly version: number;
  readonly timeMs: number;
  readonly revision: number;
  readonly serial: number;
  readonly dayShiftMs: number;
  readonly gateway: Notice[];
  readonly devices: LedgerEntry[];
}

export function checkVersion({ version }: { version: number }): void {
  if (version === SAVED_VERSION || version === 1) return;
  throw new InputError(`the saved state has version ${version}, and this release reads up to version ${SAVED_VERSION}`);
}

/** `wallOffsetMs` turns a time on the engine's clock into one on the wall. */
export function saveDevice(device: Device, wallOffsetMs: number): SavedDevice {
  const { name, readings, sample, joint, tracker } = device;
  return {
    ...{ version: SAVED_VERSION, name, readings, sample, format: device.format ?? null, link: device.link ?? null },
    relearnedAtReading: device.relearnedAtReading,
    syncedTimeMs: device.syncedMs + wallOffsetMs,
    clock: snapshot(device.clock),
    rhythm: snapshot(device.health.rhythm),
    signals: [...device.signals.values()].map((signal) => signal.save()),
    joint: {
      signals: joint.signals.map((each) => each.name),
      lastMs: joint.lastMs,
      watches: joint.detectors.save(),
    },
    incidents: structuredClone(tracker.open),
    recent: structuredClone(tracker.recent),
    habits: structuredClone(tracker.learning.habits),
    precedents: structuredClone(tracker.learning.precedents),
    endedAtReading: tracker.endedAtReading,
    ...(device.health.label !== undefined && { label: device.health.label }),
    ...(device.health.family !== undefined && { family: device.health.family }),
    detectorCopies: structuredClone(tracker.dismissals.copies),
    ...(device.liveCheck && { liveCheck: structuredClone(device.liveCheck) }),
    settings: structuredClone(device.context.policies.user.of(name)),
  };
}

export function savePending({ name, rows, signalCount, heardMs }: PendingDevice, wallOffsetMs: number): SavedDevice {
  return {
    ...{
      version: SAVED_VERSION,
      name,
      readings: rows.length,
      relearnedAtReading: 0,
      sample: 0,
      format: null,
      link: null,
    },
    ...{ syncedTimeMs: heardMs + wallOffsetMs, clock: null, rhythm: null, signals: [], incidents: [], recent: [] },
    joint: { signals: [], lastMs: 0, watches: [] },
    firstReadings: { rows: [...rows], signalCount },
  };
}

export function pendingFrom(
  { name, firstReadings, syncedTimeMs }: SavedDevice,
  nowMs: number,
  timeMs: number,
): PendingDevice {
  const heardMs = nowMs - plausibleGapMs(syncedTimeMs, timeMs);
  return Object.assign(new PendingDevice(name), structuredClone(firstReadings), { heardMs, isAfterGap: true });
}

export function bytesOf(saved: SavedDevice, policies: Policies): number {
  const { name, signals, joint, detectorCopies = [] } = saved;
  const policy = policies.forDevice(name);
  if (policy.ignore) return 0;
  if (saved.firstReadings) return pendingFrom(saved, 0, 0).bytes;
  const watched = signals.map((each) => each.name).filter((signal) => !policies.forSignal(name, signal).ignore);
  let bytes = Device.bytes(name) + Joint.bytes(policy, joint.signals.filter((each) => watched.includes(each)).length);
  for (const signal of watched) bytes += Signal.bytes(signal, policies.forSignal(name, signal));
  return detectorCopies.reduce((sum, copy) => sum + sizeInBytes(copy), bytes);
}

function incidentsFrom(saved: Incident[], { clock }: Device): Incident[] {
  return structuredClone(saved).map((incident) => migrateIncident(incident, clock.usualIntervalMs));
}

/** Fills a new device. Gives a warning for each part that has to start afresh. */
export function restoreDevice(device: Device, saved: SavedDevice, nowMs: number, timeMs: number): string[] {
  const { name, context, policy } = device;
  Object.assign(device, {
    readings: saved.readings,
    relearnedAtReading: saved.relearnedAtReading,
    sample: saved.sample,
  });
  Object.assign(device, { format: saved.format ?? undefined, link: saved.link ?? undefined });
  Object.assign(device.health, { label: saved.label, family: saved.family });
  device.tracker.dismissals.copies = structuredClone(saved.detectorCopies ?? []);
  device.liveCheck = structuredClone(saved.liveCheck);
  restore(device.clock, saved.clock);
  restore(device.health.rhythm, saved.rhythm);
  const warnings: string[] = [];
  const restarted = new Set<Signal>();
  for (const savedSignal of saved.signals) {
    const signalPolicy = context.policies.forSignal(name, savedSignal.name);
    if (signalPolicy.ignore) continue;
    const signal = device.addSignal(savedSignal.name, signalPolicy, undefined);
    warnings.push(...(signal?.restore(savedSignal) ?? [`${name}: no room for ${savedSignal.name}`]));
    if (signal?.apply(signalPolicy)) restarted.add(signal);
  }
  const joint = saved.joint.signals
    .flatMap((each) => device.signals.get(each) ?? [])
    .filter((each) => !restarted.has(each));
  const extraBytes = Joint.bytes(policy, joint.length) - Joint.bytes(policy, 0);
  const fits = context.reserve(extraBytes, name);
  if (fits) device.bytes += extraBytes;
  device.refresh(fits ? joint : []);
  if (fits && joint.length === saved.joint.signals.length) {
    device.joint.lastMs = saved.joint.lastMs;
    warnings.push(...device.joint.detectors.restore(saved.joint.watches, device.clock.usualIntervalMs));
  }
  device.tracker.open = incidentsFrom(saved.incidents, device);
  device.tracker.recent = incidentsFrom(saved.recent, device);
  device.tracker.learning.habits = structuredClone(saved.habits ?? []);
  device.tracker.learning.precedents = structuredClone(saved.precedents ?? []);
  device.tracker.endedAtReading = saved.endedAtReading ?? -Infinity;
  device.tracker.markWatches();

  const downMs = plausibleGapMs(saved.syncedTimeMs, timeMs);
  device.syncedMs = nowMs - downMs;
  // After a stop of less than two readings the next one follows on; after a longer one, time has been lost.
  // So it has if the wall clock has gone back or leapt, since the length of the stop is then unknown.
  const isUnknown = Math.abs(timeMs - saved.syncedTimeMs - downMs) > device.clock.usualIntervalMs;
  if (isUnknown || downMs > 2 * device.clock.usualIntervalMs) device.resume(nowMs);
  // A gateway without a clock of its own cannot tell how long it was off, and a rate must not be taken over that.
  for (const { state } of device.signals.values()) if (state.conditioner.kind === 'counter') state.afterGap = true;
  return warnings;
}

/** Undefined if there is nothing to keep. */
export function ledgerEntryOf(device: Device, nowMs: number): LedgerEntry | undefined {
  const { name, readings, tracker, health, mutedUntilMs } = device;
  const count =
    tracker.open.length +
    tracker.dismissals.list.length +
    tracker.dismissals.records.length +
    health.notices.open.length +
    health.dismissed.length;
  if (count === 0 && mutedUntilMs === undefined) return undefined;
  return structuredClone({
    ...{ name, readings, incidents: tracker.open, notices: health.notices.open },
    dismissedNotices: health.dismissed,
    dismissals: tracker.dismissals.list,
    dismissalRecords: tracker.dismissals.records,
    mutedForMs: mutedUntilMs === undefined ? null : mutedUntilMs - nowMs,
  });
}

/** `savedAtMs` is when the ledger was saved, on the engine's present clock. */
export function restoreLedgerEntry(device: Device, saved: LedgerEntry | undefined, savedAtMs: number): void {
  const { tracker, health } = device;
  const entry = structuredClone(saved);
  // What follows makes it differ from its checkpoint, and the entry may be gone by the next start.
  if (entry || tracker.open.length > 0) device.revision++;
  forgetEndedFaults(device, entry);
  // A checkpoint of the same revision of an incident was taken later, and knows better how far it has got.
  tracker.open = incidentsFrom(entry?.incidents ?? [], device).map(
    (incident) =>
      tracker.open.find(({ event, revision }) => event.id === incident.event.id && revision === incident.revision) ??
      incident,
  );
  if (entry) {
    health.notices.open = entry.notices;
    health.dismissed = entry.dismissedNotices;
    tracker.dismissals.list = entry.dismissals.map((each) => migrateDismissal(each, device.clock.usualIntervalMs));
    tracker.dismissals.records = entry.dismissalRecords ?? recordDismissals(tracker.dismissals, device.name);
    for (const record of tracker.dismissals.records)
      if ((record.withdrawnAtReading ?? -1) >= device.readings) unlearn(device, record);
    for (const dismissal of tracker.dismissals.list) {
      const isNewer = dismissal.atReading >= device.readings;
      if (isNewer && dismissal.acceptedPeak !== null) tracker.learning.accept(dismissal, dismissal.acceptedPeak);
    }
    // It stays failing until it has been seen to work.
    const failing = entry.notices.flatMap(({ event }) => (event.kind === 'bad-reading' ? event.signals : []));
    for (const { state } of failing.flatMap((name) => device.signals.get(name) ?? [])) {
      if (!state.isFailing) Object.assign(state, { isFailing: true, goodRun: 0 });
    }
    const missing = entry.notices.flatMap(({ key, event }) => (key.startsWith(MISSING) ? event.signals : []));
    for (const { state } of missing.flatMap((name) => device.signals.get(name) ?? [])) state.isMissing = true;
    device.readings = Math.max(device.readings, entry.readings);
    if (entry.mutedForMs !== null) device.mutedUntilMs = savedAtMs + entry.mutedForMs;
  }
  tracker.markWatches();
}

/** The checkpoint may be from the middle of a fault that has ended since. It must not hide the next, nor come back. */
function forgetEndedFaults(device: Device, entry: LedgerEntry | undefined): void {
  const ended = device.tracker.open.filter(({ event }) => !entry?.incidents.some((open) => open.event.id === event.id));
  for (const symptom of ended.flatMap(({ symptoms }) => symptoms)) {
    const watch = device.watchOf(symptom);
    const channel = watch ? channelOf(watch, symptom) : -1;
    if (channel >= 0) watch?.judge.rearm(channel);
  }
  const keys = [...(entry?.notices ?? []).map(({ key }) => key), ...(entry?.dismissedNotices ?? [])];
  // A signal that is still missing is reported again.
  if (!keys.some((key) => key.startsWith(MISSING)))
    for (const { state } of device.signals.values()) state.isMissing = false;
  if (keys.includes('bad-reading')) return;
  for (const { state, policy } of device.signals.values()) {
    if (state.isFailing && policy.watchesHealth) Object.assign(state, { isFailing: false, badRun: 0 });
  }
}
