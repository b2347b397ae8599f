import type { AlertEvent, ClearReason, Details } from '../core/alert.js';
import { messageOf } from '../core/errors.js';
import type { Instant, Reading } from '../core/reading.js';
import type { DeviceDetector, Mode, SignalDetector } from '../detectors/detector.js';
import { isPrintableTime, localTimeIn, plausibleGapMs, SteadyClock } from './clocks.js';
import { type CommandResult, commandSchema, type EngineCommand } from './commands.js';
import { type Context, workingSpace } from './context.js';
import { DayClock } from './day-clock.js';
import { lessonOf } from './dismissing.js';
import { Gateway, type GatewayAlert } from './gateway.js';
import { type Adoption, adoptHistory, type LearnedDevice, type LiveDevice, liveDeviceOf } from './history.js';
import { Announcer } from './incidents/announcer.js';
import { type ModelCandidate, modelCandidatesOf, summaryOf, viewOf } from './inspection.js';
import { RowScore } from './judge/row-score.js';
import { restoreEntries, saveEntries } from './ledger.js';
import { Commands } from './obey.js';
import { Policies, type PolicyOptions, type WrittenRule } from './policy.js';
import { costOf, Roster } from './roster.js';
import * as saved from './saved.js';
import type { EngineSettings } from './settings.js';
import { unmatchedRules } from './unmatched.js';
import { applyPolicies } from './upkeep.js';
import type { UserSetting } from './user-settings.js';
import type { Cost, Counters, DeviceSummary, DeviceView } from './views.js';

export type { SavedDevice, SavedLedger } from './saved.js';

export interface EngineOptions extends PolicyOptions {
  onEvent(event: AlertEvent): void;
  /** A device has entered another operating mode. */
  onMode?(device: string, mode: Mode): void;
  onDevice?(device: string, change: 'established' | 'forgotten'): void;
  /** Incident ids are this, a hyphen and a number. Give a new one at each start to keep them unique. */
  readonly idPrefix?: string;
}

const MEMORY_ALERT = 'memory';
/** The budget is no longer short when nothing has been refused for this long. */
const SHORTAGE_LINGERS_MS = 3_600_000;

/** Readings in, alerts out. It does no I/O and reads no clock, so the same readings always give the same alerts. */
export class Engine {
  readonly #options: EngineOptions;
  readonly #context: Context;
  readonly #roster: Roster;
  readonly #gateway: Gateway;
  readonly #commands: Commands;
  readonly #fileClock = new SteadyClock();
  readonly #score = new RowScore();
  /** The caller's steady clock less the engine's, which starts at 0; and the wall clock less the engine's. */
  #steadyOffsetMs = Number.NaN;
  #wallOffsetMs = 0;
  #dueMs = Infinity;
  #setAsideBytes = 0;

  /** Throws InputError for bad settings or a bad model. */
  constructor(settings: EngineSettings, options: EngineOptions) {
    this.#options = options;
    const counters: Counters = {
      ...{ readings: 0, staleReadings: 0, badValues: 0, refusedReadings: 0, refusedValues: 0, evictedDevices: 0 },
      ...{ detectorFailures: 0, raised: 0, cleared: 0, openIncidents: 0, devices: 0, signals: 0 },
      ...{ usedBytes: 0, budgetBytes: 0 },
    };
    this.#context = {
      ...workingSpace(),
      policies: new Policies(settings, options),
      counters,
      announcer: new Announcer(options.idPrefix ?? 'a', counters),
      dayClock: new DayClock(),
      reserve: (bytes, device) => this.#roster.reserve(bytes, device),
      familyOf: (device) => this.#roster.familyOf(device),
      localTimeMs: (timeMs) => timeMs,
      warn: (message) => options.onWarning?.(message),
      detectorFailed: (name, error) => {
        const count = ++counters.detectorFailures;
        if ((count & (count - 1)) === 0) options.onWarning?.(`the ${name} detector failed: ${messageOf(error)}`);
      },
      modeChanged: (device, mode) => options.onMode?.(device, { ...mode }),
    };
    this.#roster = new Roster(this.#context, (name) => options.onDevice?.(name, 'forgotten'));
    this.#gateway = new Gateway(this.#context.announcer);
    this.#commands = new Commands(this.#roster, this.#gateway, this.#context);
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
    for (const { tracker, vitals } of this.#roster.devices.values())
      openIncidents += tracker.open.length + vitals.notices.open.length;
    return { ...this.#context.counters, openIncidents };
  }

  /** Never throws for a bad reading. One without `steadyMs`, as from a file, also lets time pass up to its own. */
  ingest(given: Reading): void {
    const reading = isPrintableTime(given.timeMs) ? given : { ...given, timeMs: this.#nowMs + this.#wallOffsetMs };
    const { counters, judging } = this.#context;
    const raisedBefore = counters.raised;
    this.#score.latest = 0;
    const nowMs = this.#advanceFor(reading);
    if (reading.replaces !== undefined)
      this.#roster.forget(reading.replaces, 'it is now read as other devices, or is no sensor');
    if (reading.delivery === 'stale') counters.staleReadings++;
    const device =
      reading.delivery === 'stale'
        ? undefined
        : (this.#roster.devices.get(reading.device) ?? this.#roster.receive(reading, nowMs));
    if (device) {
      counters.readings++;
      judging.nearest = 0;
      const strength = device.ingest(reading, nowMs);
      this.#score.note(strength, counters.raised > raisedBefore, judging.nearest);
      this.#dueMs = Math.min(this.#dueMs, device.dueMs);
      if (this.#roster.noteReading(device)) this.#options.onDevice?.(device.name, 'established');
    }
    this.#finish();
  }

  /** Lets time pass, for silence and mutes. Call it about once a second when readings are live. */
  tick(now: Instant): void {
    this.#advanceTo(now);
    this.#finish();
  }

  /** A message from the device had to be dropped, which still shows that it is alive. */
  noteShed(device: string, now: Instant): void {
    this.#roster.devices.get(device)?.vitals.excuse(this.#engineMs(now.steadyMs));
  }

  /** The device's next reading does not follow on from its last, since some between them were dropped. */
  noteThinning(device: string): void {
    this.#roster.devices.get(device)?.noteThinning();
    const newcomer = this.#roster.newcomers.get(device);
    if (newcomer) newcomer.isAfterGap = true;
  }

  /** The machine has just booted, so its wall clock may be behind until it leaps. */
  noteBoot(now: Instant): void {
    this.#context.dayClock.booted(now);
    for (const device of this.#roster.devices.values()) device.noteGap();
  }

  /** While a link is down its devices are not silent, and if that lasts there is one `gateway` alert. */
  setLink(link: string, isUp: boolean, now: Instant, cause?: string): void {
    this.#advanceTo(now);
    if (!isUp) this.#gateway.linkWentDown(link, cause, this.#nowMs);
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
    const result = this.#commands.obey(parsed.data, now.timeMs);
    this.#finish(true);
    return result;
  }

  /** Keeps what was learned. Throws as the constructor does, and has then changed nothing. */
  reconfigure(settings: EngineSettings, now: Instant): void {
    const policies = new Policies(settings, this.#options, this.#context.policies.user);
    this.#advanceTo(now);
    this.#adopt(policies);
    for (const name of this.#roster.names())
      if (policies.forDevice(name).ignore) this.#roster.forget(name, 'no longer watched');
    for (const device of this.#roster.devices.values()) applyPolicies(device);
    this.#finish(true);
  }

  deviceNames(): string[] {
    return this.#roster.names();
  }

  summarise(name: string): DeviceSummary | undefined {
    const device = this.#roster.devices.get(name);
    return device ? summaryOf(device, this.#nowMs) : this.#roster.newcomers.get(name)?.summary(this.#nowMs);
  }

  inspect(name: string): DeviceView | undefined {
    const device = this.#roster.preview(name);
    return device && viewOf(device, this.#nowMs);
  }

  /** What dismissing an incident would teach. Undefined if it can no longer be dismissed. */
  lessonOf(id: string): string | undefined {
    if (this.#gateway.notices.open.some(({ event }) => event.id === id))
      return 'nothing is learned: it is told again if it ends and comes back';
    return [...this.#roster.devices.values()].flatMap((device) => lessonOf(device, id) ?? [])[0];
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
    return this.#context.policies.rulesFor(name, Object.values(this.#roster.fieldsOf(name)).flat());
  }

  /** A sentence for each of the config's rules that has applied to nothing so far, with the nearest name. */
  unmatchedRules(): string[] {
    return unmatchedRules(this.#context.policies, this.#roster);
  }

  /** What one detector has learned about a signal, or without one about the device. */
  describe(name: string, detector: string, signal?: string): Details | undefined {
    const device = this.#roster.devices.get(name);
    const watch = device?.watchOf({ detector, signal: signal ?? null });
    return device && watch?.detector.describe?.(device.signalsOf(watch).map(({ name, unit }) => ({ name, unit })));
  }

  /** The live instance, for a program that added the detector itself. */
  detectorOf(name: string, detector: string, signal?: string): SignalDetector | DeviceDetector | undefined {
    return this.#roster.devices.get(name)?.watchOf({ detector, signal: signal ?? null })?.detector;
  }

  /** @internal Asks `addedDetectors` again about the device's signals. */
  refit(name: string): void {
    const device = this.#roster.devices.get(name);
    if (device) applyPolicies(device);
    this.#finish();
  }

  /** @internal The signals that could be given a model. Readings count from the last `relearn`. */
  modelCandidates(name: string): ModelCandidate[] {
    const device = this.#roster.devices.get(name);
    return device ? modelCandidatesOf(device) : [];
  }

  /** The latest event of each. */
  openIncidents(): AlertEvent[] {
    const ofDevices = [...this.#roster.devices.values()].flatMap(({ openEvents }) => openEvents);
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
    const device = this.#roster.devices.get(name);
    if (device) return { readings: device.readings - device.relearnedAtReading, revision: device.revision };
    const readings = this.#roster.newcomers.get(name)?.rows.length;
    return readings === undefined ? undefined : { readings, revision: readings };
  }

  saveDevice(name: string): saved.SavedDevice {
    const device = this.#roster.devices.get(name);
    const newcomer = this.#roster.newcomers.get(name);
    if (newcomer) return saved.saveNewcomer(newcomer, this.#wallOffsetMs);
    if (!device) throw new RangeError(`there is no device named "${name}"`);
    return saved.saveDevice(device, this.#wallOffsetMs);
  }

  /** By how much `usedBytes` would grow if the device were restored whole. */
  bytesToRestore(state: saved.SavedDevice): number {
    const present = this.#roster.devices.get(state.name) ?? this.#roster.newcomers.get(state.name);
    return saved.bytesOf(state, this.#context.policies) - (present?.bytes ?? 0);
  }

  /** Gives a warning for each part that has to start afresh. Restore all devices, and then the ledger. */
  restoreDevice(state: saved.SavedDevice, now: Instant): string[] {
    saved.checkVersion(state);
    this.#advanceTo(now);
    const { policies } = this.#context;
    this.#roster.remove(state.name);
    if (state.settings) policies.user.replace(state.name, structuredClone(state.settings));
    const policy = policies.forDevice(state.name);
    if (policy.ignore) return [];
    const noRoom = [`${state.name}: no room in the memory budget`];
    if (state.firstReadings)
      return this.#roster.addNewcomer(saved.newcomerFrom(state, this.#nowMs, now.timeMs)) ? [] : noRoom;
    const device = this.#roster.admit(state.name, policy, 0);
    if (!device) return noRoom;
    this.#dueMs = this.#nowMs;
    try {
      return saved.restoreDevice(device, state, this.#nowMs, now.timeMs);
    } catch (error) {
      this.#roster.remove(state.name);
      return [`${state.name} starts afresh: ${messageOf(error)}`];
    } finally {
      this.#roster.noteReading(device);
    }
  }

  /** @internal What `learn` matches a file's series to. */
  liveDevice(name: string): LiveDevice | undefined {
    const device = this.#roster.preview(name);
    return device && liveDeviceOf(device);
  }

  /** @internal Takes over what `learn` has learned from a file. */
  adoptHistory(learned: LearnedDevice, now: Instant): Adoption {
    saved.checkVersion(learned.saved);
    this.#advanceTo(now);
    const adoption = adoptHistory(learned, this.#roster, this.#context, now.timeMs);
    if (adoption.signals.length > 0) this.#options.onDevice?.(adoption.device, 'established');
    this.#finish(true);
    return adoption;
  }

  /** Changes whenever the ledger does. */
  get ledgerRevision(): number {
    return this.#context.announcer.revision;
  }

  /**
   * Open incidents, dismissals and mutes. It is small, and is to be stored together with the events. With `only`, it
   * leaves out the other devices, except muted ones, whose time is counted from the ledger's.
   */
  saveLedger(only?: ReadonlySet<string>): saved.SavedLedger {
    const { revision, serial } = this.#context.announcer;
    return {
      ...{ version: saved.SAVED_VERSION, timeMs: this.#nowMs + this.#wallOffsetMs, revision, serial },
      dayShiftMs: this.#context.dayClock.shiftMs,
      gateway: structuredClone(this.#gateway.notices.open),
      devices: saveEntries(this.#roster, this.#context, only),
    };
  }

  restoreLedger(ledger: saved.SavedLedger, now: Instant): void {
    saved.checkVersion(ledger);
    this.#advanceTo(now, false);
    const { announcer } = this.#context;
    announcer.revision = Math.max(announcer.revision, ledger.revision);
    announcer.serial = ledger.serial;
    this.#context.dayClock.shiftMs = ledger.dayShiftMs;
    this.#gateway.notices.open = structuredClone(ledger.gateway);
    if (this.#gateway.notices.find(MEMORY_ALERT)) this.#roster.lastRefusalMs = this.#nowMs;
    const savedAtMs = this.#nowMs - plausibleGapMs(ledger.timeMs, now.timeMs);
    restoreEntries(ledger.devices, this.#roster, this.#context, savedAtMs);
    this.#finish(true);
  }

  get #nowMs(): number {
    return this.#context.announcer.nowMs;
  }

  #adopt(policies: Policies): void {
    const { gateway = 'driftgate', memory, timeZone } = policies.settings;
    Object.assign(this.#context, { policies, localTimeMs: localTimeIn(timeZone) });
    this.#context.announcer.gateway = gateway;
    this.#context.counters.budgetBytes = memory;
  }

  #endOutage(link: string, cause: string, now: Instant): void {
    if (!this.#gateway.endOutage(link, cause, now.timeMs)) return;
    for (const device of this.#roster.devices.values()) if (device.link === link) device.resume(this.#nowMs);
  }

  #engineMs(steadyMs: number): number {
    if (Number.isNaN(this.#steadyOffsetMs)) this.#steadyOffsetMs = steadyMs - this.#nowMs;
    return steadyMs - this.#steadyOffsetMs;
  }

  /** Gives the reading's time on the engine's clock, which is in the past if it has waited in a queue. */
  #advanceFor({ timeMs, steadyMs }: Reading): number {
    if (steadyMs !== undefined && Number.isFinite(steadyMs)) {
      const atMs = this.#engineMs(steadyMs);
      this.#noticeStep(timeMs, steadyMs);
      this.#runUntil(atMs, timeMs);
      return atMs;
    }
    const beforeMs = this.#fileClock.nowMs;
    if (!this.#fileClock.follow(timeMs)) for (const device of this.#roster.devices.values()) device.isSuspended = true;
    // A tick may already have let some of this time pass.
    const stepMs = Math.min(this.#fileClock.nowMs - beforeMs, timeMs - this.#wallOffsetMs - this.#nowMs);
    this.#runUntil(this.#nowMs + Math.max(0, stepMs), timeMs);
    return this.#nowMs;
  }

  #advanceTo({ steadyMs, timeMs }: Instant, doesWhatIsDue = true): void {
    const toMs = this.#engineMs(steadyMs);
    this.#noticeStep(timeMs, steadyMs);
    if (!doesWhatIsDue) this.#dueMs = Infinity;
    this.#runUntil(toMs, timeMs);
    if (this.#fileClock.nowMs === 0) this.#fileClock.follow(timeMs);
  }

  #noticeStep(timeMs: number, steadyMs: number): void {
    if (this.#context.dayClock.follow(timeMs, steadyMs)) this.#context.announcer.revision++;
  }

  /** Does what falls due, in order, each at its own time. */
  #runUntil(toMs: number, timeMs: number): void {
    const { announcer, policies } = this.#context;
    if (toMs < announcer.nowMs) return;
    this.#wallOffsetMs = timeMs - toMs;
    while (this.#dueMs < toMs) {
      const nowMs = Math.max(announcer.nowMs, this.#dueMs);
      const wallMs = nowMs + this.#wallOffsetMs;
      announcer.nowMs = nowMs;
      this.#dueMs = this.#gateway.reportOutages(nowMs, wallMs, policies.settings.minSilence);
      for (const device of this.#roster.devices.values()) {
        if (this.#gateway.isDown(device.link) && device.mutedUntilMs === undefined) continue;
        if (device.dueMs <= nowMs) device.tick(nowMs, wallMs);
        this.#dueMs = Math.min(this.#dueMs, device.dueMs);
      }
    }
    announcer.nowMs = toMs;
  }

  #finish(hasChangedDeadlines = false): void {
    if (hasChangedDeadlines) this.#dueMs = this.#nowMs;
    const roster = this.#roster;
    if (roster.lastRefusalMs > -Infinity) {
      const timeMs = this.#nowMs + this.#wallOffsetMs;
      if (this.#nowMs - roster.lastRefusalMs >= SHORTAGE_LINGERS_MS) {
        roster.lastRefusalMs = -Infinity;
        this.#gateway.clear(MEMORY_ALERT, 'the memory budget has had room for everything for an hour', timeMs);
      } else if (!this.#gateway.notices.find(MEMORY_ALERT)) {
        this.#gateway.raise(MEMORY_ALERT, { severity: 'warning', ...roster.shortage }, timeMs);
      }
    }
    this.#context.announcer.flush(this.#tell);
  }

  readonly #tell = (event: AlertEvent): void => this.#options.onEvent(event);
}
