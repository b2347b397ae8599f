// What the JSON routes give and what a report holds. The server and the browser both build on these.
import type { AlertEvent, Severity } from '../core/alert.js';
import type { DeviceState, DeviceSummary, DeviceView, SignalView } from '../engine/views.js';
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
  unit: string;
  /** Its value stands until the next one, so it is drawn in steps. */
  isStepped: boolean;
  series: Series;
  /** From this `x` on the series has every reading; before it, the lowest and the highest of each few. */
  completeFrom?: number;
}

export interface Incident {
  /** The latest event that describes the fault. */
  alert: AlertEvent;
  /** The `cleared` event, once there is one. */
  ending?: AlertEvent;
}

export interface IncidentDetail extends Incident {
  /** The readings around its onset, for the signals to blame. */
  plots: Plotted[];
}

export interface IncidentList {
  /** The gravest first. */
  open: Incident[];
  openCount: number;
  /** The latest first. */
  recent: Incident[];
}

export interface DeviceList {
  /** Those that need attention first, then by name. */
  devices: DeviceSummary[];
  matching: number;
  /** Of all devices, whatever was asked for. */
  states: Record<DeviceState, number>;
}

export type LiveSignal = SignalView & Plotted;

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
