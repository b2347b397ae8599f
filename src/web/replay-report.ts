import type { AlertEvent } from '../core/alert.js';
import { counted } from '../core/text.js';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detectors/detector.js';
import type { Engine } from '../engine/engine.js';
import type { Axis, ReportData } from './api.js';
import { IncidentLog } from './incident-log.js';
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

  update({ timeMs, sample, value, usualLow, usualHigh, afterGap = false }: Sample): void {
    const x = this.#axis === 'time' ? timeMs : sample;
    this.#kept.whole.add(x, value, usualLow, usualHigh, afterGap);
    this.#kept.trace.add(x, value, usualLow, usualHigh, afterGap);
  }
}

/** Gathers what `replay --report` shows, from an engine that has `detector`. */
export class ReplayReport {
  readonly detector: SignalDetectorDefinition;
  readonly #log: IncidentLog;

  constructor(
    private readonly engine: () => Engine,
    private readonly axis: Axis,
  ) {
    this.detector = { ...plot, create: () => new Recorder(axis) };
    this.#log = new IncidentLog({
      capacityBytes: INCIDENT_BYTES,
      axis,
      signalsOf: (device) => engine().inspect(device)?.signals ?? [],
      traceOf: (device, signal) => this.#keptFor(device, signal).trace,
    });
  }

  note(event: AlertEvent): void {
    this.#log.note(event);
  }

  /** Where there are too many signals to plot, those that were blamed come first. */
  finish(): Pick<ReportData, 'incidents' | 'sections' | 'notes'> {
    const engine = this.engine();
    const incidents = this.#log.all();
    const troubled = new Set(incidents.map(({ alert }) => alert.device));
    const blamed = new Set(incidents.flatMap(({ alert }) => alert.signals.map((name) => `${alert.device}\0${name}`)));
    const all = engine.deviceNames().flatMap((device) =>
      (engine.inspect(device)?.signals ?? []).map((signal) => {
        const rank = Number(troubled.has(device)) + Number(blamed.has(`${device}\0${signal.name}`));
        return { device, signal, rank, whole: this.#keptFor(device, signal.name).whole };
      }),
    );
    const shown = all.toSorted((a, b) => b.rank - a.rank).slice(0, MOST_REPORT_PLOTS);
    const sections = [...new Set(shown.map(({ device }) => device))].map((name) => ({
      name,
      axis: this.axis,
      plots: shown.flatMap(({ device, signal, whole }) => (device === name ? plottedOf(signal, whole.series()) : [])),
      shades: [],
    }));
    const { droppedCount } = this.#log;
    const notes = [
      all.length > shown.length && `Of ${all.length} signals, ${shown.length} are plotted, first those with incidents.`,
      droppedCount > 0 && `There was no room for the earliest ${counted(droppedCount, 'incident')}.`,
      shown.some(({ whole }) => whole.isThinned) && THINNED_NOTE,
      shown.some(({ whole }) => whole.isDisordered) && 'Rows whose time goes back are drawn at the latest time so far.',
    ];
    return { incidents, sections, notes: notes.filter((note) => note !== false) };
  }

  #keptFor(device: string, signal: string): Recorder['kept'] {
    return (this.engine().detectorOf(device, plot.name, signal) as Recorder).kept;
  }
}
