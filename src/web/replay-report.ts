import type { AlertEvent } from '../core/alert.js';
import { counted } from '../core/text.js';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detectors/detector.js';
import type { Engine } from '../engine/engine.js';
import type { Axis, Incident, ReportData } from './api.js';
import { assemblePlots, IncidentPlots, type PlotPart } from './incident-plots.js';
import { MOST_REPORT_PLOTS, THINNED_NOTE } from './report-limits.js';
import { plottedOf } from './series.js';
import { Thinning } from './thinning.js';
import { plot, Trace } from './trace.js';

const INCIDENT_BYTES = 4 * 2 ** 20;

/** Its fields are private, and so not weighed: a report is not to crowd out devices. */
class Recorder implements SignalDetector {
  readonly #kept = { trace: new Trace(), whole: new Thinning() };
  readonly #axis: Axis;

  constructor(axis: Axis) {
    this.#axis = axis;
  }

  get kept(): { trace: Trace; whole: Thinning } {
    return this.#kept;
  }

  update(sample: Sample): void {
    const x = this.#axis === 'time' ? sample.timeMs : sample.sample;
    this.#kept.whole.add(x, sample.value, sample.usualLow, sample.usualHigh, sample.afterGap);
    this.#kept.trace.update(sample, undefined, x);
  }
}

interface Entry {
  incident: Incident;
  /** As JSON, which is compact and can be weighed. */
  readonly parts: Map<string, string>;
  bytes: number;
}

/** Gathers what `replay --report` shows, from an engine that has `detector`. */
export class ReplayReport {
  readonly detector: SignalDetectorDefinition;
  readonly #plots: IncidentPlots;
  readonly #entries = new Map<string, Entry>();
  #bytes = 0;
  #droppedCount = 0;

  constructor(
    private readonly engine: () => Engine,
    private readonly axis: Axis,
  ) {
    this.detector = { ...plot, isSwappable: false, create: () => new Recorder(axis) };
    this.#plots = new IncidentPlots({
      axis,
      engine,
      traceOf: (device, signal) => this.#keptFor(device, signal)?.trace,
      keep: (part) => this.#keep(part),
    });
  }

  note(event: AlertEvent): void {
    const known = this.#entries.get(event.id);
    const entry = known ?? { incident: { alert: event }, parts: new Map(), bytes: 0 };
    entry.incident = event.event === 'cleared' ? { alert: entry.incident.alert, ending: event } : { alert: event };
    this.#entries.set(event.id, entry);
    if (!known) this.#grow(entry, 2 * JSON.stringify(event).length);
    this.#plots.note(event);
  }

  /** Where there are too many signals to plot, those that were blamed come first. */
  finish(): Pick<ReportData, 'incidents' | 'sections' | 'notes'> {
    const engine = this.engine();
    this.#plots.finish();
    const incidents = [...this.#entries.values()].map(({ incident, parts }) => {
      const plots = assemblePlots(
        [...parts.values()].map((part) => JSON.parse(part)),
        incident.alert,
      );
      return { ...incident, plots };
    });
    const troubled = new Set(incidents.map(({ alert }) => alert.device));
    const blamed = new Set(incidents.flatMap(({ alert }) => alert.signals.map((name) => `${alert.device}\0${name}`)));
    const all = engine.deviceNames().flatMap((device) =>
      (engine.inspect(device)?.signals ?? []).map((signal) => {
        const rank = Number(troubled.has(device)) + Number(blamed.has(`${device}\0${signal.name}`));
        return { device, signal, rank, whole: this.#keptFor(device, signal.name)?.whole ?? new Thinning() };
      }),
    );
    const shown = all.toSorted((a, b) => b.rank - a.rank).slice(0, MOST_REPORT_PLOTS);
    const sections = [...new Set(shown.map(({ device }) => device))].map((name) => ({
      name,
      axis: this.axis,
      plots: shown.flatMap(({ device, signal, whole }) => (device === name ? plottedOf(signal, whole.series()) : [])),
      shades: [],
    }));
    const droppedCount = this.#droppedCount;
    const notes = [
      all.length > shown.length && `Of ${all.length} signals, ${shown.length} are plotted, first those with incidents.`,
      droppedCount > 0 && `There was no room for the earliest ${counted(droppedCount, 'incident')}.`,
      shown.some(({ whole }) => whole.isThinned) && THINNED_NOTE,
      shown.some(({ whole }) => whole.isDisordered) && 'Rows whose time goes back are drawn at the latest time so far.',
    ];
    return { incidents, sections, notes: notes.filter((note) => note !== false) };
  }

  #keep(part: PlotPart): void {
    const entry = this.#entries.get(part.id);
    if (!entry) return;
    const [key, text] = [`${'plot' in part} ${part.slot}`, JSON.stringify(part)];
    const growth = text.length - (entry.parts.get(key)?.length ?? 0);
    // The order of the parts matters.
    entry.parts.delete(key);
    entry.parts.set(key, text);
    this.#grow(entry, growth);
  }

  /** The oldest that has ended makes room, and an open one only if that is not enough. */
  #grow(entry: Entry, bytes: number): void {
    entry.bytes += bytes;
    this.#bytes += bytes;
    for (const sparesOpen of [true, false]) {
      for (const [id, old] of this.#entries) {
        if (this.#bytes <= INCIDENT_BYTES) return;
        if (sparesOpen && !old.incident.ending) continue;
        this.#entries.delete(id);
        this.#bytes -= old.bytes;
        this.#droppedCount++;
      }
    }
  }

  #keptFor(device: string, signal: string): Recorder['kept'] | undefined {
    return (this.engine().detectorOf(device, plot.name, signal) as Recorder | undefined)?.kept;
  }
}
