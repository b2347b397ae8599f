import { namesGauge, namesTemperature } from './kinds.js';

/** What libraries and 16-bit registers give for "no value", raw and after the usual scalings. */
const NO_VALUE = new Set([
  -127, -196.6, -999, -999.9, -9999, 32767, -32768, 65535, 3276.7, -3276.8, 6553.5, 327.67, -327.68, 655.35, 2147483647,
  -2147483648, 4294967295,
]);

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
  if (value > -127 && value < 85) return false;
  const reach = REACH_STEPS * past.typicalStep;
  if (POWER_ON.has(value)) return isPowerOnValue(value, Math.max(reach, POWER_ON_LEAST_JUMP), past, name, unit);
  if (isWithin(value, reach, past)) return false;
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
