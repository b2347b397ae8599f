/** Units that follow the numbers in a column, and conversions between them. */
import { convert } from '../scalars.js';

const LONGEST_CELL = 64;
const PREFIXES = { n: 1e-9, µ: 1e-6, μ: 1e-6, u: 1e-6, m: 1e-3, '': 1, k: 1e3, K: 1e3, M: 1e6, G: 1e9, T: 1e12 };
const PREFIXED = 'W Wh VA VAh var VAr VAR V A Ah Hz Pa bar J g m L l lx Ω N B b/s B/s W/m² g/m³ Sv/h'.split(' ');

/** A unit's size in another, and for a temperature that one's reading at its 0. */
type Size = readonly [base: string, scale: number, offset?: number];

const SIZES = new Map<string, Size>([
  ...PREFIXED.flatMap((base) =>
    Object.entries(PREFIXES).map(([prefix, scale]): [string, Size] => [prefix + base, [base, scale]]),
  ),
  ...['KiB', 'MiB', 'GiB', 'TiB'].map((unit, power): [string, Size] => [unit, ['B', 1024 ** (power + 1)]]),
  ...Object.entries<Size>({
    ...{ '°C': ['°C', 1], Cel: ['°C', 1], '°F': ['°C', 5 / 9, -160 / 9], K: ['°C', 1, -273.15] },
    ...{ '%': ['%', 1], '%RH': ['%', 1], '%rH': ['%', 1], cm: ['m', 0.01], in: ['m', 0.0254], ft: ['m', 0.3048] },
    ...{ hPa: ['Pa', 100], bar: ['Pa', 1e5], mbar: ['Pa', 100], kbar: ['Pa', 1e8], µbar: ['Pa', 0.1] },
    ...{ psi: ['Pa', 6894.757], inHg: ['Pa', 3386.389], mmHg: ['Pa', 133.3224] },
    ...{ l: ['L', 1], ml: ['L', 1e-3], kl: ['L', 1e3], 'm³': ['L', 1e3], lux: ['lx', 1] },
    ...{ 'm/s': ['m/s', 1], 'km/h': ['m/s', 1 / 3.6], mph: ['m/s', 0.44704], kn: ['m/s', 1852 / 3600] },
    ...{ ns: ['s', 1e-9], µs: ['s', 1e-6], ms: ['s', 1e-3], s: ['s', 1], min: ['s', 60], mins: ['s', 60] },
    ...{ hour: ['s', 3600], hours: ['s', 3600], day: ['s', 86_400], days: ['s', 86_400] },
    ...{ ppm: ['ppm', 1], ppb: ['ppm', 1e-3], dB: ['dB', 1], dBm: ['dBm', 1], rpm: ['rpm', 1] },
  }),
]);
/** How Grafana shortens numbers that have no unit. */
const MULTIPLES = new Map(Object.entries({ k: 1e3, K: 1e3, Mil: 1e6, M: 1e6, Bil: 1e9 }));

/** The number and the unit of a cell such as `21.5 °C`, `40%` or `2.5kW`. */
export function splitUnit(cell: string): { number: string; unit: string } | undefined {
  if (cell.length > LONGEST_CELL) return undefined;
  const match = /^([-+−]?\d[\d.,]*)(\s?)(%(?:\s?[rR]?[Hh])?|[°º]\s?[CF]?|[℃℉]|[\p{L}/²³]{1,6})$/u.exec(cell);
  if (!match) return undefined;
  const [, number, blank, written] = match;
  if (written[0] === '%') return { number, unit: '%' };
  if (/^[°º℃℉]/.test(written)) return { number, unit: written.replace('º', '°').normalize('NFKC').replace(/\s/, '') };
  // Letters straight after digits are as often an identifier.
  return blank || SIZES.has(written) || MULTIPLES.has(written) ? { number, unit: written } : undefined;
}

/** A value in another unit, or undefined if they measure different things or are unknown. '' is a plain number. */
export function inUnit(value: number, from: string, to: string): number | undefined {
  if (from === to) return value;
  if (to === '') return MULTIPLES.has(from) ? convert(value, MULTIPLES.get(from) as number, 0) : undefined;
  const [given, wanted] = [SIZES.get(from), SIZES.get(to)];
  if (!given || given[0] !== wanted?.[0]) return undefined;
  const [[, scale, offset = 0], [, wantedScale, wantedOffset = 0]] = [given, wanted];
  return Number(((value * scale + offset - wantedOffset) / wantedScale).toPrecision(12));
}

/** The one unit in which to read cells that have these. Where the prefix changes, it is the one without. */
export function commonUnit(units: readonly string[]): string | undefined {
  const [first] = units;
  const akin = units.filter((unit) => inUnit(1, unit, first) !== undefined);
  if (akin.length * 2 <= units.length) return undefined;
  const base = SIZES.get(first)?.[0];
  return base && base !== '°C' && akin.includes(base) ? base : first;
}

export function isMultiple(unit: string): boolean {
  return MULTIPLES.has(unit);
}

/** The unit in a column's name, such as `Temp (°F)` or `Temp, °F`, and the name without it. */
export function splitHeading(heading: string): { name: string; unit?: string } {
  const [, name, unit] = /^(.+?)\s?[([,]\s?([^\s()[\],]{1,8})(?:[)\]]|$|\s\()/.exec(heading) ?? [];
  return SIZES.has(unit) ? { name, unit } : { name: heading };
}
