// Devices that are topics of one thing fall silent together, which is told once.
import type { Device } from './device.js';
import type { Stamp } from './incidents/announcer.js';
import { ON_CHANGE_SILENCE_MS } from './rhythm.js';

/** Tells of a device's silence, unless that of its family has been told. */
export function reportSilence(device: Device, nowMs: number, at: Stamp): void {
  const { vitals, context } = device;
  const siblings = context.familyOf(device).filter(({ signals }) => signals.size > 0);
  // A topic that is sent on change may rest for a day, as long as its family goes on.
  const gapMs = nowMs - vitals.heardMs;
  const mayRest =
    gapMs < ON_CHANGE_SILENCE_MS && [...device.signals.values()].every(({ state }) => state.isSentOnChange);
  if (mayRest && siblings.some((sibling) => nowMs - sibling.vitals.heardMs < gapMs / 2)) {
    vitals.rhythm.tolerate(gapMs);
    return;
  }
  // The slower of two may have last been heard a whole interval earlier, but not the faster.
  const quiet = siblings.filter((sibling) => {
    const [earlier, later] = [vitals, sibling.vitals].sort((a, b) => a.heardMs - b.heardMs);
    const limitMs = Math.min(device.silenceLimitMs ?? 0, sibling.silenceLimitMs ?? Infinity);
    return later.heardMs - earlier.heardMs < Math.max(2 * earlier.rhythm.usualGapMs, limitMs / 2);
  });
  vitals.silentWith = quiet.find((sibling) => sibling.vitals.isToldSilent)?.vitals;
  if (!vitals.silentWith) vitals.raiseSilence(nowMs, at, quiet.length);
}

/** A silence that was told has ended. Its companions have their own time in which to come back. */
export function releaseCompanions(device: Device, nowMs: number, wasDismissed: boolean): void {
  for (const sibling of device.context.familyOf(device)) {
    if (sibling.vitals.silentWith !== device.vitals) continue;
    sibling.vitals.silentWith = undefined;
    sibling.vitals.learnGap(nowMs, wasDismissed);
    sibling.resume(nowMs);
  }
}
