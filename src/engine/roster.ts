import { LIMITS } from '../core/limits.js';
import type { Reading } from '../core/reading.js';
import { formatBytes } from '../core/text.js';
import type { Context } from './context.js';
import { Device } from './device.js';
import { Joint } from './joint.js';
import { ESTABLISHED_READINGS } from './judge/tuning.js';
import { NEWCOMER_READINGS, Newcomer, survey } from './newcomer.js';
import type { Policies, Policy } from './policy.js';
import { Signal } from './signal.js';
import { abandonIncidents } from './upkeep.js';
import type { Cost } from './views.js';

/** A passer-by is long silent after this many times `minSilence`: an hour, by default. */
const PASSER_BY_SILENCES = 12;
/** This many young devices of up to this many signals get their detectors, and so their plots, at the first reading. */
const MOST_EAGER_DEVICES = 12;
const MOST_EAGER_SIGNALS = 64;
const SWEEP_EVERY_MS = 60_000;
const MOST_EXAMPLES = 5;
const TYPICAL_NAME = 'x'.repeat(24);

export function costOf(policy: Policy, width: number, budgetBytes: number): Cost {
  const signalBytes = Signal.bytes(TYPICAL_NAME, policy);
  const deviceBytes = Device.bytes(TYPICAL_NAME) + width * signalBytes + Joint.bytes(policy, width);
  return { signalBytes, deviceBytes, devicesThatFit: Math.floor(budgetBytes / deviceBytes) };
}

/** The devices that are watched, and those that have only just been heard of, within the memory budget. */
export class Roster {
  readonly devices = new Map<string, Device>();
  /** The longest silent first. */
  readonly newcomers = new Map<string, Newcomer>();
  /** On the engine's clock. */
  lastRefusalMs = -Infinity;
  /** Those that are not established, the longest silent first. */
  readonly #passersBy = new Set<Device>();
  #refused: string[] = [];
  #sweptMs = -Infinity;

  constructor(
    private readonly context: Context,
    private readonly onForgotten: (name: string) => void,
  ) {}

  names(): string[] {
    return [...this.devices.keys(), ...this.newcomers.keys()];
  }

  has(name: string): boolean {
    return this.devices.has(name) || this.newcomers.has(name);
  }

  /** The other devices of its family, if it has one. */
  familyOf(device: Device): Device[] {
    const { family } = device.vitals;
    if (family === undefined) return [];
    return [...this.devices.values()].filter((each) => each !== device && each.vitals.family === family);
  }

  /** A newcomer is given its detectors for this, if there is room. */
  find(name: string): Device | undefined {
    const newcomer = this.newcomers.get(name);
    return newcomer ? this.admit(name, this.context.policies.forDevice(name), 0) : this.devices.get(name);
  }

  /** For looking at: a newcomer is played into a device without detectors, which is then thrown away. */
  preview(name: string): Device | undefined {
    const newcomer = this.newcomers.get(name);
    if (!newcomer) return this.devices.get(name);
    const { policies, counters } = this.context;
    const bare = (policy: Policy): Policy => ({ ...policy, signalDetectors: [], deviceDetectors: [] });
    const device = new Device(name, bare(policies.forDevice(name)), {
      ...this.context,
      policies: { forSignal: (device, signal) => bare(policies.forSignal(device, signal)) } as Policies,
      counters: { ...counters },
      reserve: () => true,
    });
    newcomer.replayInto(device);
    device.bytes = newcomer.bytes;
    return device;
  }

  fieldsOf(name: string): { watched: string[]; others: string[] } {
    const device = this.preview(name);
    return { watched: [...(device?.signals.keys() ?? [])], others: [...(device?.ignored.keys() ?? [])] };
  }

  /** The device for a reading that is of no known one. Without a device, the reading has been kept for later or counted as refused. */
  receive(reading: Reading, nowMs: number): Device | undefined {
    const { context } = this;
    const name = reading.device;
    const policy = name.length <= LIMITS.nameLength ? context.policies.forDevice(name) : undefined;
    if (policy?.ignore) return undefined;
    if (policy) {
      const known = this.newcomers.get(name);
      const { signals, hasAlarm, hasBattery } = survey(reading, context);
      const isUrgent = hasAlarm || (hasBattery && signals <= MOST_EAGER_SIGNALS);
      const hasRoomToSpare = this.#passersBy.size < MOST_EAGER_DEVICES && signals <= MOST_EAGER_SIGNALS;
      const hasSignals = signals + (known?.signalCount ?? 0) > 0;
      const isDue = known ? hasSignals && known.rows.length + 1 >= NEWCOMER_READINGS : hasRoomToSpare;
      const device = isUrgent || isDue ? this.admit(name, policy, 1) : undefined;
      if (device || (!isUrgent && !isDue && this.#keep(reading, signals, nowMs))) return device;
    }
    context.counters.refusedReadings++;
    return undefined;
  }

  mute(name: string, untilMs: number): void {
    const muted = this.devices.get(name) ?? this.newcomers.get(name);
    if (muted) muted.mutedUntilMs = untilMs;
  }

  /** Closes its incidents too. */
  forget(name: string, cause: string): void {
    const device = this.devices.get(name);
    if (device) abandonIncidents(device, cause);
    if (this.remove(name)) this.onForgotten(name);
  }

  /** Gives false if there is no room. */
  addNewcomer(newcomer: Newcomer): boolean {
    if (!this.reserve(newcomer.bytes, newcomer.name, false)) return false;
    this.newcomers.set(newcomer.name, newcomer);
    this.context.counters.devices++;
    this.context.counters.signals += newcomer.signalCount;
    return true;
  }

  /** Says who is not being watched. */
  get shortage(): { summary: string; details: Record<string, unknown> } {
    const { budgetBytes, devices, signals } = this.context.counters;
    const watched = `${formatBytes(budgetBytes)} is full with ${devices} devices and ${signals} signals`;
    return {
      summary: `the memory budget of ${watched}; not watched in full: ${this.#refused.join(', ')}`,
      details: { notWatched: [...this.#refused] },
    };
  }

  /** A new device, with the readings that it sent as a newcomer, if there is room for it and for `signals` signals. */
  admit(name: string, policy: Policy, signals: number): Device | undefined {
    const { counters, announcer } = this.context;
    const ownBytes = Device.bytes(name) + Joint.bytes(policy, 0);
    const signalBytes = signals * Signal.bytes('', policy);
    if (!this.reserve(ownBytes + signalBytes, name)) return undefined;
    const newcomer = this.newcomers.get(name);
    this.remove(name);
    counters.usedBytes -= signalBytes;
    counters.devices++;
    const device = new Device(name, policy, this.context);
    device.vitals.excuse(announcer.nowMs);
    this.devices.set(name, device);
    this.#passersBy.add(device);
    newcomer?.replayInto(device);
    return device;
  }

  /** Keeps the order of the passers-by. Gives true if the device has just stopped being one. */
  noteReading(device: Device): boolean {
    if (!this.#passersBy.delete(device)) return false;
    if (!device.isEstablished) this.#passersBy.add(device);
    return device.isEstablished;
  }

  /** Gives false if there is none of this name. */
  remove(name: string): boolean {
    const { counters } = this.context;
    const [device, newcomer] = [this.devices.get(name), this.newcomers.get(name)];
    if (!device && !newcomer) return false;
    this.devices.delete(name);
    this.newcomers.delete(name);
    if (device) this.#passersBy.delete(device);
    counters.devices--;
    counters.signals -= device?.signals.size ?? newcomer?.signalCount ?? 0;
    counters.usedBytes -= (device ?? newcomer)?.bytes ?? 0;
    return true;
  }

  /** Newcomers make room for detectors at once, and for each other when they are long silent. */
  reserve(bytes: number, forDevice: string, isForDetectors = true): boolean {
    const { counters, announcer, policies } = this.context;
    const fits = (): boolean => counters.usedBytes + bytes <= counters.budgetBytes;
    for (const device of fits() ? [] : this.#passersBy) {
      if (fits() || !this.#isLongSilent(announcer.nowMs - device.vitals.heardMs, device.policy)) break;
      const isSpokenFor =
        device.name === forDevice || device.openEvents.length > 0 || device.mutedUntilMs !== undefined;
      if (!isSpokenFor) this.#evict(device.name);
    }
    for (const { name, heardMs } of fits() ? [] : this.newcomers.values()) {
      const isLongSilent = this.#isLongSilent(announcer.nowMs - heardMs, policies.general);
      if (fits() || !(isLongSilent || isForDetectors)) break;
      if (name === forDevice) continue;
      if (!isLongSilent) this.noteRefusal(name);
      this.#evict(name);
    }
    if (!fits()) this.dropPassingSignals();
    if (fits()) {
      counters.usedBytes += bytes;
      return true;
    }
    this.noteRefusal(forDevice);
    return false;
  }

  noteRefusal(device: string): void {
    this.lastRefusalMs = this.context.announcer.nowMs;
    if (!this.#refused.includes(device)) this.#refused = [...this.#refused, device].slice(-MOST_EXAMPLES);
  }

  /** Fields that came a few times long ago make room too. It looks only once in a while. */
  dropPassingSignals(): void {
    const { counters, announcer } = this.context;
    if (announcer.nowMs - this.#sweptMs < SWEEP_EVERY_MS) return;
    this.#sweptMs = announcer.nowMs;
    for (const device of this.devices.values()) {
      const clockMs = device.clock.nowMs + announcer.nowMs - device.syncedMs;
      for (const signal of device.signals.values()) {
        const { column, state, watches, name, policy } = signal;
        const isPassing = column < 0 && state.conditioner.count < ESTABLISHED_READINGS && !signal.isHeld;
        if (!isPassing || !this.#isLongSilent(clockMs - state.reportedMs, policy)) continue;
        if (watches.some(({ holding }) => holding)) continue;
        device.signals.delete(name);
        device.bytes -= Signal.bytes(name, policy);
        counters.usedBytes -= Signal.bytes(name, policy);
        counters.signals--;
      }
    }
  }

  #evict(name: string): void {
    this.context.counters.evictedDevices++;
    this.remove(name);
    this.onForgotten(name);
  }

  #keep(reading: Reading, signals: number, nowMs: number): boolean {
    const { counters } = this.context;
    const name = reading.device;
    const newcomer = this.newcomers.get(name) ?? new Newcomer(name);
    if ((newcomer.mutedUntilMs ?? nowMs) <= nowMs) {
      // Of a device with nothing to watch, the latest reading is enough to show why.
      if (newcomer.signalCount === 0) counters.usedBytes -= newcomer.dropRows();
      const row = newcomer.rowOf(reading, nowMs);
      const isNew = !this.newcomers.has(name);
      if (!this.reserve(Newcomer.bytesOf(row) + (isNew ? newcomer.bytes : 0), name, false)) return false;
      counters.devices += Number(isNew);
      counters.signals += Math.max(0, signals - newcomer.signalCount);
      // Unlike `push`, this leaves no spare room in the array.
      newcomer.rows = newcomer.rows.concat(row);
      Object.assign(newcomer, {
        signalCount: Math.max(signals, newcomer.signalCount),
        heardMs: nowMs,
        isAfterGap: false,
      });
      this.newcomers.delete(name);
      this.newcomers.set(name, newcomer);
    }
    counters.readings++;
    return true;
  }

  #isLongSilent(silentMs: number, { minSilenceMs }: Policy): boolean {
    return silentMs >= PASSER_BY_SILENCES * minSilenceMs;
  }
}
