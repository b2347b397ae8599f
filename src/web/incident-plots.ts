import type { AlertEvent, Band } from '../core/alert.js';
import type { Engine } from '../engine/engine.js';
import type { DeviceView, SignalView } from '../engine/views.js';
import type { Axis, BandKind, IncidentPlot, Series } from './api.js';
import {
  CALENDAR_MS,
  calendarBand,
  forecastBand,
  forecastingOf,
  MOST_IMPLYING_SIGNALS,
  setImpliedBands,
} from './expectations.js';
import { pairsOf } from './learned.js';
import { indexAt, joinSeries, momentOn, onsetOn, plottedOf, setBand, sliceSeries } from './series.js';
import type { Trace } from './trace.js';

const PLOTS_FOR_AN_EVENT = 3;
const PLOTS_FOR_AN_INCIDENT = 6;
/** At least this many, from the thinned part of a trace if need be. */
const POINTS_BEFORE_ONSET = 24;
const CYCLES_BEFORE_ONSET = 6;
/** What follows an alert is kept after each of these counts of readings, since a slow sensor takes hours over them. */
const FIRST_READINGS_AFTER = 8;
const READINGS_AFTER = { ended: 32, open: 64 };
const MOST_GROWING = 1024;
/** What these find shows only against a longer past. */
const RHYTHM_DETECTORS = ['forecast', 'rate'];

/** A plot up to an alert, or what has followed. A later part replaces an earlier one of its kind and `slot`. */
export type PlotPart = { id: string; slot: string } & ({ plot: IncidentPlot } | { tail: Series });

/** A plot that still waits for readings. It holds none itself: they are in the trace. */
interface Growing {
  readonly alert: AlertEvent;
  readonly slot: string;
  readonly name: string;
  readonly band: BandKind | undefined;
  readonly trace: Trace;
  readonly readingsBefore: number;
  readonly forecasts: (Band | undefined)[];
}

export interface IncidentPlotsOptions {
  readonly axis: Axis;
  engine(): Engine;
  traceOf(device: string, signal: string): Trace | undefined;
  keep(part: PlotPart): void;
}

/** The plots that the parts of one incident add up to, beginning with the newest of the likeliest culprit. */
export function assemblePlots(parts: readonly PlotPart[], { signals }: AlertEvent): IncidentPlot[] {
  const slots = new Map<string, { plot: IncidentPlot; tail?: Series }>();
  for (const part of parts) {
    const known = slots.get(part.slot);
    if ('plot' in part) slots.set(part.slot, { plot: part.plot });
    else if (known) known.tail = part.tail;
  }
  const plots = [...slots.values()].map(({ plot, tail }) =>
    tail ? { ...plot, series: joinSeries(plot.series, tail) } : plot,
  );
  const rankOf = ({ name }: IncidentPlot): number => (signals.includes(name) ? signals.indexOf(name) : signals.length);
  const lastX = ({ series }: IncidentPlot): number => series.x.at(-1) ?? 0;
  return plots.sort((a, b) => rankOf(a) - rankOf(b) || (a.name === b.name ? lastX(b) - lastX(a) : 0));
}

/** The reading that an alert quotes, or else its moment. What a noise or a switch quotes is not on the plot's scale. */
function markOf(alert: AlertEvent, signal: SignalView, series: Series, axis: Axis): IncidentPlot['mark'] {
  const { observed, expected, kind } = alert;
  if (observed === undefined || !expected || kind === 'noise' || kind === 'limit' || signal.kind === 'switch')
    return undefined;
  const isQuoted = (y: number | null): boolean =>
    y !== null && Math.abs(y - observed) <= 1e-3 * (expected.high - expected.low);
  const x = series.x[series.y.findLastIndex(isQuoted)];
  const earliest = series.x[Math.max(0, indexAt(series, onsetOn(axis, alert)) - 1)];
  return { x: x >= earliest ? x : momentOn(axis, alert), y: observed, ...expected };
}

/** Takes the readings around each alert from the traces, with the band that they were judged by. */
export class IncidentPlots {
  /** For each open incident, the signals that have a plot, each with its kind of band. */
  readonly #taken = new Map<string, Set<string>>();
  readonly #growing = new Set<Growing>();

  constructor(private readonly options: IncidentPlotsOptions) {}

  /** Without `mayTake`, the event's plots count as having been taken. */
  note(event: AlertEvent, mayTake: boolean = true): void {
    const { id } = event;
    if (event.event === 'cleared') {
      this.#taken.delete(id);
      return;
    }
    const taken = this.#taken.get(id) ?? new Set();
    this.#taken.set(id, taken);
    for (const { signal, trace, band } of this.#wantedFor(event)) {
      const { name } = signal;
      const key = `${band} ${name}`;
      if (taken.has(key) || taken.size >= PLOTS_FOR_AN_INCIDENT) continue;
      taken.add(key);
      if (!mayTake) continue;
      // So soon after the last, a second plot of a signal has the same readings, and only a telling band is worth keeping.
      const recent = [...this.#growing].filter((each) => each.alert.id === id && each.name === name);
      if (recent.length > 0 && event.signals[0] !== name) continue;
      const earlier = recent.find((each) => each.band === undefined || each.band === 'forecast');
      if (earlier) this.#growing.delete(earlier);
      const slot = earlier?.slot ?? `${event.sample} ${key}`;
      this.options.keep({ id, slot, plot: this.#plotOf(event, signal, trace, band) });
      if (this.#growing.size >= MOST_GROWING) this.#finish(this.#growing.values().next().value as Growing);
      const growing = { alert: event, slot, name, band, trace, readingsBefore: trace.readings, forecasts: [] };
      this.#growing.add(growing);
      trace.after(1, () => this.#grow(growing));
    }
  }

  /** What has come since an incident's parts were last kept. */
  latestOf(id: string): PlotPart[] {
    return [...this.#growing].flatMap((growing) => (growing.alert.id === id ? this.#tailOf(growing) : []));
  }

  /** Keeps what there is, for one device or for all, and waits for no more. */
  finish(device?: string): void {
    for (const growing of this.#growing)
      if ((device ?? growing.alert.device) === growing.alert.device) this.#finish(growing);
  }

  /** What the traces still hold, for an incident of which nothing was kept. */
  plotsFor(alert: AlertEvent): IncidentPlot[] {
    return this.#wantedFor(alert).map(({ signal, trace, band }) =>
      this.#plotOf(alert, signal, trace, band === 'forecast' ? undefined : band),
    );
  }

  /** The signals to blame, and for a broken relation those that they usually go with. */
  #wantedFor(alert: AlertEvent): { signal: SignalView; trace: Trace; band: BandKind | undefined }[] {
    const engine = this.options.engine();
    const device = engine.inspect(alert.device);
    if (!device) return [];
    const [first] = alert.signals;
    const pairs = alert.kind === 'relation' ? pairsOf(engine, device.name) : [];
    const names = new Set([
      ...alert.signals,
      ...pairs.flatMap(({ signals }) => (signals.includes(first) ? signals : [])),
    ]);
    const blamed = [...names].flatMap((name) => device.signals.find((signal) => signal.name === name) ?? []);
    return (blamed.length > 0 ? blamed : device.signals).slice(0, PLOTS_FOR_AN_EVENT).flatMap((signal) => {
      const trace = this.options.traceOf(device.name, signal.name);
      if (!trace?.readings) return [];
      return {
        signal,
        trace,
        band: signal.name === first && signal.kind !== 'switch' ? this.#bandFor(alert, device, trace) : undefined,
      };
    });
  }

  #bandFor(
    { detectors, kind, signals, expected, time }: AlertEvent,
    device: DeviceView,
    trace: Trace,
  ): BandKind | undefined {
    if (detectors[0] === 'subspace' && kind === 'relation' && device.jointSignals.length <= MOST_IMPLYING_SIGNALS)
      return 'implied';
    // A quicker cycle is often told as noise.
    if (kind === 'noise' && detectors.includes('forecast')) return 'forecast';
    if (detectors[0] !== 'forecast') return undefined;
    if (!expected) return 'forecast';
    // The detector has two bands, and the alert quotes the one that was left.
    const forecasting = forecastingOf(this.options.engine(), device.name, signals[0]);
    const distanceTo = (band: Band | undefined): number =>
      band ? Math.abs(band.low - expected.low) + Math.abs(band.high - expected.high) : Infinity;
    const byCalendar = calendarBand(forecasting, Date.parse(time) + trace.localOffsetMs);
    const isByCalendar = this.options.axis === 'time' && distanceTo(byCalendar) < distanceTo(forecastBand(forecasting));
    return (isByCalendar && forecasting.calendar) || 'forecast';
  }

  #plotOf(alert: AlertEvent, signal: SignalView, trace: Trace, band: BandKind | undefined): IncidentPlot {
    const { axis, engine } = this.options;
    const { completeFrom } = trace;
    const [whole, onset] = [trace.series(), onsetOn(axis, alert)];
    const isCulprit = signal.name === alert.signals[0];
    const isRhythm = isCulprit && (band === 'forecast' || RHYTHM_DETECTORS.includes(alert.detectors[0]));
    const forecasting = forecastingOf(engine(), alert.device, signal.name);
    const cycle = (isRhythm && (axis === 'time' ? forecasting.cycleMs : forecasting.cycleReadings)) || undefined;
    const reach =
      band === 'day' || band === 'week'
        ? 2 * CALENDAR_MS[band]
        : isRhythm
          ? CYCLES_BEFORE_ONSET * (cycle ?? (alert.kind === 'spike' ? 0 : Infinity))
          : 0;
    const start = Math.min(
      indexAt(whole, completeFrom),
      indexAt(whole, onset) - POINTS_BEFORE_ONSET,
      indexAt(whole, onset - reach),
    );
    const series = sliceSeries(whole, Math.max(0, start));
    // Earlier forecasts are not kept.
    const forecasts = series.x.map((_, index) =>
      index === series.x.length - 1 ? forecastBand(forecasting) : undefined,
    );
    this.#setBands(series, { alert, name: signal.name, band, trace, forecasts });
    const limit = alert.details?.limit;
    return {
      ...{ ...plottedOf(signal, series), completeFrom, band },
      ...(isCulprit && { mark: markOf(alert, signal, series, axis) }),
      ...(band !== 'day' && band !== 'week' && { cycle }),
      ...(isCulprit && typeof limit === 'number' && { limit }),
    };
  }

  /** `forecasts` has one for each point. */
  #setBands(series: Series, { alert, name, band, trace, forecasts }: Omit<Growing, 'slot' | 'readingsBefore'>): void {
    const { engine, traceOf } = this.options;
    if (band === 'implied') {
      setImpliedBands(engine(), alert.device, alert.signals, series, (signal) => traceOf(alert.device, signal));
    } else if (band) {
      const forecasting = forecastingOf(engine(), alert.device, name);
      for (const [index, x] of series.x.entries())
        setBand(
          series,
          index,
          band === 'forecast' ? forecasts[index] : calendarBand(forecasting, x + trace.localOffsetMs),
        );
    }
  }

  #grow(growing: Growing): void {
    if (!this.#growing.has(growing)) return;
    const { alert, name, band, trace, readingsBefore, forecasts } = growing;
    if (band === 'forecast') forecasts.push(forecastBand(forecastingOf(this.options.engine(), alert.device, name)));
    // The latest reading is left out, since the device's other signals may be yet to get theirs.
    const readings = trace.readings - readingsBefore - 1;
    const isWhole = readings >= READINGS_AFTER[this.#taken.has(alert.id) ? 'open' : 'ended'];
    if (isWhole || readings === FIRST_READINGS_AFTER)
      for (const part of this.#tailOf(growing, readings)) this.options.keep(part);
    if (isWhole) this.#growing.delete(growing);
    else trace.after(1, () => this.#grow(growing));
  }

  #finish(growing: Growing): void {
    this.#growing.delete(growing);
    for (const part of this.#tailOf(growing)) this.options.keep(part);
  }

  #tailOf(growing: Growing, most: number = READINGS_AFTER.open): PlotPart[] {
    const { alert, slot, trace, readingsBefore } = growing;
    const since = trace.readings - readingsBefore;
    if (since === 0) return [];
    const whole = trace.series();
    const readings = [...whole.x.keys()].filter((index) => whole.y[index] !== null).slice(-since - 1);
    const tail = sliceSeries(whole, readings[0] + 1, readings[Math.min(since, most)] + 1);
    let reading = 0;
    const forecasts = tail.y.map((y) => (y === null ? undefined : growing.forecasts[reading++]));
    this.#setBands(tail, { ...growing, forecasts });
    return [{ id: alert.id, slot, tail }];
  }
}
