import { type AlertEvent, SEVERITIES } from '../core/alert.js';

export interface QueueLimits {
  readonly events: number;
  readonly bytes: number;
}

/** For each output. */
export const QUEUE_LIMITS: QueueLimits = { events: 10_000, bytes: 4 * 1024 * 1024 };
/** A full queue is cut to this share of its limits, so that the choosing and the rewriting are rare. */
const SHARE_KEPT = 0.9;
const UPDATE_RANK = SEVERITIES.length;
const LAST_RESORT_RANK = UPDATE_RANK + 1;

/** An event in the outbox, shared by the queues that hold it. */
export interface Queued extends Pick<AlertEvent, 'id' | 'event' | 'severity' | 'time'> {
  readonly number: number;
  readonly json: string;
  readonly bytes: number;
}

/** What a full queue has dropped since it was last empty. */
export interface Loss {
  events: number;
  firstTime: string;
  lastTime: string;
}

export function toQueued(number: number, json: string, { id, event, severity, time }: AlertEvent): Queued {
  return { number, json, bytes: Buffer.byteLength(json), id, event, severity, time };
}

/** The events that one output has yet to acknowledge, oldest first. */
export class EventQueue {
  events: Queued[] = [];
  bytes = 0;
  /** The number of the last event that was acknowledged. */
  acknowledged = -1;
  loss: Loss | undefined;
  droppedCount = 0;

  constructor(private readonly limits: QueueLimits) {}

  push(event: Queued): void {
    this.events.push(event);
    this.bytes += event.bytes;
  }

  acknowledgeUpTo(number: number): void {
    this.acknowledged = Math.max(this.acknowledged, number);
    while (this.events.length > 0 && this.events[0].number <= number) {
      this.bytes -= (this.events.shift() as Queued).bytes;
    }
  }

  /**
   * If the queue is over a limit, drops: whole incidents that have ended unheard, the mildest first; then updates; and
   * only then anything else. Within each of these the oldest goes first. Gives whether it dropped any.
   */
  trim(): boolean {
    if (this.events.length <= this.limits.events && this.bytes <= this.limits.bytes) return false;
    const dropped = new Set<Queued>();
    for (const group of this.inOrderOfDropping()) {
      const count = this.events.length - dropped.size;
      if (count <= SHARE_KEPT * this.limits.events && this.bytes <= SHARE_KEPT * this.limits.bytes) break;
      for (const event of group) {
        dropped.add(event);
        this.bytes -= event.bytes;
        this.noteLoss(event.time);
      }
    }
    this.events = this.events.filter((event) => !dropped.has(event));
    return dropped.size > 0;
  }

  private inOrderOfDropping(): Queued[][] {
    const incidents = new Map<string, Queued[]>();
    // The first event stays, since the other side may have it already.
    for (const event of this.events.slice(1)) {
      const ofIncident = incidents.get(event.id);
      if (ofIncident) ofIncident.push(event);
      else incidents.set(event.id, [event]);
    }
    const ranks: Queued[][][] = Array.from({ length: LAST_RESORT_RANK + 1 }, () => []);
    for (const events of incidents.values()) {
      if (events[0].event === 'raised' && events.at(-1)?.event === 'cleared') {
        ranks[events.reduce((gravest, { severity }) => Math.max(gravest, SEVERITIES.indexOf(severity)), 0)].push(
          events,
        );
      } else {
        for (const event of events) ranks[event.event === 'updated' ? UPDATE_RANK : LAST_RESORT_RANK].push([event]);
      }
    }
    return ranks.flatMap((groups) => groups.sort(([a], [b]) => a.number - b.number));
  }

  private noteLoss(time: string): void {
    this.droppedCount++;
    this.loss ??= { events: 0, firstTime: time, lastTime: time };
    this.loss.events++;
    if (time < this.loss.firstTime) this.loss.firstTime = time;
    if (time > this.loss.lastTime) this.loss.lastTime = time;
  }
}
