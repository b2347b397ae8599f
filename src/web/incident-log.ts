import type { AlertEvent } from '../core/alert.js';
import type { SignalView } from '../engine/views.js';
import type { Axis, Incident, IncidentDetail, Plotted } from './api.js';
import { continuePlot, indexAt, onsetOn, plottedOf, sliceSeries } from './series.js';
import type { Trace } from './trace.js';

const MOST_PLOTS = 3;
/** At least this many, from the thinned part of a trace if need be. */
const POINTS_BEFORE_ONSET = 24;
/** Few enough that the readings before the alert are still complete in the trace. */
const READINGS_AFTER_ALERT = 32;
const MOST_POINTS = 400;
const ENTRY_BYTES = 400;

/** Held as JSON, which is compact and can be weighed. */
interface Entry {
  readonly device: string;
  incident: string;
  plots: string;
  isOpen: boolean;
  /** Its plots still wait for readings, which from a slow sensor takes hours. */
  isGrowing: boolean;
}

export interface IncidentLogOptions {
  readonly capacityBytes: number;
  readonly axis: Axis;
  signalsOf(device: string): SignalView[];
  traceOf(device: string, signal: string): Trace | undefined;
}

/** The latest incidents, each with the readings around its onset. When it is full, the oldest ended one goes. */
export class IncidentLog {
  droppedCount = 0;
  bytes = 0;
  readonly #entries = new Map<string, Entry>();

  constructor(private readonly options: IncidentLogOptions) {}

  note(event: AlertEvent): void {
    const { id, device } = event;
    const known = this.#entries.get(id);
    const earlier = known && (JSON.parse(known.incident) as Incident).alert;
    const isOpen = event.event !== 'cleared';
    const incident: Incident = isOpen ? { alert: event } : { alert: earlier ?? event, ending: event };
    this.#store(id, { plots: '[]', isGrowing: false, ...known, device, incident: JSON.stringify(incident), isOpen });
    if (earlier?.signals.slice(0, MOST_PLOTS).join() === incident.alert.signals.slice(0, MOST_PLOTS).join()) return;
    const [first] = this.#capture(id, true);
    if (first) this.options.traceOf(device, first.name)?.after(READINGS_AFTER_ALERT, () => this.#capture(id, false));
  }

  /** In order of their beginning. */
  all(): IncidentDetail[] {
    return [...this.#entries.keys()].flatMap((id) => this.find(id) ?? []);
  }

  find(id: string): IncidentDetail | undefined {
    if (this.#entries.get(id)?.isGrowing) this.#capture(id, true);
    const entry = this.#entries.get(id);
    return entry && this.#detailOf(entry);
  }

  /** Those that have ended, the latest to begin first. */
  ended(device: string | undefined, most: number): Incident[] {
    return [...this.#entries.values()]
      .filter((entry) => !entry.isOpen && (device ?? entry.device) === entry.device)
      .reverse()
      .slice(0, most)
      .map(({ incident }) => JSON.parse(incident));
  }

  /** What the traces still hold of the time around an alert's onset. */
  plotsFor(alert: AlertEvent): Plotted[] {
    const { signalsOf, traceOf, axis } = this.options;
    const signals = signalsOf(alert.device);
    const blamed = alert.signals.flatMap((name) => signals.find((signal) => signal.name === name) ?? []);
    return (blamed.length > 0 ? blamed : signals).slice(0, MOST_PLOTS).flatMap((signal) => {
      const trace = traceOf(alert.device, signal.name);
      const series = trace?.series();
      if (!trace || !series?.x.length) return [];
      const { completeFrom } = trace;
      const start = Math.min(
        indexAt(series, completeFrom),
        indexAt(series, onsetOn(axis, alert)) - POINTS_BEFORE_ONSET,
      );
      return { ...plottedOf(signal, sliceSeries(series, Math.max(0, start))), completeFrom };
    });
  }

  #detailOf({ incident, plots }: Entry): IncidentDetail {
    return { ...JSON.parse(incident), plots: JSON.parse(plots) };
  }

  #capture(id: string, isGrowing: boolean): Plotted[] {
    const entry = this.#entries.get(id);
    if (!entry) return [];
    const { alert, plots: earlier } = this.#detailOf(entry);
    const plots = this.plotsFor(alert).map((plot) => {
      const old = earlier.find(({ name }) => name === plot.name);
      // Long after the onset, a trace has thinned or lost what was kept at the time.
      const hasMovedOn = old && (old.series.x.at(-1) as number) < (plot.completeFrom as number);
      return hasMovedOn ? old : continuePlot(old, plot, MOST_POINTS);
    });
    this.#store(id, { ...entry, isGrowing, plots: JSON.stringify(plots.length > 0 ? plots : earlier) });
    return plots;
  }

  #store(id: string, entry: Entry): void {
    this.bytes += bytesOf(entry) - bytesOf(this.#entries.get(id));
    this.#entries.set(id, entry);
    for (const sparesOpen of [true, false]) {
      for (const [oldId, old] of this.#entries) {
        if (this.bytes <= this.options.capacityBytes) return;
        if (sparesOpen && old.isOpen) continue;
        this.#entries.delete(oldId);
        this.bytes -= bytesOf(old);
        this.droppedCount++;
      }
    }
  }
}

function bytesOf(entry: Entry | undefined): number {
  const textBytes = (text: string): number => text.length * (/[\u0100-\uffff]/.test(text) ? 2 : 1);
  return entry ? ENTRY_BYTES + textBytes(entry.incident) + textBytes(entry.plots) : 0;
}
