import type { AlertEvent } from '../../src/core/alert.js';
import type { EngineSettings } from '../../src/engine/settings/schema.js';
import { TrainingEngine } from '../../src/training/engine.js';
import type { Series } from './data.js';

export interface Run {
  readonly series: Series;
  readonly events: AlertEvent[];
  readonly scores: Float64Array;
}

export function run(series: Series, settings: EngineSettings = {}, only?: string[]): Run {
  const events: AlertEvent[] = [];
  const engine = new TrainingEngine({ timeZone: 'UTC', ...settings }, { only, onEvent: (event) => events.push(event) });
  const scores = new Float64Array(series.rows.length);
  for (const [row, cells] of series.rows.entries()) {
    const values: Record<string, number> = {};
    for (const [column, signal] of series.signals.entries())
      if (!Number.isNaN(cells[column])) values[signal] = cells[column];
    engine.ingest({ device: 'device', timeMs: series.timesMs[row], values, row });
    scores[row] = engine.lastScore;
  }
  engine.close();
  return { series, events, scores };
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function raisedRows({ series, events }: Run): number[] {
  return events
    .filter(({ event, sample }) => event === 'raised' && sample >= series.firstScored)
    .map(({ sample }) => sample);
}

/** The scored rows, by whether an alert was open and whether a fault was labelled. */
function confusion(runs: readonly Run[]): { hits: number; falseAlarms: number; misses: number; quiet: number } {
  const counts = { hits: 0, falseAlarms: 0, misses: 0, quiet: 0 };
  for (const { series, events } of runs) {
    const flagged = new Uint8Array(series.rows.length);
    for (const { id, sample } of events.filter(({ event }) => event === 'raised')) {
      const end = events.find((each) => each.id === id && each.event === 'cleared')?.sample ?? flagged.length;
      flagged.fill(1, sample, Math.max(end, sample + 1));
    }
    for (let row = series.firstScored; row < flagged.length; row++) {
      const isFault = series.faults.some(([first, last]) => row >= first && row <= last);
      counts[flagged[row] ? (isFault ? 'hits' : 'falseAlarms') : isFault ? 'misses' : 'quiet']++;
    }
  }
  return counts;
}

/** Lavin and Ahmad's standard profile: the points that these detections earn above a detector that never fires. */
export function nabPoints({ faults }: Series, rows: readonly number[]): number {
  const taper = (position: number): number => (position > 3 ? -1 : -Math.tanh(2.5 * position));
  const best = new Map<unknown, number>();
  let loss = 0;
  for (const row of new Set(rows)) {
    const window = faults.findLast(([first]) => first <= row);
    const [first, last] = window ?? [0, 0];
    if (!window) loss += 1;
    else if (row > last) loss -= taper((row - last) / (last - first));
    else best.set(window, Math.max(best.get(window) ?? 0, taper((row - last - 1) / (last - first + 1)) / taper(-1)));
  }
  return sum([...best.values()]) + best.size - 0.11 * loss;
}

export function nabScore(runs: readonly Run[], detections: (run: Run) => number[] = raisedRows): number {
  const windows = sum(runs.map(({ series }) => series.faults.length));
  return (50 * sum(runs.map((each) => nabPoints(each.series, detections(each))))) / windows;
}

/** At the best threshold for the whole set, as the benchmark's own scoreboard has it. */
export function nabScoreOfScores(runs: readonly Run[]): number {
  const candidates = new Map(
    runs.map((each) => [
      each,
      [...each.scores.keys()].filter((row) => row >= each.series.firstScored && each.scores[row] > 0.1),
    ]),
  );
  const thresholds = new Set(runs.flatMap((each) => candidates.get(each)?.map((row) => each.scores[row]) ?? []));
  const at = (threshold: number): number =>
    nabScore(runs, (each) => candidates.get(each)?.filter((row) => each.scores[row] >= threshold) ?? []);
  return Math.max(0, ...[...thresholds].map(at));
}

/** F1, and as percentages the shares of faulty and of sound rows under an open alert. */
export function rowFigures(runs: readonly Run[]): { f1: number; detected: number; falseAlarms: number } {
  const { hits, falseAlarms, misses, quiet } = confusion(runs);
  return {
    f1: (2 * hits) / (2 * hits + falseAlarms + misses),
    detected: (100 * hits) / (hits + misses),
    falseAlarms: (100 * falseAlarms) / (falseAlarms + quiet),
  };
}
