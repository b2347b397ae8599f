import { type AlertEvent, SEVERITIES } from '../core/alert.js';

import type { Engine } from '../engine/engine.js';
import type { DeviceState, DeviceSummary, DeviceView, SignalView } from '../engine/views.js';
import type {
  DeviceCard,
  DeviceDetail,
  DeviceHistory,
  DeviceList,
  Incident,
  IncidentList,
  IncidentPage,
  Learned,
  LiveSignal,
  LoggedIncident,
} from './api.js';
import { historyPlotsOf, learnedOf, modesOf } from './learned.js';
import { hasModel, type ScoreKeeper } from './model-scores.js';
import { emptySeries, plottedOf } from './series.js';
import { traceOf } from './trace.js';

/** In the order in which they are listed. */
export const DEVICE_STATES: readonly DeviceState[] = ['alerting', 'silent', 'muted', 'learning', 'normal'];
const MOST_INCIDENTS = 100;
const QUICK_MS = 200;
const [FEW_SIGNALS, SPARKLINE_READINGS] = [3, 48];
/** Signals that say little at a glance come last. */
const GLANCE_ROLES = ['measurement', 'use', 'alarm', 'battery', 'setting', 'bookkeeping'];

/** The lasting log, as the page reads it. */
export interface LogReader {
  /** In the order in which they were raised. Undefined while the log is still being read. */
  list(patienceMs?: number): Promise<Incident[] | undefined>;
  find(id: string, withPlots: boolean): Promise<LoggedIncident | undefined>;
}

/** A part of a list, chosen from the names that contain `search`. */
export interface Window {
  readonly search: string;
  readonly offset: number;
  readonly limit: number;
}

function containing<Item extends { name: string; label?: string }>(items: Item[], search: string): Item[] {
  const wanted = search.toLowerCase();
  return wanted === ''
    ? items
    : items.filter(({ name, label = '' }) => `${name}\n${label}`.toLowerCase().includes(wanted));
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Sorts by state and then by name, with room9 before room10. */
function placeOf({ state, name, label = name }: DeviceSummary): string {
  return DEVICE_STATES.indexOf(state) + label.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(8, '0'));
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

/** What nobody has acknowledged comes first, then the gravest, then the latest. */
function byUrgency(a: AlertEvent, b: AlertEvent): number {
  return (
    Number(a.acknowledged === true) - Number(b.acknowledged === true) ||
    SEVERITIES.indexOf(b.severity) - SEVERITIES.indexOf(a.severity) ||
    compareText(b.onset, a.onset)
  );
}

/** What the page can ask about an engine. Every answer has a bounded size. */
export class Queries {
  constructor(
    private readonly engine: Engine,
    private readonly scores: ScoreKeeper,
    /** Undefined if the log could not be opened. */
    readonly log: () => LogReader | undefined,
  ) {}

  /** If `isQuick`, what is open does not wait for a long log to be read. */
  async incidents(device: string | undefined, isQuick: boolean): Promise<IncidentList> {
    const isMeant = (event: AlertEvent): boolean => (device ?? event.device) === event.device;
    const ended = ((await this.log()?.list(isQuick ? QUICK_MS : undefined)) ?? []).filter(
      ({ alert, ending }) => ending && isMeant(alert),
    );
    const sizes = new Map<string, number>();
    // A large group must not crowd out the rest, so each of its members waits for its turn.
    const open = this.engine
      .openIncidents()
      .filter(isMeant)
      .sort(byUrgency)
      .map((alert) => {
        const turn = sizes.get(alert.group ?? '') ?? 0;
        if (alert.group !== undefined) sizes.set(alert.group, turn + 1);
        return { alert, turn };
      });
    const listed = new Set(open.toSorted((a, b) => a.turn - b.turn).slice(0, MOST_INCIDENTS));
    return {
      open: open.filter((each) => listed.has(each)).map(({ alert }) => this.labelled({ alert })),
      openCount: open.length,
      groups: Object.fromEntries(sizes),
      recent: ended
        .slice(-MOST_INCIDENTS)
        .reverse()
        .map((incident) => this.labelled(incident)),
    };
  }

  labelled(incident: Incident): Incident {
    return { ...incident, label: this.engine.summarise(incident.alert.device)?.label };
  }

  async incident(id: string): Promise<IncidentPage | undefined> {
    const { engine } = this;
    const unlogged = (): LoggedIncident | undefined => {
      const alert = engine.openIncidents().find((event) => event.id === id);
      return alert && { alert, events: [alert], plots: [] };
    };
    const incident = (await this.log()?.find(id, true)) ?? unlogged();
    if (!incident) return undefined;
    const { device: name, signals } = incident.alert;
    const view = engine.inspect(name);
    const blamed = signals.flatMap((signal) => view?.signals.find((each) => each.name === signal) ?? []);
    return {
      ...incident,
      lesson: engine.lessonOf(id),
      device: engine.summarise(name),
      now: view && blamed.slice(0, FEW_SIGNALS).map((signal) => this.#live(name, signal)),
      dismissal: view?.dismissals?.find((dismissal) => dismissal.id === id),
    };
  }

  devices(state: DeviceState | undefined, { search, offset, limit }: Window): DeviceList {
    const all = summariesOf(this.engine);
    const matching = containing(all, search)
      .filter((device) => (state ?? device.state) === device.state)
      .map((device) => ({ device, place: placeOf(device) }))
      .sort((a, b) => compareText(a.place, b.place));
    const devices = matching.slice(offset, offset + limit).map(({ device }) => this.#card(device));
    return { devices, matching: matching.length, states: countStates(all) };
  }

  device(name: string, window: Window): DeviceDetail | undefined {
    const { engine } = this;
    const view = engine.inspect(name);
    if (!view) return undefined;
    const { incidents: _, ...facts } = view;
    const { shown, matching } = signalsIn(view, window);
    return {
      ...facts,
      signals: shown.map((signal) => this.#live(name, signal)),
      matchingSignals: matching,
      modes: modesOf(engine, name),
      settings: engine.settingsOf(name),
      rules: engine.rulesFor(name),
    };
  }

  history(name: string, window: Window): DeviceHistory | undefined {
    const view = this.engine.inspect(name);
    return view && { plots: historyPlotsOf(this.engine, name, signalsIn(view, window).shown) };
  }

  learned(name: string, window: Window): Learned | undefined {
    const view = this.engine.inspect(name);
    return view && learnedOf(this.engine, name, signalsIn(view, window).shown);
  }

  #live(device: string, signal: SignalView): LiveSignal {
    const trace = traceOf(this.engine, device, signal.name);
    const limit = this.engine.detectorOf(device, 'limit', signal.name) as
      | { options?: { min?: number; max?: number } }
      | undefined;
    return {
      ...signal,
      ...plottedOf(signal, trace?.series() ?? emptySeries()),
      completeFrom: trace?.completeFrom,
      min: limit?.options?.min,
      max: limit?.options?.max,
      model: this.scores.scoresOf(device, signal),
    };
  }

  #card(summary: DeviceSummary): DeviceCard {
    const { signals = [], incidents = [] } = this.engine.inspect(summary.name) ?? {};
    const blamed = new Set(incidents.flatMap((event) => event.signals));
    const rankOf = ({ name, role = 'measurement' }: SignalView): number =>
      blamed.has(name) ? -1 : GLANCE_ROLES.indexOf(role);
    const shown = signals.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, FEW_SIGNALS);
    const glances = shown.map(({ name, label, unit, kind, value, usual }) => {
      const values = traceOf(this.engine, summary.name, name)?.latestValues(SPARKLINE_READINGS) ?? [];
      const [low, high] = kind === 'switch' ? [0, Math.max(1, ...values)] : [Math.min(...values), Math.max(...values)];
      const recent = values.map((each) => (high > low ? Math.round((100 * (each - low)) / (high - low)) : 50));
      return { name, label, unit, kind, value, usual, isBlamed: blamed.has(name), recent };
    });
    return { ...summary, glances, models: signals.filter(hasModel).length };
  }
}
