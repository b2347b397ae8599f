import type { AlertEvent } from '../core/alert.js';
import { EventQueue, type Loss, QUEUE_LIMITS, type Queued, type QueueLimits, toQueued } from './event-queue.js';

/** Few enough to encode without holding up readings. */
const EVENTS_PER_RECORD = 200;

/** The outbox's part of a journal record. */
export interface OutboxRecord {
  events: [number: number, json: string, outputs: string[]][];
  outputs: [name: string, acknowledged: number, loss: Loss | null][];
}

/** A queue of events for each output, and the records from which the queues can be rebuilt. It does no I/O. */
export class Outbox {
  readonly queues = new Map<string, EventQueue>();
  /** Events from this number on are not yet durable, and must not be sent. */
  sendableBelow = 0;
  /** Something was taken out that a record of changes cannot express. */
  needsRewrite = false;
  private nextNumber = 0;
  private recordedBelow = 0;
  private hasProgress = false;

  constructor(private readonly limits: QueueLimits = QUEUE_LIMITS) {}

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
    this.recordedBelow = this.nextNumber;
  }

  addOutputs(names: string[]): void {
    for (const name of names) this.queueOf(name);
  }

  /** Keeps the queues of exactly these outputs, and gives those that it has removed. */
  setOutputs(names: string[]): Map<string, EventQueue> {
    const removed = new Map([...this.queues].filter(([name]) => !names.includes(name)));
    for (const name of removed.keys()) this.queues.delete(name);
    this.addOutputs(names);
    this.needsRewrite ||= removed.size > 0;
    return removed;
  }

  add(event: AlertEvent): void {
    const queued = toQueued(this.nextNumber++, JSON.stringify(event), event);
    for (const queue of this.queues.values()) {
      queue.push(queued);
      if (queue.trim()) this.needsRewrite = true;
    }
  }

  /** The event that an output is to send now, if any. */
  next(name: string): Queued | undefined {
    const first = this.queues.get(name)?.events[0];
    return first && first.number < this.sendableBelow ? first : undefined;
  }

  acknowledge(name: string, { number }: Queued): void {
    this.queues.get(name)?.acknowledgeUpTo(number);
    this.hasProgress = true;
  }

  /** What has changed since the last records were taken. */
  takeChanges(): OutboxRecord {
    return this.takeFrom(this.recordedBelow);
  }

  /** Everything that is waiting, as at least one record. */
  takeAll(): OutboxRecord[] {
    const { events, outputs } = this.takeFrom(0);
    this.needsRewrite = false;
    return Array.from({ length: Math.max(1, Math.ceil(events.length / EVENTS_PER_RECORD)) }, (_, index) => ({
      events: events.slice(index * EVENTS_PER_RECORD, (index + 1) * EVENTS_PER_RECORD),
      outputs,
    }));
  }

  private takeFrom(firstNumber: number): OutboxRecord {
    const events = new Map<number, OutboxRecord['events'][number]>();
    const outputs: OutboxRecord['outputs'] = [];
    for (const [name, queue] of this.queues) {
      outputs.push([name, queue.acknowledged, queue.loss ? { ...queue.loss } : null]);
      const start = queue.events.findLastIndex(({ number }) => number < firstNumber) + 1;
      for (const { number, json } of queue.events.slice(start)) {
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
