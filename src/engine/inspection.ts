import type { Device } from './device.js';
import type { DeviceState, DeviceSummary, DeviceView } from './views.js';

function stateOf(device: Device): DeviceState {
  if (device.mutedUntilMs !== undefined) return 'muted';
  if (device.vitals.isSilent) return 'silent';
  if (device.openEvents.length > 0) return 'alerting';
  for (const signal of device.signals.values()) if (signal.mayAlert) return 'normal';
  return 'learning';
}

export function summaryOf(device: Device, nowMs: number): DeviceSummary {
  const { name, readings, bytes, format, mutedUntilMs } = device;
  const { mode } = device.joint;
  return {
    name,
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
  return {
    ...summaryOf(device, nowMs),
    ...(link !== undefined && { link }),
    usualIntervalMs: clock.usualIntervalMs,
    ...(silenceLimitMs !== undefined && { silentAfterMs: silenceLimitMs }),
    usesOwnClock: !Number.isNaN(clock.ownMs),
    detectors: joint.watches.filter(({ channels }) => channels.length > 0).map(({ name }) => name),
    jointSignals: joint.signals.map(({ name }) => name),
    signals: [...device.signals.values()].map((signal) => signal.view()),
    notWatched: [...device.ignored].flatMap(([name, quantity]) => (quantity ? { name, quantity } : [])),
    incidents: structuredClone(device.openEvents),
  };
}
