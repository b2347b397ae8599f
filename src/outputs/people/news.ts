/** Which events are worth a person's attention, given what that person has been told. */
import type { AlertEvent, AlertKind, ClearReason, Severity } from '../../core/alert.js';
import { formatDuration, hashOfText } from '../../core/text.js';
import { rankOf } from '../routing.js';

/** All that a message needs of an event. */
export type Brief = Pick<
  AlertEvent,
  'id' | 'event' | 'device' | 'kind' | 'severity' | 'summary' | 'time' | 'reason' | 'acknowledged'
>;

/** Only `critical` and `warning` make a sound. */
export type Tone = Severity | ClearReason | 'acknowledged';

/** What there is to say about one incident. */
export interface News extends Pick<AlertEvent, 'id' | 'device' | 'summary' | 'time'> {
  readonly tone: Tone;
  readonly heading: string;
}

/** An incident as a person last heard of it. It is stored. */
export interface Told {
  readonly state: 'open' | 'acknowledged' | ClearReason;
  readonly severity: Severity;
  readonly kind: AlertKind;
  readonly summaryHash: number;
}

export const HEADINGS: Readonly<Record<Tone, string>> = {
  info: 'Notice',
  warning: 'Warning',
  critical: 'Critical',
  acknowledged: 'Acknowledged',
  recovered: 'Recovered',
  accepted: 'Still changed',
  dismissed: 'Dismissed',
};

export function briefOf({ id, event, device, kind, severity, summary, time, reason, acknowledged }: Brief): Brief {
  return { id, event, device, kind, severity, summary, time, reason, acknowledged };
}

export function toldOf({ reason, acknowledged, severity, kind, summary }: Brief): Told {
  return {
    state: reason ?? (acknowledged ? 'acknowledged' : 'open'),
    severity,
    kind,
    summaryHash: hashOfText(summary),
  };
}

/** A notice is raised and accepted in one step, which is worth one message. */
export function isEndOfNotice({ severity, reason }: Brief): boolean {
  return severity === 'info' && reason === 'accepted';
}

export function newsFrom({ id, device, summary, time }: Brief, tone: Tone, heading: string = HEADINGS[tone]): News {
  return { id, device, summary, time, tone, heading };
}

/** One piece of news for all of an incident's events that are yet to be told, oldest first. */
export function newsOf(events: readonly Brief[], told: Told | undefined): News | undefined {
  const latest = events[events.length - 1];
  const { state, severity, summaryHash } = toldOf(latest);
  const gravest = events
    .filter(({ event }) => event !== 'cleared')
    .sort((one, other) => rankOf(one.severity) - rankOf(other.severity))
    .at(-1);
  const isGraver = gravest !== undefined && (!told || rankOf(gravest.severity) > rankOf(told.severity));

  if (state !== 'open') {
    if (told?.state === state && !isGraver) return undefined;
    if (!isGraver || latest.acknowledged || state === 'dismissed') return newsFrom(latest, state);
    // A leak that has dried while the network was down is still a leak.
    const ending = state === 'recovered' ? 'now over' : 'still changed';
    const news = newsFrom(gravest, gravest.severity, `${HEADINGS[gravest.severity]}, ${ending}`);
    if (state !== 'recovered') return news;
    const lastedMs = Math.max(0, Date.parse(latest.time) - Date.parse(gravest.time));
    return { ...news, summary: `${news.summary}; recovered ${formatDuration(lastedMs)} later` };
  }

  const heading = `${HEADINGS[severity]}${told?.state === 'open' || events[0].event !== 'raised' ? ', updated' : ''}`;
  if (isGraver || told?.state !== 'open') return newsFrom(latest, severity, heading);
  // That a jump has lasted is what its reader has assumed.
  const isSameStory = summaryHash === told.summaryHash || (told.kind === 'spike' && latest.kind !== 'spike');
  return isSameStory ? undefined : newsFrom(latest, 'info', heading);
}
