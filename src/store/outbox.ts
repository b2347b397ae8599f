import type { AlertEvent } from '../core/alert.js';
import { EventQueue, type Loss, QUEUE_LIMITS, type Queued, type QueueLimits, toQueued } from './event-queue.js';

/** Few enough to encode without holding up readings. */
const EVENTS_PER_RECORD = 200;

/** The outbox's part of a journal record. */
export interface OutboxRecord {
  events: [number: number, json: string, outputs: string[]][];
  outputs: [name: string, acknowledged: number, loss: Loss | null][];
}

/**
 * A queue of events for each output, and the records from which the queues can be rebuilt. It does no I/O.
 *
 * An event that is on disk is dropped there first. Otherwise a restart would bring it back after later ones had been
 * sent. So while the disk fails, what it holds stays, and the limits apply to the newer events by themselves.
 */
export class Outbox {
  readonly queues = new Map<string, EventQueue>();
  /** Events from this number on are not yet durable, and must not be sent. */
  sendableBelow = 0;
  private differsFromRecords = false;
  private nextNumber = 0;
  private recordedBelow = 0;
  private writtenBelow = 0;
  private hasProgress = false;

  constructor(private readonly limits: QueueLimits = QUEUE_LIMITS) {}

  /** Something is to be taken out or put back, which a record of changes cannot express. */
  get needsRewrite(): boolean {
    return this.differsFromRecords || [...this.queues.values()].some(({ isFull }) => isFull);
  }

  get hasChanges(): boolean {
    return this.recordedBelow < this.nextNumber || this.hasProgress || this.needsRewrite;
  }

  /** One more than the number of the latest event. */
  get end(): number {
    return this.nextNumber;
  }

  /** Takes in the next record of a journal. */
  replay({ events, outputs }: OutboxRecord): void {
    for (const [number, json, names] of events) {
      const event = toQueued(number, json, JSON.parse(json));
      for (const name of names) this.queueOf(name).push(event);
      this.nextNumber = Math.max(this.nextNumber, number + 1);
    }
    for (const [name, acknowledged, loss] of outputs) {
      this.queueOf(name).acknowledgeUpTo(acknowledged);
      this.queueOf(name).loss = loss ?? undefined;
      this.nextNumber = Math.max(this.nextNumber, acknowledged + 1);
    }
    this.recordedBelow = this.writtenBelow = this.nextNumber;
  }

  addOutputs(names: string[]): void {
    for (const name of names) this.queueOf(name);
  }

  /** Keeps the queues of exactly these outputs, and gives those that it has removed. */
  setOutputs(names: string[]): Map<string, EventQueue> {
    const removed = new Map([...this.queues].filter(([name]) => !names.includes(name)));
    for (const name of removed.keys()) this.queues.delete(name);
    this.addOutputs(names);
    this.differsFromRecords ||= removed.size > 0;
    return removed;
  }

  add(event: AlertEvent): void {
    const queued = toQueued(this.nextNumber++, JSON.stringify(event), event);
    for (const queue of this.queues.values()) queue.push(queued);
    this.trimUnrecorded();
  }

  /** The event that an output is to send now, if any. */
  next(name: string): Queued | undefined {
    const queue = this.queues.get(name);
    const first = queue?.events[0];
    return first && first.number < this.sendableBelow && !queue.leaving.has(first) ? first : undefined;
  }

  acknowledge(name: string, { number }: Queued): void {
    this.queues.get(name)?.acknowledgeUpTo(number);
    this.hasProgress = true;
  }

  /** Takes out the event that an output was to send, and counts it as lost. */
  drop(name: string, event: Queued): void {
    const queue = this.queues.get(name);
    if (queue) queue.droppedCount++;
    this.acknowledge(name, event);
  }

  /** What has changed since the last records were taken. */
  takeChanges(): OutboxRecord {
    return this.takeFrom(this.recordedBelow);
  }

  /** Everything that is waiting, less the excess of full queues, as at least one record. */
  takeAll(): OutboxRecord[] {
    for (const queue of this.queues.values()) queue.leaving = queue.excess(0);
    const { events, outputs } = this.takeFrom(0);
    this.differsFromRecords = false;
    return Array.from({ length: Math.max(1, Math.ceil(events.length / EVENTS_PER_RECORD)) }, (_, index) => ({
      events: events.slice(index * EVENTS_PER_RECORD, (index + 1) * EVENTS_PER_RECORD),
      outputs,
    }));
  }

  /** The records last taken are on disk. */
  written(): void {
    this.writtenBelow = this.recordedBelow;
    for (const queue of this.queues.values()) {
      queue.drop(queue.leaving);
      queue.leaving.clear();
    }
  }

  /** The records last taken could not be written. */
  notWritten(): void {
    this.keepLeaving();
    this.recordedBelow = this.writtenBelow;
    this.trimUnrecorded();
  }

  /** Sending is not to wait any longer for the write that is under way. */
  keepLeaving(): void {
    for (const { leaving } of this.queues.values()) {
      this.differsFromRecords ||= leaving.size > 0;
      leaving.clear();
    }
  }

  private trimUnrecorded(): void {
    for (const queue of this.queues.values()) queue.drop(queue.excess(this.recordedBelow));
  }

  private takeFrom(firstNumber: number): OutboxRecord {
    const events = new Map<number, OutboxRecord['events'][number]>();
    const outputs: OutboxRecord['outputs'] = [];
    for (const [name, queue] of this.queues) {
      outputs.push([name, queue.acknowledged, queue.lossWith(queue.leaving) ?? null]);
      for (const { number, json } of queue.from(firstNumber).filter((event) => !queue.leaving.has(event))) {
        if (!events.has(number)) events.set(number, [number, json, []]);
        events.get(number)?.[2].push(name);
      }
    }
    this.recordedBelow = this.nextNumber;
    this.hasProgress = false;
    return { events: [...events.values()].sort(([a], [b]) => a - b), outputs };
  }

  private queueOf(name: string): EventQueue {
    const queue = this.queues.get(name) ?? new EventQueue(this.limits);
    this.queues.set(name, queue);
    return queue;
  }
}
