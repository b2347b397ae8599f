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
  /** To be dropped when the write that leaves them out has succeeded. Until then sending stops at the first. */
  leaving = new Set<Queued>();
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

  get isFull(): boolean {
    return this.isOver(this.events.length, this.bytes);
  }

  /** The events from this number on. */
  from(firstNumber: number): Queued[] {
    return this.events.slice(this.events.findLastIndex(({ number }) => number < firstNumber) + 1);
  }

  /**
   * What has to go if the events from this number on are over a limit: whole incidents that have ended unheard, the
   * mildest first; then updates; and only then anything else. Within each of these the oldest goes first.
   */
  excess(firstNumber: number): Set<Queued> {
    const excess = new Set<Queued>();
    const events = this.isFull ? this.from(firstNumber) : [];
    let bytes = events.reduce((sum, event) => sum + event.bytes, 0);
    if (!this.isOver(events.length, bytes)) return excess;
    // The first event stays, since the other side may have it already.
    for (const group of inOrderOfDropping(events.filter((event) => event !== this.events[0]))) {
      if (!this.isOver(events.length - excess.size, bytes, SHARE_KEPT)) break;
      for (const event of group) {
        excess.add(event);
        bytes -= event.bytes;
      }
    }
    return excess;
  }

  drop(dropped: ReadonlySet<Queued>): void {
    if (dropped.size === 0) return;
    this.events = this.events.filter((event) => !dropped.has(event));
    for (const { bytes } of dropped) this.bytes -= bytes;
    this.droppedCount += dropped.size;
    this.loss = this.lossWith(dropped);
  }

  /** What the loss would be if these were dropped too. */
  lossWith(dropped: Iterable<Queued>): Loss | undefined {
    let loss = this.loss && { ...this.loss };
    for (const { time } of dropped) {
      loss ??= { events: 0, firstTime: time, lastTime: time };
      loss.events++;
      if (time < loss.firstTime) loss.firstTime = time;
      if (time > loss.lastTime) loss.lastTime = time;
    }
    return loss;
  }

  private isOver(count: number, bytes: number, share = 1): boolean {
    return count > share * this.limits.events || bytes > share * this.limits.bytes;
  }
}

function inOrderOfDropping(candidates: Queued[]): Queued[][] {
  const incidents = new Map<string, Queued[]>();
  for (const event of candidates) {
    const ofIncident = incidents.get(event.id);
    if (ofIncident) ofIncident.push(event);
    else incidents.set(event.id, [event]);
  }
  const ranks: Queued[][][] = Array.from({ length: LAST_RESORT_RANK + 1 }, () => []);
  for (const events of incidents.values()) {
    if (events[0].event === 'raised' && events.at(-1)?.event === 'cleared') {
      ranks[events.reduce((gravest, { severity }) => Math.max(gravest, SEVERITIES.indexOf(severity)), 0)].push(events);
    } else {
      for (const event of events) ranks[event.event === 'updated' ? UPDATE_RANK : LAST_RESORT_RANK].push([event]);
    }
  }
  return ranks.flatMap((groups) => groups.sort(([a], [b]) => a.number - b.number));
}
