// What the forecast and subspace detectors expected of a signal, reading by reading.
import { phaseOf } from '../algorithms/forecast/bases.js';
import type { Band } from '../core/alert.js';
import type { Turn } from '../detectors/forecast/rhythms.js';
import type { Engine } from '../engine/engine.js';
import type { Series } from './api.js';
import { indexAt, setBand, sliceSeries } from './series.js';
import type { Trace } from './trace.js';

export const CALENDAR_MS = { day: 86_400_000, week: 604_800_000 } as const;
/** As in the alerts' own sentences. */
const BAND_DEVIATIONS = 3;
/** For more, reading all their traces would hold up the readings. */
export const MOST_IMPLYING_SIGNALS = 64;

/** What the forecast detector's `describe` gives. */
export interface Forecasting {
  calendar: 'day' | 'week' | null;
  calendarTurn: Turn | null;
  cycleTurn: Turn | null;
  cycleMs: number | null;
  cycleReadings: number | null;
  /** For the latest reading. */
  forecast: number | null;
  forecastError: number;
}

export function forecastingOf(engine: Engine, device: string, signal: string): Partial<Forecasting> {
  return engine.describe(device, 'forecast', signal) ?? {};
}

function around(centre: number | null | undefined, deviation: number | null | undefined): Band | undefined {
  if (typeof centre !== 'number' || typeof deviation !== 'number') return undefined;
  return { low: centre - BAND_DEVIATIONS * deviation, high: centre + BAND_DEVIATIONS * deviation };
}

export function forecastBand({ forecast, forecastError }: Partial<Forecasting>): Band | undefined {
  return around(forecast, forecastError);
}

/** For a phase from 0 to 1. */
export function bandInTurn({ expected, deviation }: Turn, phase: number): Band | undefined {
  const { length } = expected;
  const place = phase * length + length - 0.5;
  const between = (sizes: readonly (number | null)[]): number | null => {
    const [before, after] = [sizes[Math.floor(place) % length], sizes[Math.ceil(place) % length]];
    return before === null || after === null ? (before ?? after) : before + (place % 1) * (after - before);
  };
  return around(between(expected), between(deviation));
}

export function calendarBand({ calendar, calendarTurn }: Partial<Forecasting>, localTimeMs: number): Band | undefined {
  return calendar && calendarTurn ? bandInTurn(calendarTurn, phaseOf(localTimeMs, CALENDAR_MS[calendar])) : undefined;
}

/** Another signal's value at each of these places. Readings that share a place are paired in their order. */
function valuesAlong(places: readonly number[], trace: Trace | undefined): number[] {
  if (!trace) return places.map(() => Number.NaN);
  const whole = trace.series();
  const complete = sliceSeries(whole, indexAt(whole, trace.completeFrom));
  const points = complete.x.flatMap((x, index) => (complete.y[index] === null ? [] : { x, y: complete.y[index] }));
  let at = -1;
  return places.map((place) => {
    while (points[at + 1]?.x < place) at++;
    if (points[at + 1]?.x === place) at++;
    return points[at]?.y ?? Number.NaN;
  });
}

interface Implier {
  implied?(values: Float64Array, unknown: readonly number[], resolution: number): Band | undefined;
}

/** Gives a signal's readings the band that the device's other signals implied. The `suspects` have no say in it. */
export function setImpliedBands(
  engine: Engine,
  device: string,
  [signal, ...suspects]: readonly string[],
  series: Series,
  traceOf: (signal: string) => Trace | undefined,
): void {
  const { jointSignals: names = [], signals = [] } = engine.inspect(device) ?? {};
  const resolution = signals.find(({ name }) => name === signal)?.resolution ?? 0;
  const detector = engine.borrowDetector(device, 'subspace') as Implier | undefined;
  const readings = [...series.x.keys()].filter((index) => series.y[index] !== null);
  const places = readings.map((index) => series.x[index]);
  const columns = names.map((name) =>
    valuesAlong(places, name === signal || suspects.includes(name) ? undefined : traceOf(name)),
  );
  const own = names.indexOf(signal);
  for (const [row, index] of readings.entries()) {
    const values = Float64Array.from(columns, (column) => column[row]);
    const others = [...values.keys()].filter((column) => column !== own && Number.isNaN(values[column]));
    const isKnown = own >= 0 && others.length < names.length - 1;
    setBand(series, index, isKnown ? detector?.implied?.(values, [own, ...others], resolution) : undefined);
  }
}
