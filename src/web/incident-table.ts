// Choosing incidents from the log and exporting them, for the page and the command line alike.
import { plainSummary, SEVERITIES, type Severity } from '../core/alert.js';
import { matchesPattern } from '../core/pattern.js';
import { parseDurationMs } from '../core/quantities.js';
import { printable } from '../core/text.js';
import type { Incident, LoggedIncident } from './api.js';

export const SINCE_EXPECTATION =
  'expected a duration such as 12h or 7d, or a date such as 2025-03-01 or 2025-03-01T08:00';

export interface IncidentFilter {
  /** It was open at this time or later. */
  readonly sinceMs?: number;
  /** A name or a pattern. */
  readonly device?: string;
  /** The mildest to include. */
  readonly severity?: Severity;
  readonly onlyOpen?: boolean;
  /** In its device, signals or summary, whatever the case. */
  readonly search?: string;
}

/** A duration before now, or an ISO date or time, which is local unless it has a zone. */
export function parseSince(text: string, nowMs: number): number | undefined {
  // A bare number could be seconds, a year or an epoch time.
  const durationMs = /[a-z]$/i.test(text) ? parseDurationMs(text) : undefined;
  if (durationMs !== undefined) return nowMs - durationMs;
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d.*))?$/.exec(text.trim()) ?? [];
  const timeMs = Date.parse(`${day}T${time}`);
  // The 30th of February would be taken for a day in March.
  return Number.isNaN(timeMs) || !new Date(day).toISOString().startsWith(day) ? undefined : timeMs;
}

function fitsFilter({ alert, ending }: Incident, filter: IncidentFilter): boolean {
  const { sinceMs = -Infinity, device, severity = 'info', onlyOpen, search } = filter;
  if (ending && (onlyOpen || Date.parse(ending.time) < sinceMs)) return false;
  if (SEVERITIES.indexOf(alert.severity) < SEVERITIES.indexOf(severity)) return false;
  if (device !== undefined && !matchesPattern(device, alert.device)) return false;
  const has = (text: string): boolean => text.toLowerCase().includes(search?.toLowerCase() ?? '');
  return !search || [alert.device, alert.summary, ...alert.signals].some(has);
}

/** By their onset, the oldest first. */
export function chooseIncidents(incidents: readonly Incident[], filter: IncidentFilter): Incident[] {
  return incidents
    .filter((incident) => fitsFilter(incident, filter))
    .sort((a, b) => Date.parse(a.alert.onset) - Date.parse(b.alert.onset));
}

/** `ended` is for one whose end the log missed. */
export function stateOf({ alert, ending }: Incident): string {
  return ending ? (ending.reason ?? 'ended') : alert.acknowledged ? 'acknowledged' : 'open';
}

/** One line of the JSON export: the latest account of the fault, what has become of it, and all its events. */
export function jsonLineOf(incident: LoggedIncident, withReadings: boolean): string {
  const { alert, ending, events, plots } = incident;
  const { event: _, time: __, reason: ___, ...account } = alert;
  const story = { state: stateOf(incident), raised: (events[0] ?? alert).time, ended: ending?.time };
  return JSON.stringify({ ...account, ...story, events, ...(withReadings && { plots }) });
}

type Cell = string | number | boolean | undefined;

const COLUMNS: Readonly<Record<string, (incident: Incident) => Cell>> = {
  id: ({ alert }) => alert.id,
  onset: ({ alert }) => alert.onset,
  ended: ({ ending }) => ending?.time,
  seconds: ({ alert, ending }) => ending && Math.max(0, Date.parse(ending.time) - Date.parse(alert.onset)) / 1000,
  state: stateOf,
  acknowledged: ({ alert }) => alert.acknowledged === true,
  severity: ({ alert }) => alert.severity,
  kind: ({ alert }) => alert.kind,
  gateway: ({ alert }) => alert.gateway,
  device: ({ alert }) => alert.device,
  signals: ({ alert }) => alert.signals.join(', '),
  observed: ({ alert }) => alert.observed,
  expected_low: ({ alert }) => alert.expected?.low,
  expected_high: ({ alert }) => alert.expected?.high,
  unit: ({ alert }) => alert.unit,
  group: ({ alert }) => alert.group,
  summary: ({ alert }) => plainSummary(alert),
};

export const CSV_HEADER = Object.keys(COLUMNS).join(',');

/** Where a spreadsheet would begin a formula. One that expects semicolons begins a cell after each, quoted or not. */
const FORMULA_START = /(^|;)(?=[\s"]*[-=+@\uff0b\uff0d\uff1d\uff20])/g;

function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = printable(cell).replace(FORMULA_START, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLineOf(incident: Incident): string {
  return Object.values(COLUMNS)
    .map((cellOf) => csvCell(cellOf(incident)))
    .join(',');
}
