import { LIMITS } from '../../core/limits.js';
import type { Reading } from '../../core/reading.js';
import { formatBytes } from '../../core/text.js';
import type { Context } from '../context.js';
import { WorkingSet } from '../detection/working-set.js';
import type { FamilyMember } from '../health/families.js';
import { ESTABLISHED_READINGS } from '../judge/tuning.js';
import type { Policies, Policy } from '../settings/policy.js';
import type { Cost } from '../views.js';
import { Device } from './device.js';
import { Joint } from './joint.js';
import { PENDING_READINGS, PendingDevice, survey } from './pending-device.js';
import { abandonIncidents } from './relearn.js';
import { Signal } from './signal.js';

/** A device that is not established is long silent after this many times `minSilence`: an hour, by default. */
const EVICTION_SILENCES = 12;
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
export class DeviceTable {
  readonly devices = new Map<string, Device>();
  /** The longest silent first. */
  readonly pending = new Map<string, PendingDevice>();
  /** On the engine's clock. */
  lastRefusalMs = -Infinity;
  /** Those that are not established, the longest silent first. */
  readonly #unestablished = new Set<Device>();
  #refused: string[] = [];
  #sweptMs = -Infinity;

  constructor(
    private readonly context: Context,
    private readonly onForgotten: (name: string) => void,
  ) {}

  names(): string[] {
    return [...this.devices.keys(), ...this.pending.keys()];
  }

  has(name: string): boolean {
    return this.devices.has(name) || this.pending.has(name);
  }

  /** The other devices of its family, if it has one. */
  familyOf(device: FamilyMember): Device[] {
    const { family } = device.health;
    if (family === undefined) return [];
    return [...this.devices.values()].filter((each) => each !== device && each.health.family === family);
  }

  /** A pending device is given its detectors for this, if there is room. */
  find(name: string): Device | undefined {
    const waiting = this.pending.get(name);
    return waiting ? this.admit(name, this.context.policies.forDevice(name), 0) : this.devices.get(name);
  }

  /** For looking at: a pending device is played into a device without detectors, which is then thrown away. */
  preview(name: string): Device | undefined {
    const waiting = this.pending.get(name);
    if (!waiting) return this.devices.get(name);
    const { policies, counters } = this.context;
    const bare = (policy: Policy): Policy => ({ ...policy, signalDetectors: [], deviceDetectors: [] });
    const device = new Device(name, bare(policies.forDevice(name)), {
      ...this.context,
      policies: { forSignal: (device, signal) => bare(policies.forSignal(device, signal)) } as Policies,
      counters: { ...counters },
      workingSet: new WorkingSet(() => Infinity),
      reserve: () => true,
    });
    waiting.replayInto(device);
    device.bytes = waiting.bytes;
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
      const known = this.pending.get(name);
      const { signals, hasAlarm, hasBattery } = survey(reading, context);
      const isUrgent = hasAlarm || (hasBattery && signals <= MOST_EAGER_SIGNALS);
      const hasRoomToSpare = this.#unestablished.size < MOST_EAGER_DEVICES && signals <= MOST_EAGER_SIGNALS;
      const hasSignals = signals + (known?.signalCount ?? 0) > 0;
      const isDue = known ? hasSignals && known.rows.length + 1 >= PENDING_READINGS : hasRoomToSpare;
      const device = isUrgent || isDue ? this.admit(name, policy, 1) : undefined;
      if (device || (!isUrgent && !isDue && this.#keep(reading, signals, nowMs))) return device;
    }
    context.counters.refusedReadings++;
    return undefined;
  }

  mute(name: string, untilMs: number): void {
    const muted = this.devices.get(name) ?? this.pending.get(name);
    if (muted) muted.mutedUntilMs = untilMs;
  }

  /** Closes its incidents too. */
  forget(name: string, cause: string): void {
    const device = this.devices.get(name);
    if (device) abandonIncidents(device, cause);
    if (this.remove(name)) this.onForgotten(name);
  }

  /** Gives false if there is no room. */
  addPending(waiting: PendingDevice): boolean {
    if (!this.reserve(waiting.bytes, waiting.name, false)) return false;
    this.pending.set(waiting.name, waiting);
    this.context.counters.devices++;
    this.context.counters.signals += waiting.signalCount;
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

  /** A new device, with the readings that it sent while it was pending, if there is room for it and for `signals` signals. */
  admit(name: string, policy: Policy, signals: number): Device | undefined {
    const { counters, emitter } = this.context;
    const ownBytes = Device.bytes(name) + Joint.bytes(policy, 0);
    const signalBytes = signals * Signal.bytes('', policy);
    if (!this.reserve(ownBytes + signalBytes, name)) return undefined;
    const waiting = this.pending.get(name);
    this.remove(name);
    counters.usedBytes -= signalBytes;
    counters.devices++;
    const device = new Device(name, policy, this.context);
    device.health.excuse(emitter.nowMs);
    this.devices.set(name, device);
    this.#unestablished.add(device);
    waiting?.replayInto(device);
    return device;
  }

  /** Keeps the order of those that are not established. Gives true if the device has just become established. */
  noteReading(device: Device): boolean {
    if (this.#unestablished.size === 0 || !this.#unestablished.delete(device)) return false;
    if (!device.isEstablished) this.#unestablished.add(device);
    return device.isEstablished;
  }

  /** Gives false if there is none of this name. */
  remove(name: string): boolean {
    const { counters } = this.context;
    const [device, waiting] = [this.devices.get(name), this.pending.get(name)];
    if (!device && !waiting) return false;
    this.devices.delete(name);
    this.pending.delete(name);
    if (device) this.#unestablished.delete(device);
    device?.release();
    counters.devices--;
    counters.signals -= device?.signals.size ?? waiting?.signalCount ?? 0;
    counters.usedBytes -= (device ?? waiting)?.bytes ?? 0;
    return true;
  }

  /** Pending devices make room for detectors at once, and for each other when they are long silent. */
  reserve(bytes: number, forDevice: string, isForDetectors = true): boolean {
    const { counters, emitter, policies } = this.context;
    const fits = (): boolean => counters.usedBytes + bytes <= counters.budgetBytes;
    for (const device of fits() ? [] : this.#unestablished) {
      if (fits() || !this.#isLongSilent(emitter.nowMs - device.health.heardMs, device.policy)) break;
      const isSpokenFor =
        device.name === forDevice || device.openEvents.length > 0 || device.mutedUntilMs !== undefined;
      if (!isSpokenFor) this.#evict(device.name);
    }
    for (const { name, heardMs } of fits() ? [] : this.pending.values()) {
      const isLongSilent = this.#isLongSilent(emitter.nowMs - heardMs, policies.general);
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
    this.lastRefusalMs = this.context.emitter.nowMs;
    if (!this.#refused.includes(device)) this.#refused = [...this.#refused, device].slice(-MOST_EXAMPLES);
  }

  /** Fields that came a few times long ago make room too. It looks only once in a while. */
  dropPassingSignals(): void {
    const { counters, emitter } = this.context;
    if (emitter.nowMs - this.#sweptMs < SWEEP_EVERY_MS) return;
    this.#sweptMs = emitter.nowMs;
    for (const device of this.devices.values()) {
      const clockMs = device.clock.nowMs + emitter.nowMs - device.syncedMs;
      for (const signal of device.signals.values()) {
        const { column, state, watches, name, policy } = signal;
        const isPassing = column < 0 && state.conditioner.count < ESTABLISHED_READINGS && !signal.isHeld;
        if (!isPassing || !this.#isLongSilent(clockMs - state.reportedMs, policy)) continue;
        if (watches.some(({ holding }) => holding)) continue;
        device.removeSignal(name);
        device.bytes -= Signal.bytes(name, policy);
        counters.usedBytes -= Signal.bytes(name, policy);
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
    const waiting = this.pending.get(name) ?? new PendingDevice(name);
    if ((waiting.mutedUntilMs ?? nowMs) <= nowMs) {
      // Of a device with nothing to watch, the latest reading is enough to show why.
      if (waiting.signalCount === 0) counters.usedBytes -= waiting.dropRows();
      const row = waiting.rowOf(reading, nowMs);
      const isNew = !this.pending.has(name);
      if (!this.reserve(PendingDevice.bytesOf(row) + (isNew ? waiting.bytes : 0), name, false)) return false;
      counters.devices += Number(isNew);
      counters.signals += Math.max(0, signals - waiting.signalCount);
      // Unlike `push`, this leaves no spare room in the array.
      waiting.rows = waiting.rows.concat(row);
      Object.assign(waiting, {
        signalCount: Math.max(signals, waiting.signalCount),
        heardMs: nowMs,
        isAfterGap: false,
      });
      this.pending.delete(name);
      this.pending.set(name, waiting);
    }
    counters.readings++;
    return true;
  }

  #isLongSilent(silentMs: number, { minSilenceMs }: Policy): boolean {
    return silentMs >= EVICTION_SILENCES * minSilenceMs;
  }
}
