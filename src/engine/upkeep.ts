import type { Device } from './device.js';
import { isWatched } from './meaning/roles.js';
import { Rhythm } from './rhythm.js';
import { relearned } from './watches.js';

/** Closes all that is open on a device, without learning anything from it. */
export function abandonIncidents(device: Device, cause: string): void {
  device.tracker.abandon(cause, () => true);
  for (const notice of device.vitals.notices.open) device.vitals.dismiss(notice, cause, device.stamp);
  device.vitals.dismissed = [];
  device.context.announcer.revision++;
}

export function relearn(device: Device, nowMs: number): void {
  abandonIncidents(device, 'relearning');
  for (const signal of device.signals.values()) signal.relearn();
  device.joint.watches = relearned(device.joint.watches);
  device.tracker.dismissals.clear();
  device.tracker.recent = [];
  device.tracker.learning.habits = [];
  device.vitals.rhythm = Object.assign(new Rhythm(), device.vitals.rhythm, {
    longestGapMs: device.vitals.rhythm.secondGapMs,
  });
  device.relearnedAtReading = device.readings;
  device.refresh();
  device.resume(nowMs);
}

/** Follows the engine's present policies, keeping what was learned wherever it still fits. */
export function applyPolicies(device: Device): void {
  const { policies, counters } = device.context;
  device.policy = policies.forDevice(device.name);
  const restarted = new Set<string | null>();
  for (const signal of device.signals.values()) {
    const policy = policies.forSignal(device.name, signal.name);
    if (!policy.ignore && signal.apply(policy)) restarted.add(signal.name);
    if (!policy.ignore && isWatched(signal.meaning)) continue;
    device.signals.delete(signal.name);
    counters.signals--;
  }
  device.refresh(device.joint.signals.filter(({ name }) => device.signals.has(name) && !restarted.has(name)));
  device.tracker.abandon(
    'no longer watched',
    (source) => !device.watchOf(source) || device.hasDropped(source) || restarted.has(source.signal),
  );
  if (device.policy.watchesHealth) return;
  for (const notice of device.vitals.notices.open) device.vitals.dismiss(notice, 'no longer watched', device.stamp);
}
