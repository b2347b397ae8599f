import type { FoundPattern } from '../../algorithms/anytime/pattern-history.js';
import { InputError } from '../../core/errors.js';
import { matchesPattern } from '../../core/pattern.js';
import { counted, didYouMean, formatDuration } from '../../core/text.js';
import type { Report } from '../analysis.js';
import { patternLines } from './wording.js';

/** What the running service gives. Each item begins with its device and a colon. */
export type LiveItemsets = {
  readonly slots: number;
  readonly slotMs: number;
  readonly devices: readonly string[];
  readonly patterns: readonly FoundPattern[];
  readonly refusedCount: number;
};

/** The patterns in which a device that fits `wanted` has a part. */
export function liveReport(
  { slots, slotMs, devices, patterns, refusedCount }: LiveItemsets,
  wanted: string,
  { minSupport, minLift, top }: { minSupport: number; minLift: number; top: number },
): Report {
  const meant = devices.filter((device) => matchesPattern(wanted, device));
  if (meant.length === 0 && wanted !== '*') {
    throw new InputError(`there is no device named "${wanted}"${didYouMean(wanted, devices)}`);
  }
  const isMeant = (item: string): boolean => wanted === '*' || meant.some((device) => item.startsWith(`${device}:`));
  const found = patterns.filter(
    ({ items, support, lift }) => support >= minSupport && lift >= minLift && items.some(isMeant),
  );
  const notes = [
    ...(refusedCount > 0 ? [`${counted(refusedCount, 'condition')} came among too many others to be counted.`] : []),
    ...(found.length > top ? [`--top would list ${found.length - top} more.`] : []),
  ];
  const shown = found.slice(0, top);
  return {
    json: { slots, slotMs, patterns: shown, notes },
    lines: [`${wanted}: ${counted(slots, 'slot')} of ${formatDuration(slotMs)}`, ...patternLines(shown), ...notes],
  };
}
