import { plainSummary, SEVERITIES } from '../core/alert.js';
import { InputError, messageOf } from '../core/errors.js';
import { counted, formatDuration, nearestWord } from '../core/text.js';
import { Catalogue } from '../service/extensions/incident-log/catalogue.js';
import { codeOf } from '../store/disk.js';
import { NodeDisk } from '../store/node-disk.js';
import { StateFolder } from '../store/state-folder.js';
import type { Incident } from '../web/api.js';
import {
  CSV_HEADER,
  chooseIncidents,
  csvLineOf,
  type IncidentFilter,
  jsonLineOf,
  parseSince,
  SINCE_EXPECTATION,
  stateOf,
} from '../web/incident-table.js';
import { foldersToTry, WHERE_FLAGS } from './ask-service.js';
import { columns } from './columns.js';
import { type FlagValues, parseCall } from './command.js';
import { choiceOf } from './flag-values.js';
import { printNotes, withResults } from './results.js';

const SYNTAX = {
  usage: 'incidents [options]',
  description: 'Lists past and open incidents, the oldest first. The service may be running or stopped.',
  flags: {
    since: {
      value: 'WHEN',
      help: 'Only those that were open at any time since: 12h, 7d, 2025-03-01 or 2025-03-01T08:00.',
    },
    device: { value: 'PATTERN', help: 'Only those of this device, or of the devices that fit a pattern.' },
    severity: { value: 'NAME', help: 'Only those at least this severe: info, warning or critical.' },
    open: { help: 'Only those that have not ended.' },
    format: { value: 'NAME', help: 'text (the default), csv, or jsonl, which has all their events.' },
    readings: { help: 'With jsonl, add the readings around each.' },
    ...WHERE_FLAGS,
  },
  examples: ['incidents --since 7d', "incidents --device 'plant/*' --format csv > incidents.csv"],
} as const;

type Flags = FlagValues<typeof SYNTAX.flags>;

function filterOf({ since, device, severity, open }: Flags): IncidentFilter {
  const sinceMs = since === undefined ? undefined : parseSince(since, Date.now());
  if (since !== undefined && sinceMs === undefined)
    throw new InputError(`--since: ${SINCE_EXPECTATION}, not "${since}"`);
  return { sinceMs, device, severity: choiceOf('severity', severity, SEVERITIES), onlyOpen: open };
}

/** Of the first folder that a service has used. */
async function findLog(flags: Flags): Promise<{ path: string; catalogue: Catalogue }> {
  const paths = await foldersToTry(flags);
  for (const path of paths) {
    const folder = new StateFolder(new NodeDisk(path));
    try {
      const catalogue = await new Catalogue(folder).load();
      if (catalogue.list().length > 0 || (await folder.stateFiles()).length > 0) return { path, catalogue };
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (codeOf(error) === 'EACCES')
        throw new Error(`permission denied for ${path}; use sudo, or be the service's user`);
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR')
        throw new Error(`cannot read ${path}: ${messageOf(error)}`);
    }
  }
  throw new InputError(`no service has kept its state in ${paths.join(' or ')}; name its folder with --state`);
}

function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ');
}

function textLines(incidents: readonly Incident[]): string[] {
  const rows = incidents.map((incident) => {
    const { alert, ending } = incident;
    const lasted = ending ? formatDuration(Math.max(0, Date.parse(ending.time) - Date.parse(alert.onset))) : '';
    return [
      localTime(alert.onset),
      alert.severity,
      stateOf(incident),
      lasted,
      alert.id,
      alert.device,
      plainSummary(alert),
    ];
  });
  return rows.length > 0
    ? columns([['BEGAN', 'SEVERITY', 'STATE', 'LASTED', 'ID', 'DEVICE', 'WHAT'], ...rows], '')
    : [];
}

function whyNone(all: readonly Incident[], device: string | undefined, path: string): string {
  if (all.length === 0) return `The log in ${path} has no incidents yet.`;
  const isUnknown = device !== undefined && chooseIncidents(all, { device }).length === 0;
  const nearest = isUnknown && nearestWord(device, new Set(all.map(({ alert }) => alert.device)));
  return `The log has ${counted(all.length, 'incident')}, and none fits.${nearest ? ` Did you mean --device ${nearest}?` : ''}`;
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags } = call;
  const format = choiceOf('format', flags.format, ['text', 'jsonl', 'csv']) ?? 'text';
  if (flags.readings && format !== 'jsonl') throw new InputError('--readings needs --format jsonl');
  const filter = filterOf(flags);
  const { path, catalogue } = await findLog(flags);
  const all = catalogue.list();
  const chosen = chooseIncidents(all, filter);
  await withResults(async (results) => {
    if (format !== 'jsonl') {
      for (const line of format === 'csv' ? [CSV_HEADER, ...chosen.map(csvLineOf)] : textLines(chosen))
        results.line(line);
      return;
    }
    for (const { alert } of chosen) {
      const incident = await catalogue.find(alert.id, flags.readings ? [] : undefined);
      if (incident) results.line(jsonLineOf(incident, flags.readings === true));
      await results.flush();
    }
  });
  printNotes([
    ...catalogue.damagedFiles.map((name) => `${path}/${name} is damaged in part; what could be read of it is listed.`),
    ...(chosen.length === 0 ? [whyNone(all, flags.device, path)] : []),
  ]);
}
