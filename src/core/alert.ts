const ALERT_KINDS = [
  'spike',
  'level-shift',
  'noise',
  'drift',
  'pattern',
  'relation',
  'new-mode',
  'stuck',
  'silent',
  'bad-reading',
  'limit',
  'gateway',
] as const;
export type AlertKind = (typeof ALERT_KINDS)[number];

/** From mildest to gravest. */
export const SEVERITIES = ['info', 'warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

export type ClearReason = 'recovered' | 'accepted' | 'dismissed';

/** A range in a sensor's own units. */
export interface Band {
  low: number;
  high: number;
}

/** Facts that only one detector knows, such as surprisal in bits. JSON data. */
export type Details = Record<string, unknown>;

/** What is published, and what `replay --format jsonl` prints. */
export interface AlertEvent {
  schema: 1;
  event: 'raised' | 'updated' | 'cleared';
  /** Shared by all events of one incident. */
  id: string;
  gateway: string;
  device: string;
  kind: AlertKind;
  severity: Severity;
  /** The signals to blame, the likeliest first. */
  signals: string[];
  time: string;
  onset: string;
  sample: number;
  onsetSample: number;
  score: number;
  observed?: number;
  expected?: Band;
  unit?: string;
  detectors: string[];
  summary: string;
  /** Only on `cleared`. */
  reason?: ClearReason;
  /** Someone has said that they know. It stays on later events, unless the incident gets graver. */
  acknowledged?: true;
  /** Shared by incidents that began together on several devices. */
  group?: string;
  details?: Details;
}

/** The summary without its age, which is true only when the event is sent. */
export function plainSummary({ summary }: Pick<AlertEvent, 'summary'>): string {
  return summary.replace(/ \(began [^()]* ago\)$/, '');
}
