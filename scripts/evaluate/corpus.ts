// The figures of a corpus of logs: labelled events, ordinary life, and faults planted in ordinary life.
import type { EngineSettings } from '../../src/engine/settings/schema.js';
import type { Series } from './data.js';
import { type Run, run, sum } from './measures.js';
import { plant } from './planting.js';

/** An incident that would reach a person. Gaps in the logs are real, so `silent` does not count. */
interface Alert {
  readonly row: number;
  readonly endRow: number;
  readonly isCritical: boolean;
  readonly isAccepted: boolean;
}

const DAY_MS = 86_400_000;
/** The edges of a labelled event are never exact. */
const TOLERANCE_ROWS = 10;

function alertsOf({ events, series }: Run): Alert[] {
  return events
    .filter(({ event, severity, kind }) => event === 'raised' && severity !== 'info' && kind !== 'silent')
    .map(({ id, sample }) => {
      const own = events.filter((event) => event.id === id);
      const end = own.find(({ event }) => event === 'cleared');
      const isCritical = own.some(({ severity }) => severity === 'critical');
      return {
        row: sample,
        endRow: end?.sample ?? series.rows.length,
        isCritical,
        isAccepted: end?.reason === 'accepted',
      };
    });
}

function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** One figure for each source, so that each weighs the same however large it is. */
function bySource(runs: readonly Run[], figure: (runs: Run[]) => number): number[] {
  const sourceOf = ({ series }: Run): string => series.name.split('/')[0];
  return [...new Set(runs.map(sourceOf))].map((source) => figure(runs.filter((each) => sourceOf(each) === source)));
}

function flaggedPercent(runs: readonly Run[]): number {
  let [flagged, normal] = [0, 0];
  for (const each of runs) {
    const { rows, faults, firstScored } = each.series;
    const marks = new Uint8Array(rows.length);
    for (const { row, endRow } of alertsOf(each)) marks.fill(1, row, Math.max(endRow, row + 1));
    for (const [first, last] of faults) marks.fill(2, first, last + 1);
    flagged += marks.subarray(firstScored).filter((mark) => mark === 1).length;
    normal += marks.subarray(firstScored).filter((mark) => mark < 2).length;
  }
  return (100 * flagged) / normal;
}

function eventF1(runs: readonly Run[]): number {
  let [events, found, falseAlerts] = [0, 0, 0];
  for (const each of runs) {
    const { faults, firstScored } = each.series;
    const rows = alertsOf(each).flatMap(({ row }) => (row >= firstScored ? row : []));
    const isIn = ([first, last]: readonly number[], row: number): boolean =>
      row >= first - TOLERANCE_ROWS && row <= last + TOLERANCE_ROWS;
    const scored = faults.filter(([, last]) => last >= firstScored);
    events += scored.length;
    found += scored.filter((fault) => rows.some((row) => isIn(fault, row))).length;
    falseAlerts += rows.filter((row) => !faults.some((fault) => isIn(fault, row))).length;
  }
  return (2 * found) / (found + events + falseAlerts);
}

export function labelledFigures(runs: readonly Run[]): { f1: number; flagged: number } {
  return { f1: mean(bySource(runs, eventF1)), flagged: mean(bySource(runs, flaggedPercent)) };
}

export function ordinaryFigures(
  runs: readonly Run[],
): Record<'alerts' | 'loudest' | 'critical' | 'first' | 'notes' | 'flagged', number> {
  const signalMonths = ({ series: { signals, timesMs, firstScored } }: Run): number =>
    (signals.length * (timesMs[timesMs.length - 1] - timesMs[firstScored])) / (30 * DAY_MS);
  const signals = ({ series }: Run): number => series.signals.length;
  const rates = (count: (run: Run) => number, per: (run: Run) => number): number[] =>
    bySource(runs, (own) => sum(own.map(count)) / sum(own.map(per)));
  const scored = (each: Run): Alert[] => alertsOf(each).filter(({ row }) => row >= each.series.firstScored);
  const alerts = rates((each) => scored(each).length, signalMonths);
  return {
    alerts: mean(alerts),
    loudest: Math.max(...alerts),
    critical: mean(rates((each) => scored(each).filter(({ isCritical }) => isCritical).length, signalMonths)),
    first: mean(rates((each) => alertsOf(each).length - scored(each).length, signals)),
    notes: mean(
      rates(
        ({ events }) => events.filter(({ event, severity }) => event === 'raised' && severity === 'info').length,
        signals,
      ),
    ),
    flagged: mean(bySource(runs, flaggedPercent)),
  };
}

/** Percentages: found, and of those, told as one incident that lasts as the fault does; and the delay, of the fault's length. */
export function plantedFigures(
  clean: readonly Run[],
  seeds: readonly number[],
  settings: EngineSettings,
): Record<'count' | 'found' | 'tidy' | 'delay', number> {
  const outcomes = seeds.flatMap((seed) =>
    clean.flatMap((each) => {
      const { series, faults } = plant(each.series, seed);
      const anyway = alertsOf(each).map(({ row }) => row);
      const alerts =
        faults.length > 0 ? alertsOf(run(series, settings)).filter(({ row }) => !anyway.includes(row)) : [];
      const timeOf = (row: number): number => series.timesMs[Math.min(row, series.timesMs.length - 1)];
      return faults.map(({ kind, first, last }) => {
        const own = alerts.filter(({ row }) => row >= first && row <= last);
        if (own.length === 0) return undefined;
        const endRow = own[0].isAccepted ? last : own[0].endRow;
        const lasts = kind === 'spike' || endRow >= last - (last - first) / 10;
        const delay = kind === 'spike' ? 0 : (timeOf(own[0].row) - timeOf(first)) / (timeOf(last) - timeOf(first));
        return { isTidy: own.length === 1 && lasts && timeOf(endRow) - timeOf(last) <= DAY_MS, delay };
      });
    }),
  );
  const found = outcomes.filter((outcome) => outcome !== undefined);
  return {
    count: outcomes.length,
    found: (100 * found.length) / outcomes.length,
    tidy: 100 * mean(found.map(({ isTidy }) => Number(isTidy))),
    delay: 100 * mean(found.map(({ delay }) => delay)),
  };
}

export function withoutNames(series: Series): Series {
  return { ...series, signals: series.signals.map((_, column) => `s${column}`) };
}
