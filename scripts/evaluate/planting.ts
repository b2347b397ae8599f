// Puts faults into an ordinary log, of the kinds and sizes that anyone would point at on a plot of the weeks before.
import { Random } from '../../src/algorithms/common/random.js';
import { hashOfText } from '../../src/core/text.js';
import type { Series } from './data.js';

export interface Planted {
  readonly kind: string;
  readonly signal: string;
  readonly first: number;
  readonly last: number;
}

/** What one signal has done before the fault. */
interface Past {
  readonly values: number[];
  readonly low: number;
  readonly range: number;
  readonly isSmooth: boolean;
  /** The longest time for which it has met a condition at a stretch. */
  longestMs(holds: (value: number, previous: number) => boolean): number;
}

interface Fault {
  readonly durationMs: number;
  valueAt(value: number, progress: number): number;
}

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const SPIKE_READINGS = 3;
const FEWEST_READINGS = 24;
const MOST_FAULTS = 3;
/** What rests for longer is worked by people, and may stay idle. */
const LONGEST_REST_MS = 6 * HOUR_MS;

function pastOf({ rows, timesMs }: Series, column: number, end: number): Past | undefined {
  const known = [...Array(end).keys()].filter((row) => !Number.isNaN(rows[row][column]));
  const values = known.map((row) => rows[row][column]);
  const sorted = Float64Array.from(values).sort();
  const [low, range] = [sorted[0], sorted[sorted.length - 1] - sorted[0]];
  if (values.length < 150 || new Set(values).size < 3) return undefined;
  const largeSteps = values.filter((value, at) => at > 0 && Math.abs(value - values[at - 1]) > range / 6).length;
  const longestMs: Past['longestMs'] = (holds) => {
    let [longest, from] = [0, 0];
    for (let at = 1; at < values.length; at++) {
      if (!holds(values[at], values[at - 1])) from = at;
      longest = Math.max(longest, timesMs[known[at]] - timesMs[known[from]]);
    }
    return longest;
  };
  return { values, low, range, isSmooth: largeSteps < values.length / 1000, longestMs };
}

/** Its own readings from the top or the bottom fifth of its range, for three times as long as it has ever been in that half. */
function lingering(side: number): (past: Past) => Fault | undefined {
  return ({ values, low, range, longestMs }) => {
    const height = (value: number): number => (side > 0 ? value - low : low + range - value) / range;
    const pool = values.filter((value) => height(value) >= 0.8);
    const stayMs = longestMs((value) => height(value) >= 0.5);
    if (pool.length < values.length / 50 || (stayMs > LONGEST_REST_MS && pool.length > values.length / 2))
      return undefined;
    let at = 0;
    return { durationMs: Math.max(6 * HOUR_MS, 3 * stayMs), valueAt: () => pool[at++ % pool.length] };
  };
}

const FAULTS: Record<string, (past: Past, random: Random) => Fault | undefined> = {
  spike: ({ low, range }) => ({ durationMs: 0, valueAt: () => low + 2.5 * range }),
  step: ({ range }) => ({ durationMs: 12 * HOUR_MS, valueAt: (value) => value + 1.5 * range }),
  creep: ({ range }) => ({ durationMs: 2 * DAY_MS, valueAt: (value, progress) => value + 2 * range * progress }),
  noise: ({ range, isSmooth }, random) =>
    isSmooth ? { durationMs: 6 * HOUR_MS, valueAt: (value) => value + (range / 4) * random.normal() } : undefined,
  frozen({ values, longestMs }) {
    const stillMs = longestMs((value, previous) => value === previous);
    const valueAt = (): number => values[values.length - 1];
    return stillMs > LONGEST_REST_MS ? undefined : { durationMs: Math.max(6 * HOUR_MS, 3 * stillMs), valueAt };
  },
  'stays high': lingering(1),
  'stays low': lingering(-1),
};

/** A copy of the series with a few faults, days apart and each on a signal of its own. */
export function plant(series: Series, seed: number): { series: Series; faults: Planted[] } {
  const { timesMs, firstScored, signals } = series;
  const random = new Random(seed + (hashOfText(series.name) >>> 8));
  const rows = series.rows.map((row) => [...row]);
  const faults: Planted[] = [];
  const [startMs, endMs] = [timesMs[firstScored], timesMs[timesMs.length - 1]];
  const count = Math.max(1, Math.min(MOST_FAULTS, signals.length, Math.floor((endMs - startMs) / (5 * DAY_MS))));
  const slotMs = (endMs - startMs) / count;
  for (let attempt = 0; attempt < 20 * count && faults.length < count; attempt++) {
    const [column, kind] = [
      random.below(signals.length),
      Object.keys(FAULTS)[random.below(Object.keys(FAULTS).length)],
    ];
    const fromMs = startMs + faults.length * slotMs + random.uniform() * Math.max(DAY_MS, slotMs - 4 * DAY_MS);
    const later = [...timesMs.keys()].filter((row) => timesMs[row] >= fromMs && !Number.isNaN(rows[row][column]));
    const isFresh = later.length > 0 && !faults.some(({ signal }) => signal === signals[column]);
    const past = isFresh ? pastOf(series, column, later[0]) : undefined;
    const fault = past && FAULTS[kind](past, random);
    if (!fault || fault.durationMs > 3 * DAY_MS) continue;
    const progressAt = (row: number): number => (timesMs[row] - timesMs[later[0]]) / fault.durationMs;
    const touched = fault.durationMs > 0 ? later.filter((row) => progressAt(row) <= 1) : later.slice(0, SPIKE_READINGS);
    const last = touched[touched.length - 1];
    const isWhole = fault.durationMs === 0 || (touched.length >= FEWEST_READINGS && progressAt(last) > 0.8);
    if (!isWhole || endMs - timesMs[last] < 6 * HOUR_MS) continue;
    for (const row of touched) rows[row][column] = fault.valueAt(rows[row][column], progressAt(row));
    faults.push({ kind, signal: signals[column], first: touched[0], last });
  }
  return { series: { ...series, rows }, faults };
}
