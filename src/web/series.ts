import type { AlertEvent, Band } from '../core/alert.js';
import { roundForPeople } from '../core/text.js';
import type { SignalView } from '../engine/views.js';
import type { Axis, Plotted, Series } from './api.js';

export function emptySeries(): Series {
  return { x: [], y: [], low: [], high: [] };
}

/** NaN is a break, or a band that is not known. */
export function addPoint(
  series: Series,
  x: number,
  y: number,
  low: number = Number.NaN,
  high: number = Number.NaN,
): void {
  const hasBand = Number.isFinite(high - low);
  series.x.push(x);
  series.y.push(Number.isFinite(y) ? y : null);
  series.low.push(hasBand ? roundEdge(low, high - low) : null);
  series.high.push(hasBand ? roundEdge(high, high - low) : null);
}

/** Replaces the band of one point. */
export function setBand(series: Series, index: number, band: Band | undefined): void {
  const width = band ? band.high - band.low : Number.NaN;
  series.low[index] = band && Number.isFinite(width) ? roundEdge(band.low, width) : null;
  series.high[index] = band && Number.isFinite(width) ? roundEdge(band.high, width) : null;
}

export function joinSeries({ x, y, low, high }: Series, later: Series): Series {
  return { x: x.concat(later.x), y: y.concat(later.y), low: low.concat(later.low), high: high.concat(later.high) };
}

function roundEdge(edge: number, width: number): number {
  return width > 0 ? roundForPeople(edge, width / 10) : edge;
}

export function sliceSeries({ x, y, low, high }: Series, start: number, end?: number): Series {
  return { x: x.slice(start, end), y: y.slice(start, end), low: low.slice(start, end), high: high.slice(start, end) };
}

/** The first point at or after `x`, or the length. */
export function indexAt(series: Series, x: number): number {
  const index = series.x.findIndex((each) => each >= x);
  return index < 0 ? series.x.length : index;
}

export function plottedOf({ name, label, unit, kind, onChange }: SignalView, series: Series): Plotted {
  return { name, label, unit, isStepped: kind === 'switch' || onChange, series };
}

export function onsetOn(axis: Axis, event: AlertEvent): number {
  return axis === 'time' ? Date.parse(event.onset) : event.onsetSample;
}

export function momentOn(axis: Axis, event: AlertEvent): number {
  return axis === 'time' ? Date.parse(event.time) : event.sample;
}

/** A newer plot, with the earlier one in place of its thinned part if the two meet. */
export function continuePlot(earlier: Plotted | undefined, newer: Plotted, mostPoints: number): Plotted {
  const { series, completeFrom = -Infinity } = newer;
  const meets = earlier && (earlier.series.x.at(-1) ?? -Infinity) >= completeFrom;
  // A series that is complete from its start has been begun afresh, or has lost nothing yet.
  if (!meets || series.x[0] >= completeFrom) return newer;
  const head = sliceSeries(earlier.series, 0, indexAt(earlier.series, completeFrom));
  const joined = joinSeries(head, sliceSeries(series, indexAt(series, completeFrom)));
  return { ...newer, series: sliceSeries(joined, -mostPoints), completeFrom: earlier.completeFrom };
}
