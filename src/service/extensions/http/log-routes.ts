import { SEVERITIES } from '../../../core/alert.js';
import type { Incident, LogPage } from '../../../web/api.js';
import {
  CSV_HEADER,
  chooseIncidents,
  csvLineOf,
  type IncidentFilter,
  jsonLineOf,
  parseSince,
  SINCE_EXPECTATION,
} from '../../../web/incident-table.js';
import type { LogReader, Queries, Window } from '../../../web/queries.js';
import { Refusal } from './guard.js';
import type { Answer } from './server.js';

/** Without it, Excel takes a file for its own code page. */
const BYTE_ORDER_MARK = '\ufeff';

function filterIn(query: URLSearchParams, nowMs: number): IncidentFilter {
  const [since, device, severityName, search] = ['since', 'device', 'severity', 'search'].map(
    (key) => query.get(key) || undefined,
  );
  const sinceMs = since === undefined ? undefined : parseSince(since, nowMs);
  if (since !== undefined && sinceMs === undefined) throw new Refusal(400, `since: ${SINCE_EXPECTATION}`);
  const severity = SEVERITIES.find((each) => each === severityName);
  if (severityName && !severity) throw new Refusal(400, `severity: expected one of ${SEVERITIES.join(', ')}`);
  return { sinceMs, device, severity, search, onlyOpen: query.get('open') === 'true' };
}

async function choose(
  log: LogReader | undefined,
  query: URLSearchParams,
  nowMs: number,
): Promise<[chosen: Incident[], total: number]> {
  const filter = filterIn(query, nowMs);
  const all = await log?.list();
  if (!all)
    throw new Refusal(
      503,
      log ? 'the incident log is still being read' : "the incident log could not be opened; see the service's log",
    );
  return [chooseIncidents(all, filter), all.length];
}

export async function logPage(
  queries: Queries,
  query: URLSearchParams,
  { offset, limit }: Window,
  nowMs: number,
): Promise<LogPage> {
  const [chosen, total] = await choose(queries.log(), query, nowMs);
  const shown = chosen.reverse().slice(offset, offset + limit);
  return { incidents: shown.map((incident) => queries.labelled(incident)), matching: chosen.length, total };
}

export async function exportLog(log: LogReader | undefined, query: URLSearchParams, nowMs: number): Promise<Answer> {
  const format = query.get('format') ?? 'csv';
  if (format !== 'csv' && format !== 'jsonl') throw new Refusal(400, 'format: expected csv or jsonl');
  const [chosen] = await choose(log, query, nowMs);
  const lines = format === 'csv' ? [BYTE_ORDER_MARK + CSV_HEADER, ...chosen.map(csvLineOf)] : [];
  for (const { alert } of format === 'jsonl' ? chosen : []) {
    const incident = await log?.find(alert.id, false);
    if (incident) lines.push(jsonLineOf(incident, false));
  }
  return {
    status: 200,
    type: format === 'csv' ? 'text/csv' : 'application/jsonl',
    body: lines.map((line) => `${line}\n`).join(''),
    headers: { 'content-disposition': `attachment; filename="incidents.${format}"` },
  };
}
