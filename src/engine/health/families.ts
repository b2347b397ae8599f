// Devices that are topics of one thing fall silent together, which is told once.
import type { Signal } from '../devices/signal.js';
import type { Stamp } from '../incidents/emitter.js';
import type { DeviceHealth } from './device-health.js';
import { ON_CHANGE_SILENCE_MS } from './report-gaps.js';

export interface FamilyMember {
  readonly health: DeviceHealth;
  readonly signals: ReadonlyMap<string, Signal>;
  readonly silenceLimitMs: number | undefined;
  resume(nowMs: number): void;
}

/** Tells of a device's silence, unless that of its family has been told. */
export function reportSilence(device: FamilyMember, family: readonly FamilyMember[], nowMs: number, at: Stamp): void {
  const { health } = device;
  const siblings = family.filter(({ signals }) => signals.size > 0);
  // A topic that is sent on change may rest for a day, as long as its family goes on.
  const gapMs = nowMs - health.heardMs;
  const mayRest =
    gapMs < ON_CHANGE_SILENCE_MS && [...device.signals.values()].every(({ state }) => state.isSentOnChange);
  if (mayRest && siblings.some((sibling) => nowMs - sibling.health.heardMs < gapMs / 2)) {
    health.rhythm.tolerate(gapMs);
    return;
  }
  // The slower of two may have last been heard a whole interval earlier, but not the faster.
  const quiet = siblings.filter((sibling) => {
    const [earlier, later] = [health, sibling.health].sort((a, b) => a.heardMs - b.heardMs);
    const limitMs = Math.min(device.silenceLimitMs ?? 0, sibling.silenceLimitMs ?? Infinity);
    return later.heardMs - earlier.heardMs < Math.max(2 * earlier.rhythm.usualGapMs, limitMs / 2);
  });
  health.silentWith = quiet.find((sibling) => sibling.health.isToldSilent)?.health;
  if (!health.silentWith) health.raiseSilence(nowMs, at, quiet.length);
}

/** A silence that was told has ended. Its companions have their own time in which to come back. */
export function releaseCompanions(
  device: FamilyMember,
  family: readonly FamilyMember[],
  nowMs: number,
  wasDismissed: boolean,
): void {
  for (const sibling of family) {
    if (sibling.health.silentWith !== device.health) continue;
    sibling.health.silentWith = undefined;
    sibling.health.learnGap(nowMs, wasDismissed);
    sibling.resume(nowMs);
  }
}
