import type { SignalKind } from '../../core/reading.js';

const COUNTER_WORDS = /^(total|today|energy|counter|pulses|rain|odometer|kwh|wh|starts|cycles)$/;
const NOT_COUNTER_WORDS = /^(rate|factor|intensity|h|per|period|yesterday|remaining)$/;
const COUNTER_UNITS = /^[kM]?Wh$/;
const ANGLE_WORDS = /^(dir|direction|winddir|heading|azimuth|course|yaw)$/;
const TEMPERATURE = /temp|°[CF]|^t[CF]?\d{0,2}$|^cel$/i;
const OTHER_GAUGE_WORDS =
  /^(a?power|current|volt(age)?s?|hum(idity)?|rh|press(ure)?|batt(ery)?|soc|percent|level|moisture|duty|position|speed|rpm|co|pm|lux|illuminance|brightness)$/;

/** Only the last part of a dotted path counts: `ENERGY.Power` is no counter. A channel's number is passed over. */
function lastPart(name: string): string {
  return name.split('.').findLast((part) => !/^\d*$/.test(part)) ?? name;
}

function hasWord(name: string, pattern: RegExp): boolean {
  return lastPart(name)
    .replace(/([a-z]{2})([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/)
    .some((word) => pattern.test(word));
}

export function namesTemperature(name: string, unit: string): boolean {
  return TEMPERATURE.test(unit) || TEMPERATURE.test(lastPart(name));
}

/** Whether it is a quantity that does not add up, however steadily it climbs. */
export function namesGauge(name: string, unit: string): boolean {
  return unit === '%' || namesTemperature(name, unit) || hasWord(name, OTHER_GAUGE_WORDS);
}

/** What a signal's name or unit suggests. */
export function kindFromName(name: string, unit: string): SignalKind | undefined {
  const isTotal = COUNTER_UNITS.test(unit) || (hasWord(name, COUNTER_WORDS) && !namesGauge(name, unit));
  if (isTotal && !hasWord(name, NOT_COUNTER_WORDS)) return 'counter';
  return hasWord(name, ANGLE_WORDS) || (hasWord(name, /^wind$/) && hasWord(name, /^angle$/)) ? 'angle' : undefined;
}
