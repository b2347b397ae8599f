import type { SignalKind } from '../../core/reading.js';

const COUNTER_WORDS = /^(total|today|yesterday|energy|counter|pulses|rain|odometer|kwh|wh|starts|cycles)$/;
const NOT_COUNTER_WORDS = /^(rate|power|current|voltage|factor|intensity|h|per)$/;
const COUNTER_UNITS = /^[kM]?Wh$/;
const ANGLE_WORDS = /^(dir|direction|winddir|heading|azimuth|course|yaw)$/;

/** What a signal's name or unit suggests. Only the last part of a dotted path counts: `ENERGY.Power` is no counter. */
export function kindFromName(name: string, unit: string): SignalKind | undefined {
  const words = name
    .slice(name.lastIndexOf('.') + 1)
    .replace(/([a-z]{2})([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  if (COUNTER_UNITS.test(unit) || (has(COUNTER_WORDS) && !has(NOT_COUNTER_WORDS))) return 'counter';
  if (has(ANGLE_WORDS) || (words.includes('wind') && words.includes('angle'))) return 'angle';
  return undefined;
}
