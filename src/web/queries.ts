import { SEVERITIES } from '../core/alert.js';
import type { Engine } from '../engine/engine.js';
import type { DeviceState, DeviceSummary, DeviceView, SignalView } from '../engine/views.js';
import type { DeviceDetail, DeviceHistory, DeviceList, IncidentDetail, IncidentList } from './api.js';
import type { IncidentLog } from './incident-log.js';
import { historyPlotsOf, modesOf } from './learned.js';
import { emptySeries, plottedOf } from './series.js';
import { traceOf } from './trace.js';

/** In the order in which they are listed. */
export const DEVICE_STATES: readonly DeviceState[] = ['alerting', 'silent', 'muted', 'learning', 'normal'];
const MOST_INCIDENTS = 100;

/** A part of a list, chosen from the names that contain `search`. */
export interface Window {
  readonly search: string;
  readonly offset: number;
  readonly limit: number;
}

function containing<Item extends { name: string }>(items: Item[], search: string): Item[] {
  const wanted = search.toLowerCase();
  return wanted === '' ? items : items.filter(({ name }) => name.toLowerCase().includes(wanted));
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Sorts by state and then by name, with room9 before room10. */
function placeOf({ state, name }: DeviceSummary): string {
  return DEVICE_STATES.indexOf(state) + name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(8, '0'));
}

export function summariesOf(engine: Engine): DeviceSummary[] {
  return engine.deviceNames().flatMap((name) => engine.summarise(name) ?? []);
}

export function countStates(summaries: readonly DeviceSummary[]): Record<DeviceState, number> {
  const states = { alerting: 0, silent: 0, muted: 0, learning: 0, normal: 0 };
  for (const { state } of summaries) states[state]++;
  return states;
}

/** Those that an open incident blames come first. */
function signalsIn(device: DeviceView, { search, offset, limit }: Window): { shown: SignalView[]; matching: number } {
  const blamed = new Set(device.incidents.flatMap(({ signals }) => signals));
  const matching = containing(device.signals, search).toSorted(
    (a, b) => Number(blamed.has(b.name)) - Number(blamed.has(a.name)),
  );
  return { shown: matching.slice(offset, offset + limit), matching: matching.length };
}

/** What the page can ask about an engine. Every answer has a bounded size. */
export class Queries {
  constructor(
    private readonly engine: Engine,
    private readonly log: IncidentLog,
  ) {}

  incidents(device: string | undefined): IncidentList {
    const open = this.engine
      .openIncidents()
      .filter((event) => (device ?? event.device) === event.device)
      .sort((a, b) => SEVERITIES.indexOf(b.severity) - SEVERITIES.indexOf(a.severity) || compareText(b.onset, a.onset));
    return {
      open: open.slice(0, MOST_INCIDENTS).map((alert) => ({ alert })),
      openCount: open.length,
      recent: this.log.ended(device, MOST_INCIDENTS),
    };
  }

  incident(id: string): IncidentDetail | undefined {
    const logged = this.log.find(id);
    if (logged) return logged;
    // It was raised before the service started, or the log has had no room for it.
    const alert = this.engine.openIncidents().find((event) => event.id === id);
    return alert && { alert, plots: this.log.plotsFor(alert) };
  }

  devices(state: DeviceState | undefined, { search, offset, limit }: Window): DeviceList {
    const all = summariesOf(this.engine);
    const matching = containing(all, search)
      .filter((device) => (state ?? device.state) === device.state)
      .map((device) => ({ device, place: placeOf(device) }))
      .sort((a, b) => compareText(a.place, b.place));
    const devices = matching.slice(offset, offset + limit).map(({ device }) => device);
    return { devices, matching: matching.length, states: countStates(all) };
  }

  device(name: string, window: Window): DeviceDetail | undefined {
    const view = this.engine.inspect(name);
    if (!view) return undefined;
    const { incidents: _, ...facts } = view;
    const { shown, matching } = signalsIn(view, window);
    const signals = shown.map((signal) => {
      const trace = traceOf(this.engine, name, signal.name);
      const plotted = plottedOf(signal, trace?.series() ?? emptySeries());
      return { ...signal, ...plotted, completeFrom: trace?.completeFrom };
    });
    return { ...facts, signals, matchingSignals: matching, modes: modesOf(this.engine, name) };
  }

  history(name: string, window: Window): DeviceHistory | undefined {
    const view = this.engine.inspect(name);
    return view && { plots: historyPlotsOf(this.engine, name, signalsIn(view, window).shown) };
  }
}
