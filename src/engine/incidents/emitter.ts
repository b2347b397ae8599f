import type { AlertEvent, ClearReason } from '../../core/alert.js';
import { plainSummary } from '../../core/alert.js';
import { shortIsoTime } from '../../core/text.js';
import { isPrintableTime } from '../time/clocks.js';
import type { Counters } from '../views.js';

/** When something happened, by the clock and in a device's readings. */
export interface Stamp {
  readonly timeMs: number;
  readonly sample: number;
}

/** What an event says about the fault. */
export type Description = Pick<
  AlertEvent,
  'kind' | 'severity' | 'signals' | 'score' | 'observed' | 'expected' | 'unit' | 'detectors' | 'summary' | 'details'
>;

/** Whatever has been emitted. Its event is the latest one, and is never changed, only replaced. */
export interface Emitted {
  event: AlertEvent;
  /** The engine's ledger revision when it last changed. */
  revision: number;
}

/** Incidents that begin on several devices within this time have one cause. */
const GROUP_WINDOW_MS = 300_000;
const FEWEST_IN_GROUP = 3;
/** On a large site, a few alerts meet by chance. */
const LEAST_SHARE_IN_GROUP = 0.01;
const MOST_RECENT = 256;

function isoTime(timeMs: number): string {
  return shortIsoTime(new Date(isPrintableTime(timeMs) ? timeMs : 0).toISOString());
}

/** In the documented order, and without absent keys, so that an event is the same after any round trip. */
function eventOf(fields: AlertEvent): AlertEvent {
  const { schema, event, id, gateway, device, kind, severity, signals, time, onset, sample, onsetSample } = fields;
  const { score, observed, expected, unit, detectors, summary, reason, acknowledged, group, details } = fields;
  const first = { schema, event, id, gateway, device, kind, severity, signals, time, onset, sample, onsetSample };
  return JSON.parse(
    JSON.stringify({
      ...first,
      score,
      observed,
      expected,
      unit,
      detectors,
      summary,
      reason,
      acknowledged,
      group,
      details,
    }),
  );
}

/** Makes the events of all incidents, with their ids and groups. */
export class AlertEmitter {
  gateway = '';
  /** Changes whenever the ledger does. */
  revision = 0;
  /** On the engine's steady clock. */
  nowMs = 0;
  #serial = 0;
  #recent: { incident: Emitted; atMs: number }[] = [];
  #waiting: AlertEvent[] = [];

  constructor(
    private readonly idPrefix: string,
    private readonly counters: Counters,
  ) {}

  /** Ids go on from those of a saved ledger, so they stay unique even under the same prefix. */
  get serial(): number {
    return this.#serial;
  }

  set serial(serial: number) {
    this.#serial = Math.max(this.#serial, serial);
  }

  raise(device: string, description: Description, at: Stamp, onset: Stamp, mayGroup = true): Emitted {
    const incident = { revision: 0 } as Emitted;
    const id = `${this.idPrefix}-${++this.#serial}`;
    const group = mayGroup && description.severity !== 'info' ? this.#groupWith(device, at) : undefined;
    this.counters.raised++;
    this.#emit(incident, {
      ...{ schema: 1, event: 'raised', id, gateway: this.gateway, device, ...description, group },
      time: isoTime(at.timeMs),
      onset: isoTime(Math.min(onset.timeMs, at.timeMs)),
      sample: at.sample,
      onsetSample: Math.max(0, Math.min(onset.sample, at.sample)),
    });
    if (mayGroup && description.severity !== 'info') this.#recent.push({ incident, atMs: this.nowMs });
    return incident;
  }

  update(incident: Emitted, description: Partial<Description>, at: Stamp): void {
    const { event } = incident;
    const acknowledged = (description.severity ?? event.severity) === event.severity ? event.acknowledged : undefined;
    this.#emit(incident, { ...event, ...description, ...this.#later(incident, at), event: 'updated', acknowledged });
  }

  /** Does nothing if it is acknowledged already. */
  acknowledge(incident: Emitted, timeMs: number): void {
    const { event } = incident;
    if (event.acknowledged) return;
    const summary = plainSummary(event);
    this.#emit(incident, { ...event, time: isoTime(timeMs), summary, event: 'updated', acknowledged: true });
  }

  clear(incident: Emitted, reason: ClearReason, description: Partial<Description>, at: Stamp): void {
    this.counters.cleared++;
    this.#emit(incident, { ...incident.event, ...description, ...this.#later(incident, at), event: 'cleared', reason });
  }

  /** Hands over the events so far. They wait until the engine's state is whole, since a listener may look at it. */
  flush(listener: (event: AlertEvent) => void): void {
    while (this.#waiting.length > 0) listener(structuredClone(this.#waiting.shift() as AlertEvent));
  }

  #later({ event }: Emitted, at: Stamp): Pick<AlertEvent, 'time' | 'sample'> {
    return { time: isoTime(at.timeMs), sample: Math.max(at.sample, event.sample) };
  }

  #emit(incident: Emitted, fields: AlertEvent): void {
    incident.event = eventOf(fields);
    incident.revision = ++this.revision;
    this.#waiting.push(incident.event);
  }

  #groupWith(device: string, at: Stamp): string | undefined {
    this.#recent = this.#recent.filter(({ atMs }) => this.nowMs - atMs <= GROUP_WINDOW_MS).slice(-MOST_RECENT);
    const others = this.#recent.map(({ incident }) => incident);
    const devices = new Set([device, ...others.map(({ event }) => event.device)]);
    const fewest = Math.min(MOST_RECENT, Math.max(FEWEST_IN_GROUP, LEAST_SHARE_IN_GROUP * this.counters.devices));
    if (devices.size < fewest) return undefined;
    const group = others.find(({ event }) => event.group)?.event.group ?? `g-${others[0].event.id}`;
    for (const other of others) {
      if (other.event.group) continue;
      other.event = { ...other.event, group };
      if (other.event.event !== 'cleared') this.update(other, {}, { timeMs: at.timeMs, sample: 0 });
    }
    return group;
  }
}
