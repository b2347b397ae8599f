import { namesGauge, namesTemperature } from './kinds.js';

/** What libraries and 16-bit registers give for "no value", raw and after the usual scalings. */
const NO_VALUE = new Set([
  -127, -196.6, -999, -999.9, -9999, 32767, -32768, 65535, 3276.7, -3276.8, 6553.5, 327.67, -327.68, 655.35, 2147483647,
  -2147483648, 4294967295,
]);

/** What data loggers write for "out of range". A signal of their own size may really pass through them. */
const OUT_OF_RANGE = new Set(
  [99.9, 99.99, 888.8, 888.88, 888.9, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 9999.99, 99_999, 999_999].flatMap(
    (code) => (code < 100 ? [-code] : [code, -code]),
  ),
);
/** In a temperature: an emonTx's failed probe reads, and an open thermocouple. */
const NO_TEMPERATURE = new Set([300, 301, 302, 303, 304, 1023.75, 2047.75]);
/** These two kinds count only at this many times the largest size that the signal has had. */
const FAR_RATIO = 2;

/** A DS18B20 that has just been powered, in °C and °F. A boiler may really be this hot. */
const POWER_ON = new Set([85, 185]);
const POWER_ON_LEAST_JUMP = 5;

/** A sentinel is real if the signal has come within this many of its typical steps of it. */
const REACH_STEPS = 10;

/** What a signal has done so far, as far as it tells a sentinel from a measurement. */
export interface Past {
  readonly count: number;
  readonly lowest: number;
  readonly highest: number;
  readonly previous: number;
  readonly smallestStep: number;
  readonly typicalStep: number;
}

/** Whether a number stands for a failed read. */
export function isSentinel(value: number, past: Past, name: string, unit: string): boolean {
  if (value > -99.9 && value < 85) return false;
  const reach = REACH_STEPS * past.typicalStep;
  if (POWER_ON.has(value)) return isPowerOnValue(value, Math.max(reach, POWER_ON_LEAST_JUMP), past, name, unit);
  if (isWithin(value, reach, past)) return false;
  if (!NO_VALUE.has(value) && (OUT_OF_RANGE.has(value) || NO_TEMPERATURE.has(value))) {
    const isTemperature = namesTemperature(name, unit);
    if (past.count === 0) return value < -100 || (isTemperature && OUT_OF_RANGE.has(value));
    const isFar = Math.abs(value) > FAR_RATIO * Math.max(-past.lowest, past.highest);
    return isFar && (isTemperature || OUT_OF_RANGE.has(value));
  }
  // The second is a Shelly add-on without its probe.
  return (
    NO_VALUE.has(value) || (value >= 998 && value <= 1000 && namesTemperature(name, unit) && !(past.highest > 500))
  );
}

function isWithin(value: number, reach: number, { lowest, highest }: Past): boolean {
  return value >= lowest - reach && value <= highest + reach;
}

function isPowerOnValue(value: number, reach: number, past: Past, name: string, unit: string): boolean {
  if (namesTemperature(name, unit)) return !(Math.abs(value - past.previous) <= reach);
  // A sketch may print a probe without a name, but then with decimals.
  if (past.count === 0 || past.smallestStep >= 1 || isWithin(value, reach, past)) return false;
  return unit === '' && !namesGauge(name, unit);
}
