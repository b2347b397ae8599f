import { parseDurationMs } from '../core/quantities.js';
import { formatDuration } from '../core/text.js';
import type { CommandResult, EngineCommand } from './commands.js';
import type { Device } from './device.js';
import { Rhythm } from './rhythm.js';
import { relearned } from './watches.js';

const DEFAULT_MUTE = '1h';

/** Closes all that is open on a device, without learning anything from it. */
export function abandonIncidents(device: Device, cause: string): void {
  device.tracker.abandon(cause, () => true);
  for (const notice of device.vitals.notices.open) device.vitals.dismiss(notice, cause, device.stamp);
  device.vitals.dismissed = [];
  device.context.announcer.revision++;
}

/** Dismisses one incident, open or lately ended, or all that are open. Gives their number. */
export function dismiss(device: Device, id: string | undefined): number {
  const { tracker, vitals } = device;
  const isMeant = ({ event }: { event: { id: string } }): boolean => id === undefined || event.id === id;
  const notices = vitals.notices.open.filter(isMeant);
  const open = tracker.open.filter(isMeant);
  const incidents = open.length + notices.length > 0 ? open : tracker.recent.filter(isMeant).slice(-1);
  for (const notice of notices) vitals.dismiss(notice, 'dismissed as normal', device.stamp);
  for (const incident of incidents) tracker.dismiss(incident);
  if (notices.length + incidents.length > 0) {
    device.revision++;
    device.context.announcer.revision++;
  }
  return notices.length + incidents.length;
}

function relearn(device: Device, nowMs: number): void {
  abandonIncidents(device, 'relearning');
  for (const signal of device.signals.values()) signal.relearn();
  device.joint.watches = relearned(device.joint.watches);
  device.tracker.dismissals.list = [];
  device.tracker.recent = [];
  device.tracker.learning.habits = [];
  device.vitals.rhythm = Object.assign(new Rhythm(), device.vitals.rhythm, {
    longestGapMs: device.vitals.rhythm.secondGapMs,
  });
  device.relearnedAtReading = device.readings;
  device.refresh();
  device.resume(nowMs);
}

/** Carries out a command that leaves the device in place. */
export function obey(device: Device, command: EngineCommand, nowMs: number): CommandResult {
  const { name } = device;
  if (command.command === 'mute') {
    const durationMs = parseDurationMs(String(command.for ?? DEFAULT_MUTE)) as number;
    device.mutedUntilMs = nowMs + durationMs;
    device.context.announcer.revision++;
    return { ok: true, message: `${name} is muted for ${formatDuration(durationMs)}` };
  }
  if (command.command === 'unmute') {
    if (device.mutedUntilMs !== undefined) device.unmute(nowMs);
    return { ok: true, message: `${name} is being watched` };
  }
  relearn(device, nowMs);
  return { ok: true, message: `${name} is learning afresh` };
}

/** Follows the engine's present policies, keeping what was learned wherever it still fits. */
export function applyPolicies(device: Device): void {
  const { policies, counters } = device.context;
  device.policy = policies.forDevice(device.name);
  const restarted = new Set<string | null>();
  for (const signal of device.signals.values()) {
    const policy = policies.forSignal(device.name, signal.name);
    if (policy.ignore) {
      device.signals.delete(signal.name);
      counters.signals--;
    } else if (signal.apply(policy)) {
      restarted.add(signal.name);
    }
  }
  device.refresh(device.joint.signals.filter(({ name }) => device.signals.has(name) && !restarted.has(name)));
  device.tracker.abandon(
    'no longer watched',
    (source) => !device.watchOf(source) || device.hasDropped(source) || restarted.has(source.signal),
  );
  if (device.policy.watchesHealth) return;
  for (const notice of device.vitals.notices.open) device.vitals.dismiss(notice, 'no longer watched', device.stamp);
}
