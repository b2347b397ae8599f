// What other detectors have learned, in the shapes that the page draws.
import { roundForPeople } from '../core/text.js';
import type { ModeMap } from '../detectors/clusters/wording.js';
import type { Turn } from '../detectors/forecast/rhythms.js';
import type { History } from '../detectors/history.js';
import type { Engine } from '../engine/engine.js';
import type { SignalView } from '../engine/views.js';
import type { Learned, ModeRow, Plotted, Profile } from './api.js';
import { bandInTurn, CALENDAR_MS, forecastingOf } from './expectations.js';
import { addPoint, emptySeries, plottedOf } from './series.js';

const BAND_SPREADS = 2;
const MOST_PAIRS = 12;
const LEAST_CORRELATION = 0.5;
/** Weeks are counted from the epoch, which was a Thursday. */
const MONDAY_PHASE = 4 / 7;

export function modesOf(engine: Engine, device: string): ModeRow[] {
  const { signals = [], modes = [] } = (engine.describe(device, 'clusters') ?? {}) as Partial<ModeMap>;
  return modes.map(({ id, name, share, centre, spread }) => {
    const known = signals.flatMap((signal, axis) => {
      const mean = centre[axis];
      return mean === null ? [] : [[signal, roundForPeople(mean, 10 * (spread[axis] ?? 0) || undefined)]];
    });
    return { id, name, share, centre: Object.fromEntries(known) };
  });
}

/** One signal of a device's history: the ends of its straight pieces, in a band that holds most of their readings. */
function historySeries({ pieces }: History, column: number): Plotted['series'] {
  const series = emptySeries();
  for (const { startMs, endMs, lines } of pieces) {
    const line = lines[column];
    if (!line) continue;
    const reach = BAND_SPREADS * line.spread;
    const add = (timeMs: number, y: number): void => {
      const x = Math.max(series.x.at(-1) ?? -Infinity, Math.round(timeMs));
      addPoint(series, x, roundForPeople(y, reach || Math.abs(y) * 1e-4), y - reach, y + reach);
    };
    add(startMs, line.start);
    add(endMs, line.end);
  }
  return series;
}

export function historyPlotsOf(engine: Engine, device: string, signals: readonly SignalView[]): Plotted[] {
  const history = engine.describe(device, 'history') as History | undefined;
  if (!history?.pieces.length) return [];
  return signals.flatMap((signal) => {
    const column = history.signals.findIndex(({ name }) => name === signal.name);
    return column < 0 ? [] : { ...plottedOf(signal, historySeries(history, column)), isStepped: false };
  });
}

/** The signals that usually move together, or opposite ways. */
export function pairsOf(engine: Engine, device: string): Learned['pairs'] {
  type Pair = { signals: string[]; usualCorrelation: number };
  const described = engine.describe(device, 'subspace') ?? engine.describe(device, 'correlation');
  return ((described?.pairs ?? []) as Pair[])
    .filter(({ usualCorrelation }) => Math.abs(usualCorrelation) >= LEAST_CORRELATION)
    .map(({ signals, usualCorrelation }) => ({ signals, correlation: Number(usualCorrelation.toFixed(2)) }))
    .sort((a, b) => Math.abs(b.correlation) - Math.abs(a.correlation))
    .slice(0, MOST_PAIRS);
}

function profileOf(signal: SignalView, turn: Turn, rhythm: Profile['rhythm'], lengthMs: number): Profile {
  const series = emptySeries();
  const steps = 2 * turn.expected.length;
  for (let step = 0; step <= steps; step++) {
    // A cycle's two ends are not alike, so they are not joined.
    const share = rhythm === 'cycle' ? Math.min(Math.max(step, 1), steps - 1) / steps : step / steps;
    const { low = Number.NaN, high = Number.NaN } =
      bandInTurn(turn, (share + (rhythm === 'week' ? MONDAY_PHASE : 0)) % 1) ?? {};
    addPoint(series, Math.round((step / steps) * lengthMs), roundForPeople((low + high) / 2, high - low), low, high);
  }
  return { ...plottedOf(signal, series), isStepped: false, rhythm, lengthMs };
}

export function learnedOf(engine: Engine, device: string, signals: readonly SignalView[]): Learned {
  const learned: Learned = { profiles: [], cycles: [], pairs: pairsOf(engine, device) };
  for (const signal of signals) {
    const { calendar, calendarTurn, cycleTurn, cycleMs } = forecastingOf(engine, device, signal.name);
    const switching = (engine.describe(device, 'rate', signal.name) ?? {}) as { duty?: number; cycleMs?: number };
    const lengthMs = switching.cycleMs ?? cycleMs;
    if (calendar && calendarTurn)
      learned.profiles.push(profileOf(signal, calendarTurn, calendar, CALENDAR_MS[calendar]));
    // A cycle of about a day is the daily rhythm, found a second time.
    if (calendar && lengthMs && Math.abs(lengthMs / CALENDAR_MS.day - 1) < 0.15) continue;
    if (cycleMs && cycleTurn && signal.kind !== 'switch')
      learned.profiles.push(profileOf(signal, cycleTurn, 'cycle', cycleMs));
    if (lengthMs) learned.cycles.push({ signal: signal.label ?? signal.name, lengthMs, duty: switching.duty });
  }
  return learned;
}
