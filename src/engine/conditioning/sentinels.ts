/** What libraries and 16-bit registers give for "no value", raw and after the usual scalings. */
const NO_VALUE = new Set([
  -127, -196.6, -999, -999.9, -9999, 32767, -32768, 65535, 3276.7, -3276.8, 6553.5, 327.67, -327.68, 655.35, 2147483647,
  -2147483648, 4294967295,
]);

/** A DS18B20 that has just been powered, in °C and °F. A boiler may really be this hot. */
const POWER_ON = new Set([85, 185]);

const TEMPERATURE = /temp|°|^t[CF]?$|^cel$/i;
const PERCENTAGE = /%|batt|hum|percent|soc\b|level|moist|duty|position/i;

/** A sentinel is real if the signal has come within this many of its typical steps of it. */
const REACH_STEPS = 10;

/** What a signal has done so far, as far as it tells a sentinel from a measurement. */
export interface Past {
  readonly count: number;
  readonly lowest: number;
  readonly highest: number;
  readonly typicalStep: number;
}

/** Whether a number stands for a failed read. */
export function isSentinel(value: number, past: Past, name: string, unit: string): boolean {
  if (value > -127 && value < 85) return false;
  const reach = REACH_STEPS * past.typicalStep;
  if (past.count > 0 && value >= past.lowest - reach && value <= past.highest + reach) return false;
  if (NO_VALUE.has(value)) return true;
  if (POWER_ON.has(value)) {
    const jumped = past.count > 0 && (value > past.highest + 5 || value < past.lowest - 5);
    return !PERCENTAGE.test(name) && unit !== '%' && (jumped || (past.count === 0 && isTemperature(name, unit)));
  }
  // A Shelly add-on without its probe.
  return value >= 998 && value <= 1000 && isTemperature(name, unit) && !(past.highest > 500);
}

function isTemperature(name: string, unit: string): boolean {
  return TEMPERATURE.test(unit) || TEMPERATURE.test(name.slice(name.lastIndexOf('.') + 1));
}
