/** The regular message that says that the gateway is alive, and what it saw. */
import type { Severity } from '../../core/alert.js';
import { counted, formatDuration } from '../../core/text.js';
import { urgencyOf } from '../routing.js';
import { type Draft, listOf, type Setting, shortened } from './message.js';
import { type Brief, HEADINGS, newsFrom } from './news.js';
import { type DigestSchedule, WEEKDAYS } from './options.js';

const DAY_MS = 86_400_000;
/** 1 January 1970 was a Thursday. */
const FIRST_MONDAY_MS = 4 * DAY_MS;
const MOST_DEVICES = 64;
const DEVICES_SHOWN = 3;
const LONGEST_NAME = 60;

/** What has happened since the last digest. It is stored. */
export interface Tally {
  readonly sinceMs: number;
  /** Incidents, by the severity that they began with. */
  readonly raised: Record<Severity, number>;
  /** The devices with the most incidents. */
  readonly devices: [device: string, count: number][];
}

export interface Overview {
  readonly uptimeSeconds: number;
  /** Since the start. */
  readonly readings: number;
  readonly devices: number;
  readonly learningDevices: number;
  readonly mutedDevices: number;
}

export function emptyTally(sinceMs: number): Tally {
  return { sinceMs, raised: { info: 0, warning: 0, critical: 0 }, devices: [] };
}

export function addToTally({ raised, devices }: Tally, { severity, device }: Brief): void {
  raised[severity]++;
  if (severity === 'info') return;
  const known = devices.find(([name]) => name === device);
  if (known) known[1]++;
  else devices[Math.min(devices.length, MOST_DEVICES - 1)] = [device, 1];
  devices.sort(([, one], [, other]) => other - one);
}

/** Counts the digests that were due up to this time, by the local calendar. */
export function digestsDue({ at, day }: DigestSchedule, timeMs: number, { localTime }: Setting): number {
  const [hours, minutes] = at.split(':').map(Number);
  const localMs = Date.parse(`${localTime(timeMs).slice(0, 19).replace(' ', 'T')}Z`);
  const firstMs = FIRST_MONDAY_MS + WEEKDAYS.indexOf(day ?? 'monday') * DAY_MS + (60 * hours + minutes) * 60_000;
  return Math.floor((localMs - firstMs) / (day ? 7 * DAY_MS : DAY_MS));
}

function lifeOf({ uptimeSeconds, readings, devices, learningDevices, mutedDevices }: Overview): string {
  const but = [learningDevices && `${learningDevices} still learning`, mutedDevices && `${mutedDevices} muted`];
  const note = but.some(Boolean) ? ` (${but.filter(Boolean).join(', ')})` : '';
  const run = `Running for ${formatDuration(1000 * uptimeSeconds)}, with ${counted(readings, 'reading')} in that time`;
  return `${run}. Watching ${counted(devices, 'device')}${note}.`;
}

function pastOf({ sinceMs, raised: { critical, warning, info }, devices }: Tally, { localTime }: Setting): string {
  const counts = [
    critical && counted(critical, 'critical incident'),
    warning && counted(warning, 'warning'),
    info && counted(info, 'notice'),
  ];
  const names = devices
    .slice(0, DEVICES_SHOWN)
    .map(([device, count]) => `${shortened(device, LONGEST_NAME)}${count > 1 ? ` (${count})` : ''}`);
  const where =
    names.length > 0 ? ` On: ${names.join(', ')}${devices.length > names.length ? ' and others' : ''}.` : '';
  return `New since ${localTime(sinceMs)}: ${counts.filter(Boolean).join(', ') || 'no incidents'}.${where}`;
}

export function digestOf(tally: Tally, overview: Overview, open: readonly Brief[], setting: Setting): Draft {
  const news = open
    .toSorted((one, other) => urgencyOf(other) - urgencyOf(one))
    .map((event) =>
      newsFrom(event, 'info', `${HEADINGS[event.severity]}${event.acknowledged ? ', acknowledged' : ''}`),
    );
  const state = open.length > 0 ? `${counted(open.length, 'incident')} open` : 'nothing is open';
  const opening = [lifeOf(overview), pastOf(tally, setting), ...(open.length > 0 ? ['Open now:'] : [])];
  return (scale) => ({
    tone: 'info',
    title: `Digest of ${shortened(setting.gateway, LONGEST_NAME)}: ${state}`,
    lines: [...opening, ...listOf(news, setting.mostLines, scale)],
    link: setting.pageLink(),
  });
}
