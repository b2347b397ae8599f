import type { SavedDevice } from '../../engine/engine.js';

/** About a millisecond's work to encode and compress. */
const SIGNALS_PER_PART = 4;

/** The device with its first few signals, then the rest of its signals a few at a time. */
export function splitDevice(saved: SavedDevice): unknown[] {
  const parts: unknown[] = [{ ...saved, signals: saved.signals.slice(0, SIGNALS_PER_PART) }];
  for (let start = SIGNALS_PER_PART; start < saved.signals.length; start += SIGNALS_PER_PART) {
    parts.push(saved.signals.slice(start, start + SIGNALS_PER_PART));
  }
  return parts;
}

export function joinDevice(parts: unknown[]): SavedDevice {
  const [first, ...others] = parts as [SavedDevice, ...SavedDevice['signals'][]];
  return { ...first, signals: first.signals.concat(...others) };
}
