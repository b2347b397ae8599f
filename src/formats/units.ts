// Units as people and firmware spell them.

/** Spellings in lower case, without spaces. A unit is also its own spelling. */
const SPELLINGS: Record<string, string> = {
  '°C': 'c *c ºc ℃ oc degc deg.c degreec degreesc celsius °celsius degreecelsius degreescelsius centigrade gradc gradcelsius',
  '°F': 'f *f ºf ℉ degf deg.f degreef degreesf fahrenheit °fahrenheit degreefahrenheit degreesfahrenheit',
  K: 'kelvin',
  '°': 'deg degree degrees',
  '%': '%rh rh% rh %h %r.h. %rf percent pct %relativehumidity',
  V: 'volt volts vac vdc vrms',
  A: 'amp amps ampere amperes',
  W: 'watt watts',
  lx: 'lux',
  'µg/m³': 'ug/m3 µg/m3 μg/m3 μg/m³ ug/m³ ug/m^3',
  'm³': 'm3 m^3 cubicmeters cubicmetres',
  'm³/h': 'm3/h m^3/h',
  'l/min': 'lpm litresperminute litersperminute litres/min liters/min',
  'l/h': 'l/hr l/hour litresperhour litersperhour',
  l: 'litre litres liter liters',
  'km/h': 'kph kmh kmperhour',
  'm/s': 'meterspersecond metrespersecond',
  mph: 'milesperhour',
  ppm: 'partspermillion',
  m: 'meter meters metre metres',
  cm: 'centimeters centimetres',
  in: 'inch inches',
  hPa: 'hectopascal hectopascals',
  mbar: 'millibar millibars',
  Pa: 'pascal pascals',
  g: 'gram grams',
  ...Object.fromEntries(
    'kPa bar psi inHg mmHg ppb Hz rpm dB dBA dBm mm km ft kg lb kn Wh kWh kW VA var Ah W/m² m/s² NTU s ms min h'
      .split(' ')
      .map((unit) => [unit, '']),
  ),
};
const BY_SPELLING = new Map(
  Object.entries(SPELLINGS).flatMap(([unit, others]) =>
    [unit.toLowerCase(), ...(others ? others.split(' ') : [])].map((spelling) => [spelling, unit] as const),
  ),
);
/** Their meaning changes with the case of a letter. */
const PREFIXED = /^([µumkMG]?)(W|Wh|V|A|Ah|VA|Hz|Pa|g)$/;
const EXPONENTS: Record<string, number> = { µ: -6, u: -6, m: -3, '': 0, k: 3, M: 6, G: 9 };
const CASE_MATTERS = /^(?:[LGHSMkwa]|mS)$/;

/** The usual symbol for a unit that is known, such as `°C` for `degrees C`. */
export function knownUnit(text: string): string | undefined {
  if (Object.hasOwn(SPELLINGS, text) || PREFIXED.test(text) || /^L(?:\/(?:min|h))?$/.test(text)) return text;
  return CASE_MATTERS.test(text) ? undefined : BY_SPELLING.get(text.toLowerCase().replaceAll(' ', ''));
}

export function isTemperatureUnit(unit: string | undefined): boolean {
  return unit === '°C' || unit === '°F';
}

/** What a value in one unit is multiplied by to give the other, if they differ only by a prefix. */
export function prefixScale(from: string, to: string): number | undefined {
  const [given, wanted] = [PREFIXED.exec(from), PREFIXED.exec(to)];
  return given && given[2] === wanted?.[2] ? 10 ** (EXPONENTS[given[1]] - EXPONENTS[wanted[1]]) : undefined;
}

const SUFFIX =
  /_(C|F|degree_[CF]|[km]?[VW]|m?A|k?Wh|[hk]?Pa|m?bar|inHg|psi|[km]ph|mps|knot|[cm]m|in|percent|ppm|lux|Wpm2)$/;
const SUFFIX_UNITS: Record<string, string> = { mps: 'm/s', knot: 'kn', Wpm2: 'W/m²' };

/** The unit that a name ends in, as WeeWX's `outTemp_C` does. */
export function unitOfSuffix(name: string): string | undefined {
  const [, suffix] = SUFFIX.exec(name) ?? [];
  if (!suffix) return undefined;
  // `temp_in` is indoors, and `phase_C` and `sensor_A` are one of several.
  if (suffix === 'in' && !/rain/i.test(name)) return undefined;
  if (/[CF]$/.test(suffix) && !/temp|dew|chill|index|humidex/i.test(name)) return undefined;
  if (suffix === 'A' && !/current/i.test(name)) return undefined;
  return SUFFIX_UNITS[suffix] ?? knownUnit(suffix.replace('_', ''));
}
