import type { AlertEvent, ClearReason, Details } from '../core/alert.js';
import { messageOf } from '../core/errors.js';
import type { Instant, Reading } from '../core/reading.js';
import type { DeviceDetector, Mode, SignalDetector } from '../detectors/detector.js';
import { Batches } from './batching/batches.js';
import { lessonOf } from './commands/dismiss.js';
import { CommandHandler } from './commands/handler.js';
import { type CommandResult, commandSchema, type EngineCommand } from './commands/schema.js';
import type { Context } from './context.js';
import { workingSpace } from './detection/context.js';
import { WorkingSet } from './detection/working-set.js';
import type { Device } from './devices/device.js';
import { costOf, DeviceTable } from './devices/device-table.js';
import { type ModelCandidate, modelCandidatesOf, stateOf, summaryOf, viewOf } from './devices/inspection.js';
import { type GatewayAlert, GatewayAlerts } from './health/gateway-alerts.js';
import { type Adoption, adoptHistory, type LearnedDevice, type LiveDevice, liveDeviceOf } from './history/adopt.js';
import { AlertEmitter } from './incidents/emitter.js';
import { RowScore } from './judge/row-score.js';
import { Policies, type PolicyOptions, type WrittenRule } from './settings/policy.js';
import type { EngineSettings } from './settings/schema.js';
import { unmatchedRules } from './settings/unmatched.js';
import type { UserSetting } from './settings/user-settings.js';
import { restoreEntries, saveEntries } from './state/ledger.js';
import * as saved from './state/saved.js';
import { isPrintableTime, localTimeIn, plausibleGapMs } from './time/clocks.js';
import { DayClock } from './time/day-clock.js';
import { Timeline } from './time/timeline.js';
import type { Cost, Counters, DeviceState, DeviceSummary, DeviceView } from './views.js';

export type { SavedDevice, SavedLedger } from './state/saved.js';

export interface EngineOptions extends PolicyOptions {
  onEvent(event: AlertEvent): void;
  /** A device has entered another operating mode. */
  onMode?(device: string, mode: Mode): void;
  onDevice?(device: string, change: 'established' | 'forgotten'): void;
  /** Incident ids are this, a hyphen and a number. Give a new one at each start to keep them unique. */
  readonly idPrefix?: string;
  /** @internal The most memory for detectors as objects; the others are swapped out. Default: what the budget leaves free. */
  readonly workingBytes?: number;
}

const MEMORY_ALERT = 'memory';
/** The budget is no longer short when nothing has been refused for this long. */
const SHORTAGE_LINGERS_MS = 3_600_000;

/** Readings in, alerts out. It does no I/O and reads no clock, so the same readings always give the same alerts. */
export class Engine {
  readonly #options: EngineOptions;
  readonly #context: Context;
  readonly #table: DeviceTable;
  readonly #gateway: GatewayAlerts;
  readonly #commands: CommandHandler;
  readonly #time: Timeline;
  readonly #score = new RowScore();
  #setAsideBytes = 0;
  #batches: Batches | undefined;

  /** Throws InputError for bad settings or a bad model. */
  constructor(settings: EngineSettings, options: EngineOptions) {
    this.#options = options;
    const { workingBytes = Infinity } = options;
    const counters: Counters = {
      ...{ readings: 0, staleReadings: 0, badValues: 0, refusedReadings: 0, refusedValues: 0, evictedDevices: 0 },
      ...{ detectorFailures: 0, raised: 0, cleared: 0, openIncidents: 0, devices: 0, signals: 0 },
      ...{ usedBytes: 0, budgetBytes: 0 },
    };
    this.#context = {
      ...workingSpace(),
      policies: new Policies(settings, options),
      counters,
      emitter: new AlertEmitter(options.idPrefix ?? 'a', counters),
      dayClock: new DayClock(),
      workingSet: new WorkingSet(() => Math.min(workingBytes, counters.budgetBytes - counters.usedBytes)),
      reserve: (bytes, device) => this.#table.reserve(bytes, device),
      familyOf: (device) => this.#table.familyOf(device),
      localTimeMs: (timeMs) => timeMs,
      warn: (message) => options.onWarning?.(message),
      detectorFailed: (name, error) => {
        const count = ++counters.detectorFailures;
        if ((count & (count - 1)) === 0) options.onWarning?.(`the ${name} detector failed: ${messageOf(error)}`);
      },
      modeChanged: (device, mode) => options.onMode?.(device, { ...mode }),
    };
    this.#table = new DeviceTable(this.#context, (name) => options.onDevice?.(name, 'forgotten'));
    this.#gateway = new GatewayAlerts(this.#context.emitter);
    this.#time = new Timeline(this.#table.devices, this.#gateway, this.#context);
    this.#commands = new CommandHandler(this.#table, this.#gateway, this.#context);
    this.#adopt(this.#context.policies);
  }

  /** How strongly the latest reading starts an incident, from 0 to 1. It is 0.5 or more exactly when it raised one. */
  get lastScore(): number {
    return this.#score.latest;
  }

  /** From 1 down to 0: how much optional work the detectors may do. Lower it under overload. */
  get effort(): number {
    return this.#context.sample.effort;
  }

  set effort(effort: number) {
    this.#context.sample.effort = Math.min(1, Math.max(0, effort));
  }

  get counters(): Readonly<Counters> {
    let openIncidents = this.#gateway.notices.open.length;
    for (const { tracker, health } of this.#table.devices.values())
      openIncidents += tracker.open.length + health.notices.open.length;
    return { ...this.#context.counters, openIncidents };
  }

  /** Never throws for a bad reading. One without `steadyMs`, as from a file, also lets time pass up to its own. */
  ingest(given: Reading): void {
    const reading = isPrintableTime(given.timeMs) ? given : { ...given, timeMs: this.#time.wallMs };
    if (this.#batches) {
      const isAlone = reading.replaces === undefined && this.#time.isUneventfulUntil(reading.timeMs, reading.steadyMs);
      if (isAlone) this.#batches.judgeDevice(this.#table.devices.get(reading.device));
      else this.judgeDeferred();
    }
    this.#score.latest = 0;
    const raisedBefore = this.#context.counters.raised;
    const nowMs = this.#time.advanceFor(reading);
    if (reading.replaces !== undefined)
      this.#table.forget(reading.replaces, 'it has been split into several devices, or is not a sensor');
    if (reading.delivery === 'stale') this.#context.counters.staleReadings++;
    else {
      const device = this.#table.devices.get(reading.device) ?? this.#table.receive(reading, nowMs);
      if (device) this.#context.counters.readings++;
      if (device) this.#judge(device, reading, nowMs, raisedBefore);
    }
    this.#finish();
  }

  /**
   * @internal Like `ingest`, but a live reading that cannot be news by its values alone waits for `judgeDeferred`. Gives
   * true if it does. Each device's alerts are the same however its readings are batched.
   */
  ingestOrDefer(reading: Reading): boolean {
    const { counters } = this.#context;
    this.#batches ??= new Batches((device, waited, arrivalMs) => {
      this.#judge(device, waited, arrivalMs, counters.raised);
      this.#finish();
    });
    const device = this.#table.devices.get(reading.device);
    const mayWait = device && this.#time.isUneventfulUntil(reading.timeMs, reading.steadyMs);
    if (mayWait && this.#batches.add(device, reading, this.#time.advanceFor(reading))) {
      counters.readings++;
      return true;
    }
    this.ingest(reading);
    if (device?.mayBeBatched && reading.delivery === undefined) this.#batches.prepare(device);
    return false;
  }

  /** @internal Readings come so fast that time counts for more than the last of memory. */
  set isBusy(isBusy: boolean) {
    this.#context.workingSet.isBusy = isBusy;
  }

  /** @internal Judges the waiting readings of this many devices, those that have waited longest first. */
  judgeDeferred(devices: number = Infinity): void {
    for (let count = 0; count < devices && this.#batches?.judgeOldest(); ) count++;
  }

  /** @internal How long the oldest waiting reading has waited, or -Infinity. */
  longestDeferredMs(steadyMs: number): number {
    return this.#time.engineMs(steadyMs) - (this.#batches?.oldestArrivalMs ?? Infinity);
  }

  /** Lets time pass, for silence and mutes. Call it about once a second when readings are live. */
  tick(now: Instant): void {
    if (!this.#time.isUneventfulUntil(now.timeMs, now.steadyMs)) this.judgeDeferred();
    this.#time.advanceTo(now);
    this.#finish();
  }

  /** A message from the device had to be dropped, which still shows that it is alive. */
  noteShed(device: string, now: Instant): void {
    this.#batches?.judgeDevice(this.#table.devices.get(device));
    this.#table.devices.get(device)?.health.excuse(this.#time.engineMs(now.steadyMs));
  }

  /** The device's next reading does not follow on from its last, since some between them were dropped. */
  noteThinning(device: string): void {
    this.#batches?.judgeDevice(this.#table.devices.get(device));
    this.#table.devices.get(device)?.noteThinning();
    const waiting = this.#table.pending.get(device);
    if (waiting) waiting.isAfterGap = true;
  }

  /** The machine has just booted, so its wall clock may be behind until it leaps. */
  noteBoot(now: Instant): void {
    this.#context.dayClock.booted(now);
    for (const device of this.#table.devices.values()) device.noteGap();
  }

  /** While a link is down its devices are not silent, and if that lasts there is one `gateway` alert. */
  setLink(link: string, isUp: boolean, now: Instant, cause?: string): void {
    this.#advanceTo(now);
    if (!isUp) this.#gateway.linkWentDown(link, cause, this.#time.nowMs);
    else this.#endOutage(link, 'is connected again', now);
    this.#finish(true);
  }

  /** The outage of any other link is over, since it will never be reported as up. */
  keepLinks(links: readonly string[], now: Instant): void {
    this.#advanceTo(now);
    for (const link of this.#gateway.troubledLinks) {
      if (!links.includes(link)) this.#endOutage(link, 'is no longer in the config', now);
    }
    this.#finish(true);
  }

  /** Does nothing while an alert with this key is open. */
  raiseGateway(key: string, alert: GatewayAlert, now: Instant): void {
    this.#gateway.raise(key, alert, now.timeMs);
    this.#finish();
  }

  clearGateway(key: string, summary: string, now: Instant, reason: ClearReason = 'recovered'): void {
    this.#gateway.clear(key, summary, now.timeMs, reason);
    this.#finish();
  }

  command(given: EngineCommand, now: Instant): CommandResult {
    const parsed = commandSchema.safeParse(given);
    if (!parsed.success) return { ok: false, message: `not a command: ${parsed.error.issues[0].message}` };
    this.#advanceTo(now);
    const result = this.#commands.execute(parsed.data, now.timeMs);
    this.#finish(true);
    return result;
  }

  /** Keeps what was learned. Throws as the constructor does, and has then changed nothing. */
  reconfigure(settings: EngineSettings, now: Instant): void {
    const policies = new Policies(settings, this.#options, this.#context.policies.user);
    this.#advanceTo(now);
    this.#adopt(policies);
    for (const name of this.#table.names())
      if (policies.forDevice(name).ignore) this.#table.forget(name, 'no longer watched');
    for (const device of this.#table.devices.values()) device.applyPolicies();
    this.#finish(true);
  }

  deviceNames(): string[] {
    return this.#table.names();
  }

  summarise(name: string): DeviceSummary | undefined {
    const device = this.#deviceNamed(name);
    return device ? summaryOf(device, this.#time.nowMs) : this.#table.pending.get(name)?.summary(this.#time.nowMs);
  }

  /** @internal For what is asked all day: unlike `summarise`, it swaps no detector in. */
  stateOf(name: string): DeviceState | undefined {
    const device = this.#table.devices.get(name);
    return device ? stateOf(device) : this.summarise(name)?.state;
  }

  /** @internal Whether any of the device's signals has this detector. It swaps none in either. */
  hasSignalDetector(name: string, detector: string): boolean {
    const signals = this.#table.devices.get(name)?.signals.values() ?? [];
    return [...signals].some(({ watches }) => watches.some((watch) => watch.name === detector));
  }

  inspect(name: string): DeviceView | undefined {
    const device = this.#deviceNamed(name) ?? this.#table.preview(name);
    return device && viewOf(device, this.#time.nowMs);
  }

  /** What dismissing an incident would teach. Undefined if it can no longer be dismissed. */
  lessonOf(id: string): string | undefined {
    if (this.#gateway.notices.open.some(({ event }) => event.id === id))
      return 'nothing is learned: it alerts again if it ends and comes back';
    return [...this.#table.devices.values()].flatMap((device) => lessonOf(device, id) ?? [])[0];
  }

  /** What the `set` and `name-mode` commands have set for a device and its signals. */
  settingsOf(name: string): UserSetting[] {
    return structuredClone([...this.#context.policies.user.of(name)]);
  }

  /** What the `set` command has had ignored. An ignored device is in no other list. */
  ignored(): { device: string; signal?: string }[] {
    return [...this.#context.policies.user.byDevice].flatMap(([device, settings]) =>
      settings
        .filter(({ ignore }) => ignore)
        .map(({ signal }) => (signal === undefined ? { device } : { device, signal })),
    );
  }

  /** The config's rules that apply to a device or to one of its fields, with their places in the list. */
  rulesFor(name: string): { index: number; rule: WrittenRule }[] {
    return this.#context.policies.rulesFor(name, Object.values(this.#table.fieldsOf(name)).flat());
  }

  /** A sentence for each of the config's rules that has applied to nothing so far, with the nearest name. */
  unmatchedRules(): string[] {
    return unmatchedRules(this.#context.policies, this.#table);
  }

  /** What one detector has learned about a signal, or without one about the device. */
  describe(name: string, detector: string, signal?: string): Details | undefined {
    const device = this.#deviceNamed(name);
    const watch = device?.watchOf({ detector, signal: signal ?? null });
    return device && watch?.detector.describe?.(device.signalsOf(watch).map(({ name, unit }) => ({ name, unit })));
  }

  /** The live instance, for a program that added the detector itself. */
  detectorOf(name: string, detector: string, signal?: string): SignalDetector | DeviceDetector | undefined {
    const watch = this.#deviceNamed(name)?.watchOf({ detector, signal: signal ?? null });
    if (watch) watch.isPinned = true;
    return watch?.detector;
  }

  /** @internal The same, valid only until the engine is next called about another device. */
  borrowDetector(name: string, detector: string, signal?: string): SignalDetector | DeviceDetector | undefined {
    return this.#deviceNamed(name)?.watchOf({ detector, signal: signal ?? null })?.detector;
  }

  /** @internal Asks `addedDetectors` again about the device's signals. */
  refit(name: string): void {
    const device = this.#table.devices.get(name);
    if (device) device.applyPolicies();
    this.#finish();
  }

  /** @internal The signals that could be given a model. Readings count from the last `relearn`. */
  modelCandidates(name: string): ModelCandidate[] {
    const device = this.#table.devices.get(name);
    return device ? modelCandidatesOf(device) : [];
  }

  /** The latest event of each. */
  openIncidents(): AlertEvent[] {
    const ofDevices = [...this.#table.devices.values()].flatMap(({ openEvents }) => openEvents);
    return structuredClone([...this.#gateway.notices.open.map(({ event }) => event), ...ofDevices]);
  }

  /** Counts memory that the program holds for the devices against the budget. Gives the function that frees it. */
  setAside(bytes: number): () => void {
    const { counters } = this.#context;
    counters.usedBytes += bytes;
    this.#setAsideBytes += bytes;
    return () => {
      counters.usedBytes -= bytes;
      this.#setAsideBytes -= bytes;
    };
  }

  /** Of a device with this many signals that no rule names. */
  cost(width: number): Cost {
    return costOf(this.#context.policies.general, width, this.#context.counters.budgetBytes - this.#setAsideBytes);
  }

  /** `readings` counts from the last `relearn`. `revision` changes whenever `saveDevice` would give something else. */
  progress(name: string): { readings: number; revision: number } | undefined {
    const device = this.#table.devices.get(name);
    if (device) return { readings: device.readings - device.relearnedAtReading, revision: device.revision };
    const readings = this.#table.pending.get(name)?.rows.length;
    return readings === undefined ? undefined : { readings, revision: readings };
  }

  saveDevice(name: string): saved.SavedDevice {
    const device = this.#deviceNamed(name);
    const waiting = this.#table.pending.get(name);
    if (waiting) return saved.savePending(waiting, this.#time.wallOffsetMs);
    if (!device) throw new RangeError(`there is no device named "${name}"`);
    return saved.saveDevice(device, this.#time.wallOffsetMs);
  }

  /** By how much `usedBytes` would grow if the device were restored whole. */
  bytesToRestore(state: saved.SavedDevice): number {
    const present = this.#table.devices.get(state.name) ?? this.#table.pending.get(state.name);
    return saved.bytesOf(state, this.#context.policies) - (present?.bytes ?? 0);
  }

  /** Gives a warning for each part that has to start afresh. Restore all devices, and then the ledger. */
  restoreDevice(state: saved.SavedDevice, now: Instant): string[] {
    saved.checkVersion(state);
    this.#advanceTo(now);
    const { policies } = this.#context;
    this.#table.remove(state.name);
    if (state.settings) policies.user.replace(state.name, structuredClone(state.settings));
    const policy = policies.forDevice(state.name);
    if (policy.ignore) return [];
    const noRoom = [`${state.name}: no room in the memory budget`];
    if (state.firstReadings)
      return this.#table.addPending(saved.pendingFrom(state, this.#time.nowMs, now.timeMs)) ? [] : noRoom;
    const device = this.#table.admit(state.name, policy, 0);
    if (!device) return noRoom;
    this.#time.dueMs = this.#time.nowMs;
    try {
      return saved.restoreDevice(device, state, this.#time.nowMs, now.timeMs);
    } catch (error) {
      this.#table.remove(state.name);
      return [`${state.name} starts afresh: ${messageOf(error)}`];
    } finally {
      this.#table.noteReading(device);
    }
  }

  /** @internal What `learn` matches a file's series to. */
  liveDevice(name: string): LiveDevice | undefined {
    const device = this.#table.preview(name);
    return device && liveDeviceOf(device);
  }

  /** @internal Takes over what `learn` has learned from a file. */
  adoptHistory(learned: LearnedDevice, now: Instant): Adoption {
    saved.checkVersion(learned.saved);
    this.#advanceTo(now);
    const adoption = adoptHistory(learned, this.#table, this.#context, now.timeMs);
    if (adoption.signals.length > 0) this.#options.onDevice?.(adoption.device, 'established');
    this.#finish(true);
    return adoption;
  }

  /** Changes whenever the ledger does. */
  get ledgerRevision(): number {
    return this.#context.emitter.revision;
  }

  /**
   * Open incidents, dismissals and mutes. It is small, and is to be stored together with the events. With `only`, it
   * leaves out the other devices, except muted ones, whose time is counted from the ledger's.
   */
  saveLedger(only?: ReadonlySet<string>): saved.SavedLedger {
    const { revision, serial } = this.#context.emitter;
    return {
      ...{ version: saved.SAVED_VERSION, timeMs: this.#time.wallMs, revision, serial },
      dayShiftMs: this.#context.dayClock.shiftMs,
      gateway: structuredClone(this.#gateway.notices.open),
      devices: saveEntries(this.#table, this.#context, only),
    };
  }

  restoreLedger(ledger: saved.SavedLedger, now: Instant): void {
    saved.checkVersion(ledger);
    this.#advanceTo(now, false);
    const { emitter } = this.#context;
    emitter.revision = Math.max(emitter.revision, ledger.revision);
    emitter.serial = ledger.serial;
    this.#context.dayClock.shiftMs = ledger.dayShiftMs;
    this.#gateway.notices.open = structuredClone(ledger.gateway);
    if (this.#gateway.notices.find(MEMORY_ALERT)) this.#table.lastRefusalMs = this.#time.nowMs;
    const savedAtMs = this.#time.nowMs - plausibleGapMs(ledger.timeMs, now.timeMs);
    restoreEntries(ledger.devices, this.#table, this.#context, savedAtMs);
    this.#finish(true);
  }

  /** For looking at. Other devices' detectors may be swapped out for it. */
  #deviceNamed(name: string): Device | undefined {
    this.#context.workingSet.trim(name);
    return this.#table.devices.get(name);
  }

  #judge(device: Device, reading: Reading, nowMs: number, raisedBefore: number): void {
    const { counters, judging } = this.#context;
    judging.nearest = 0;
    const strength = device.ingest(reading, nowMs);
    this.#score.note(strength, counters.raised > raisedBefore, judging.nearest);
    this.#time.dueMs = Math.min(this.#time.dueMs, device.dueMs);
    if (this.#table.noteReading(device)) this.#options.onDevice?.(device.name, 'established');
  }

  /** What follows may change any device, so nothing is left waiting. */
  #advanceTo(now: Instant, doesWhatIsDue = true): void {
    this.judgeDeferred();
    this.#context.workingSet.trim();
    this.#time.advanceTo(now, doesWhatIsDue);
  }

  #adopt(policies: Policies): void {
    const { gateway = 'driftgate', memory, timeZone } = policies.settings;
    Object.assign(this.#context, { policies, localTimeMs: localTimeIn(timeZone) });
    this.#context.emitter.gateway = gateway;
    this.#context.counters.budgetBytes = memory;
  }

  #endOutage(link: string, cause: string, now: Instant): void {
    if (!this.#gateway.endOutage(link, cause, now.timeMs)) return;
    for (const device of this.#table.devices.values()) if (device.link === link) device.resume(this.#time.nowMs);
  }

  #finish(hasChangedDeadlines = false): void {
    if (hasChangedDeadlines) this.#time.dueMs = this.#time.nowMs;
    const table = this.#table;
    if (table.lastRefusalMs > -Infinity) {
      const timeMs = this.#time.wallMs;
      if (this.#time.nowMs - table.lastRefusalMs >= SHORTAGE_LINGERS_MS) {
        table.lastRefusalMs = -Infinity;
        this.#gateway.clear(MEMORY_ALERT, 'the memory budget has had room for everything for an hour', timeMs);
      } else if (!this.#gateway.notices.find(MEMORY_ALERT)) {
        this.#gateway.raise(MEMORY_ALERT, { severity: 'warning', ...table.shortage }, timeMs);
      }
    }
    this.#context.emitter.flush(this.#tell);
    this.#context.workingSet.trim();
  }

  readonly #tell = (event: AlertEvent): void => this.#options.onEvent(event);
}
