// What the JSON routes give and what a report holds. The server and the browser both build on these.
import type { AlertEvent, Band, Severity } from '../core/alert.js';
import type { UserSetting } from '../engine/settings/user-settings.js';
import type { DeviceState, DeviceSummary, DeviceView, DismissalView, SignalView } from '../engine/views.js';
import type { Markup } from './pictures/markup.js';

/** What `x` measures: epoch milliseconds, or the rows of a file that has no times. */
export type Axis = 'time' | 'row';

/** Real readings in order, in columns of equal length. A null `y` is a break; a null band is not yet known. */
export interface Series {
  x: number[];
  y: (number | null)[];
  low: (number | null)[];
  high: (number | null)[];
}

export interface Plotted {
  name: string;
  /** What people call it, if not by its name. */
  label?: string;
  unit: string;
  /** Its value stands until the next one, so it is drawn in steps. */
  isStepped: boolean;
  series: Series;
  /** From this `x` on the series has every reading; before it, the lowest and the highest of each few. */
  completeFrom?: number;
}

/** What a band is if it is not the signal's usual range: forecast, usual at that time, or implied by the others. */
export type BandKind = 'forecast' | 'day' | 'week' | 'implied';

/** A plot that shows why an alert was raised. */
export interface IncidentPlot extends Plotted {
  band?: BandKind;
  /** The value that the alert quotes, against what it expected at that moment. */
  mark?: Band & { x: number; y: number };
  /** The length of its usual cycle, along `x`. */
  cycle?: number;
  limit?: number;
}

export interface Incident {
  /** The latest event that describes the fault. */
  alert: AlertEvent;
  /** The `cleared` event, once there is one. It has no `reason` if the log missed the end. */
  ending?: AlertEvent;
  /** In a list: what people call its device, if not by its name. */
  label?: string;
}

export interface IncidentDetail extends Incident {
  /** The readings around its onset, for the signals to blame. */
  plots: IncidentPlot[];
}

export interface LoggedIncident extends IncidentDetail {
  /** From the oldest. */
  events: AlertEvent[];
}

export interface IncidentPage extends LoggedIncident {
  /** What dismissing it would teach, while that can be done. */
  lesson?: string;
  /** The signals to blame as they are now, while its device is known. */
  now?: LiveSignal[];
  device?: DeviceSummary;
  /** While it can be undone. */
  dismissal?: DismissalView;
}

export interface LogPage {
  /** The latest first. */
  incidents: Incident[];
  matching: number;
  total: number;
}

export interface IncidentList {
  /** The gravest first. */
  open: Incident[];
  openCount: number;
  /** How many are open in each group, whether listed or not. */
  groups: Record<string, number>;
  /** The latest first. */
  recent: Incident[];
}

/** A signal at a glance. */
export interface Glance extends Pick<SignalView, 'name' | 'label' | 'unit' | 'kind' | 'value' | 'usual'> {
  isBlamed: boolean;
  /** The shape of its last readings, from 0 for the lowest to 100 for the highest. */
  recent: number[];
}

export interface DeviceCard extends DeviceSummary {
  /** The first few, beginning with those that an incident blames. */
  glances: Glance[];
  /** How many of its signals have a model. */
  models: number;
}

export interface DeviceList {
  /** Those that need attention first, then by name. */
  devices: DeviceCard[];
  matching: number;
  /** Of all devices, whatever was asked for. */
  states: Record<DeviceState, number>;
}

/** Of a signal's model, in bits a reading. */
export interface ModelScores {
  /** Only for one that the gateway has trained itself. */
  trainedTime?: string;
  x: number[];
  surprisal: (number | null)[];
  entropy: (number | null)[];
}

export interface LiveSignal extends SignalView, Plotted {
  /** Its limits, whether from a rule or a setting. */
  min?: number;
  max?: number;
  model?: ModelScores;
}

export interface ModeRow {
  id: number;
  name?: string;
  share: number;
  /** By signal. */
  centre: Record<string, number>;
}

export interface DeviceDetail extends Omit<DeviceView, 'signals' | 'incidents'> {
  signals: LiveSignal[];
  matchingSignals: number;
  modes: ModeRow[];
  settings: UserSetting[];
  /** The config's rules that apply, each with its place in the list, from 0. */
  rules: { index: number; rule: Record<string, unknown> }[];
}

/** The usual course of a signal over one turn of a rhythm. `x` runs from 0 to `lengthMs`; a week begins on Monday. */
export interface Profile extends Plotted {
  rhythm: 'day' | 'week' | 'cycle';
  lengthMs: number;
}

export interface Learned {
  profiles: Profile[];
  /** `duty` is the share of the time for which a switch is on. */
  cycles: { signal: string; lengthMs: number; duty?: number }[];
  /** The closest first. */
  pairs: { signals: string[]; correlation: number }[];
}

export interface DeviceHistory {
  plots: Plotted[];
}

export interface Loss {
  /** One of a fixed set. */
  reason: string;
  count: number;
  meaning: string;
}

export interface GatewayView {
  gateway: string;
  version: string;
  timeMs: number;
  uptimeSeconds: number;
  /** Empty while the gateway itself is well. */
  problems: string[];
  links: { name: string; isUp: boolean; cause?: string; outages: number }[];
  topics: string[];
  messages: number;
  readings: number;
  outputs: { name: string; waiting: number; sent: number; dropped: number; lastError?: string }[];
  memory: { usedBytes: number; budgetBytes: number; processBytes: number };
  disk: { isWritable: boolean; error?: string; bytesWritten: number };
  dropped: Loss[];
  /** The latest hints and refusals. */
  notes: string[];
  /** A sentence for each rule or filter that has matched nothing. */
  unmatched: string[];
  /** The first 200 that a setting has had ignored. */
  ignored: { device: string; signal?: string }[];
  /** Of the models that the gateway trains itself. */
  training?: { models: number; mostModels: number; training: string | null; problem: string | null };
  /** Whether `/api/fleet` has anything to say. */
  isMerger: boolean;
}

/** A stretch of a plot to be shaded. Without an end it lasts to the present. */
export interface Shade {
  from: number;
  to?: number;
  label: string;
  /** An incident's severity, or a number that stretches of the same kind share. */
  tone: Severity | number;
}

export interface ReportSection {
  /** A device or a file. */
  name: string;
  axis: Axis;
  plots: Plotted[];
  shades: Shade[];
}

export interface ReportData {
  title: string;
  /** The command that made it, and what it went through. */
  subtitle: string;
  /** Without one, the reader's own. */
  timeZone?: string;
  notes: string[];
  /** An analysis in words. */
  lines?: readonly string[];
  /** The same in pictures. */
  pictures?: readonly Markup[];
  incidents?: IncidentDetail[];
  sections: ReportSection[];
}
