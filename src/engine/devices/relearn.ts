import { ReportGaps } from '../health/report-gaps.js';
import type { Device } from './device.js';

/** Closes all that is open on a device, without learning anything from it. */
export function abandonIncidents(device: Device, cause: string): void {
  device.tracker.abandon(cause, () => true);
  for (const notice of device.health.notices.open) device.health.dismiss(notice, cause, device.stamp);
  device.health.dismissed = [];
  device.context.emitter.revision++;
}

export function relearn(device: Device, nowMs: number): void {
  abandonIncidents(device, 'relearning');
  for (const signal of device.signals.values()) signal.relearn();
  device.joint.detectors.relearn();
  device.tracker.dismissals.clear();
  device.tracker.recent = [];
  device.tracker.learning.habits = [];
  device.tracker.learning.precedents = [];
  device.health.rhythm = Object.assign(new ReportGaps(), device.health.rhythm, {
    longestGapMs: device.health.rhythm.secondGapMs,
  });
  device.relearnedAtReading = device.readings;
  device.refresh();
  device.resume(nowMs);
}
