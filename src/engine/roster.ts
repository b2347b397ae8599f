import { formatBytes } from '../core/text.js';
import type { Context } from './context.js';
import { Device } from './device.js';
import { Joint } from './joint.js';
import { ESTABLISHED_READINGS } from './judge/tuning.js';
import type { Policy } from './policy.js';
import { Signal } from './signal.js';
import type { Cost } from './views.js';

/** A passer-by is long silent after this many times `minSilence`: an hour, by default. */
const PASSER_BY_SILENCES = 12;
const SWEEP_EVERY_MS = 60_000;
const MOST_EXAMPLES = 5;
const TYPICAL_NAME = 'x'.repeat(24);

export function costOf(policy: Policy, width: number, budgetBytes: number): Cost {
  const signalBytes = Signal.bytes(TYPICAL_NAME, policy);
  const deviceBytes = Device.bytes(TYPICAL_NAME) + width * signalBytes + Joint.bytes(policy, width);
  return { signalBytes, deviceBytes, devicesThatFit: Math.floor(budgetBytes / deviceBytes) };
}

/** The devices that are watched, within the memory budget. */
export class Roster {
  readonly devices = new Map<string, Device>();
  /** On the engine's clock. */
  lastRefusalMs = -Infinity;
  /** Those that are not established, the longest silent first. */
  readonly #passersBy = new Set<Device>();
  #refused: string[] = [];
  #sweptMs = -Infinity;

  constructor(
    private readonly context: Context,
    private readonly onEvicted: (device: Device) => void,
  ) {}

  /** Says who is not being watched. */
  get shortage(): { summary: string; details: Record<string, unknown> } {
    const { budgetBytes, devices, signals } = this.context.counters;
    const watched = `${formatBytes(budgetBytes)} is full with ${devices} devices and ${signals} signals`;
    return {
      summary: `the memory budget of ${watched}; not watched in full: ${this.#refused.join(', ')}`,
      details: { notWatched: [...this.#refused] },
    };
  }

  /** A new device, if there is room for it and for `signals` signals. */
  admit(name: string, policy: Policy, signals: number): Device | undefined {
    const ownBytes = Device.bytes(name) + Joint.bytes(policy, 0);
    const signalBytes = signals * Signal.bytes('', policy);
    if (!this.reserve(ownBytes + signalBytes, name)) return undefined;
    this.context.counters.usedBytes -= signalBytes;
    this.context.counters.devices++;
    const device = new Device(name, policy, this.context);
    device.vitals.excuse(this.context.announcer.nowMs);
    this.devices.set(name, device);
    this.#passersBy.add(device);
    return device;
  }

  /** Keeps the order of the passers-by. Gives true if the device has just stopped being one. */
  noteReading(device: Device): boolean {
    if (!this.#passersBy.delete(device)) return false;
    if (!device.isEstablished) this.#passersBy.add(device);
    return device.isEstablished;
  }

  remove(device: Device): void {
    const { counters } = this.context;
    this.devices.delete(device.name);
    this.#passersBy.delete(device);
    counters.devices--;
    counters.signals -= device.signals.size;
    counters.usedBytes -= device.bytes;
  }

  reserve(bytes: number, forDevice: string): boolean {
    const { counters, announcer } = this.context;
    const fits = (): boolean => counters.usedBytes + bytes <= counters.budgetBytes;
    for (const device of fits() ? [] : this.#passersBy) {
      if (fits() || !this.#isLongSilent(announcer.nowMs - device.vitals.heardMs, device.policy)) break;
      const isSpokenFor =
        device.name === forDevice || device.openEvents.length > 0 || device.mutedUntilMs !== undefined;
      if (isSpokenFor) continue;
      counters.evictedDevices++;
      this.remove(device);
      this.onEvicted(device);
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

  #isLongSilent(silentMs: number, { minSilenceMs }: Policy): boolean {
    return silentMs >= PASSER_BY_SILENCES * minSilenceMs;
  }
}
