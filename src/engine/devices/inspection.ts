import { isLearned } from '../meaning/roles.js';
import type { DeviceState, DeviceSummary, DeviceView } from '../views.js';
import type { Device } from './device.js';

export function stateOf(device: Device): DeviceState {
  if (device.mutedUntilMs !== undefined) return 'muted';
  if (device.health.isSilent) return 'silent';
  if (device.openEvents.length > 0) return 'alerting';
  for (const signal of device.signals.values()) if (signal.mayAlert) return 'normal';
  return 'learning';
}

export function summaryOf(device: Device, nowMs: number): DeviceSummary {
  const { name, readings, bytes, format, mutedUntilMs } = device;
  const { mode } = device.joint;
  return {
    name,
    ...(device.health.label !== undefined && { label: device.health.label }),
    state: stateOf(device),
    readings,
    signalCount: device.signals.size,
    openIncidents: device.openEvents.length,
    lastTimeMs: device.clock.readingTimeMs,
    bytes,
    ...(format !== undefined && { format }),
    ...(mode && { mode: { ...mode } }),
    ...(mutedUntilMs !== undefined && { mutedForMs: Math.max(0, mutedUntilMs - nowMs) }),
  };
}

export function viewOf(device: Device, nowMs: number): DeviceView {
  const { link, silenceLimitMs, clock, joint } = device;
  const caveats = joint.watches.flatMap(({ name, width, setup: { definition, options } }) => {
    const caveat = definition.scope === 'device' && definition.caveat?.(options, width);
    return caveat ? { detector: name, caveat } : [];
  });
  const lackingSignals = device.policy.deviceDetectors.flatMap(({ definition }) => {
    const fewest = definition.scope === 'device' && !definition.onByDefault ? definition.minSignals : 0;
    const reason = `it needs ${fewest} signals, and the device has ${device.signals.size}`;
    return device.signals.size < fewest && definition.channels.length > 0 ? { detector: definition.name, reason } : [];
  });
  return {
    ...summaryOf(device, nowMs),
    ...(link !== undefined && { link }),
    usualIntervalMs: clock.usualIntervalMs,
    ...(silenceLimitMs !== undefined && { silentAfterMs: silenceLimitMs }),
    usesOwnClock: !Number.isNaN(clock.ownMs),
    detectors: joint.watches.filter(({ channels }) => channels.length > 0).map(({ name }) => name),
    ...joint.detectors.idle(joint.signals, lackingSignals),
    ...(caveats.length > 0 && { caveats }),
    jointSignals: joint.signals.map(({ name }) => name),
    signals: [...device.signals.values()].map((signal) => signal.view()),
    notWatched: [...device.ignored].flatMap(([name, quantity]) => (quantity ? { name, quantity } : [])),
    incidents: structuredClone(device.openEvents),
    dismissals: device.tracker.dismissals.view(),
  };
}

export interface ModelCandidate {
  readonly signal: string;
  readonly readings: number;
  readonly intervalMs: number;
  readonly leastChange: number;
}

/** Those that are learned, evenly sampled, and not switches. */
export function modelCandidatesOf({ signals }: Device): ModelCandidate[] {
  return [...signals.values()].flatMap(
    ({ name, policy, meaning, isHeld, leastChange, state: { conditioner, count, maturity } }) => {
      const isWaveform = isLearned(meaning) && !isHeld && !conditioner.isSwitch && !conditioner.isEvents;
      const intervalMs = maturity.historyMs / Math.max(1, count - 1);
      return policy.takesAddedDetectors && isWaveform ? { signal: name, readings: count, intervalMs, leastChange } : [];
    },
  );
}
