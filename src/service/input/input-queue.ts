import type { Instant } from '../../core/reading.js';
import type { Arrival } from '../../inputs/input.js';
import { ByteQueue } from './byte-queue.js';

const QUEUE_BYTES = 8 * 1024 * 1024;

/** Messages skip the queue until they have taken a quarter of a window; reading the socket then comes first. */
const WINDOW_MS = 20;
const DIRECT_MS_PER_WINDOW = 5;
const SLICE_MS = 10;
const LONG_DELAY_MS = 500;
const MOST_ESTABLISHED_TOPICS = 65_536;
/** Roughly what a topic's entry costs on the heap, beside its name. */
const TOPIC_BYTES = 160;

// A record: time, steady time, topic's slot, where the topic's next record is, flags, payload.
const STEADY_AT = 8;
const SLOT_AT = 16;
const NEXT_AT = 20;
const RETAINED_AT = 24;
const AFTER_SHED_AT = 25;
const JUDGED_AT = 26;
const PAYLOAD_AT = 27;
const NONE = -1;

type Decode = (arrival: Arrival) => void;

interface Topic {
  readonly name: string;
  decode: Decode;
  /** In `slots`, while it has messages waiting. */
  slot: number;
  waitingBytes: number;
  /** Where its first record that is not yet judged is, or NONE, and where its last is. */
  first: number;
  last: number;
  /** The established device that it has carried, if any. */
  device: string | undefined;
  /** Whether it was established when its wait began, and so is counted among those that are. */
  hasPriority: boolean;
  /** Whether its latest message was shed. */
  wasShed: boolean;
}

export interface InputQueueHooks {
  now(): Instant;
  /** The device of the latest reading since the previous call, if there was one. */
  takeDevice(): string | undefined;
  isEstablished(device: string): boolean;
  /** From 1, when there is time for everything, down to 0. */
  setEffort(effort: number): void;
  /** Names the topic's device if that is known, and else the topic. */
  shed(device: string): void;
  /** The message that is judged next is the device's first after some were shed. */
  resumed(device: string): void;
  /** Decoding or judging a message threw. */
  failed(topic: string, error: unknown): void;
}

/**
 * The queue between the brokers and the engine. Messages keep their time of arrival, and their order until the queue is
 * well behind: half the time then goes to the established devices in turn, so that a quiet one does not wait behind a
 * loud one. From a quarter full the engine's effort falls, to 0 at half full. Past half, a topic that has more than its
 * share of that half waiting is shed, and the last quarter is kept for established devices.
 */
export class InputQueue {
  shedCount = 0;
  waitingBytes = 0;
  private readonly queue: ByteQueue;
  /** Those that are established or have messages waiting. */
  private readonly topics = new Map<string, Topic>();
  private readonly slots: (Topic | undefined)[] = [];
  private readonly freeSlots: number[] = [];
  /** Established topics with messages that are not yet judged. */
  private readonly unjudged = new Set<Topic>();
  /** The rest of this round: each device's oldest message. */
  private turns: { topic: Topic; start: number }[] = [];
  private waitingWithPriority = 0;
  private establishedCount = 0;
  private windowStartMs = Number.NEGATIVE_INFINITY;
  private directMs = 0;
  /** When the latest message to be judged in its order arrived. */
  private reachedMs = 0;
  private scheduled: NodeJS.Immediate | undefined;

  constructor(
    private readonly hooks: InputQueueHooks,
    private readonly capacityBytes: number = QUEUE_BYTES,
  ) {
    this.queue = new ByteQueue(capacityBytes);
  }

  get waiting(): number {
    return this.queue.length;
  }

  /** While the queue is well behind, the established devices in it: they are alive, though the engine cannot know. */
  delayedDevices(): string[] {
    return this.isBehind ? [...this.unjudged].map(({ device }) => device as string) : [];
  }

  admit(name: string, payload: Buffer, retained: boolean, decode: Decode): void {
    const { timeMs, steadyMs } = this.hooks.now();
    if (steadyMs - this.windowStartMs > WINDOW_MS) {
      this.windowStartMs = steadyMs;
      this.directMs = 0;
    }
    const known = this.topics.get(name);
    if (this.queue.length === 0 && this.directMs < DIRECT_MS_PER_WINDOW && !known?.wasShed) {
      this.reachedMs = steadyMs;
      this.deliver({ topic: name, payload, retained, timeMs, steadyMs }, decode, known);
      this.directMs += this.hooks.now().steadyMs - steadyMs;
      return;
    }
    const start = this.hasRoomFor(known) ? this.queue.push(PAYLOAD_AT + payload.length) : -1;
    if (start < 0) {
      this.shedCount++;
      if (known) known.wasShed = true;
      this.hooks.shed(known?.device ?? name);
      return;
    }
    const topic = known ?? this.addTopic(name, decode);
    if (topic.waitingBytes === 0) this.beginWait(topic);
    topic.decode = decode;
    topic.waitingBytes += PAYLOAD_AT + payload.length;
    this.waitingBytes += PAYLOAD_AT + payload.length;
    const { buffer } = this.queue;
    buffer.writeDoubleLE(timeMs, start);
    buffer.writeDoubleLE(steadyMs, start + STEADY_AT);
    buffer.writeUInt32LE(topic.slot, start + SLOT_AT);
    buffer.writeInt32LE(NONE, start + NEXT_AT);
    buffer[start + RETAINED_AT] = Number(retained);
    buffer[start + AFTER_SHED_AT] = Number(topic.wasShed);
    buffer[start + JUDGED_AT] = 0;
    buffer.set(payload, start + PAYLOAD_AT);
    if (topic.first === NONE) topic.first = start;
    else buffer.writeInt32LE(start, topic.last + NEXT_AT);
    topic.last = start;
    topic.wasShed = false;
    if (topic.device) this.unjudged.add(topic);
    this.scheduled ??= setImmediate(() => this.work(SLICE_MS));
  }

  /** Works through the queue for up to this long, and goes on with the rest after the sockets have been read. */
  work(durationMs: number): void {
    clearImmediate(this.scheduled);
    this.hooks.setEffort(Math.min(1, Math.max(0, 2 - (4 * this.waitingBytes) / this.capacityBytes)));
    const untilMs = this.hooks.now().steadyMs + durationMs;
    if (this.isBehind) this.takeTurns(Math.min(durationMs, SLICE_MS) / 2);
    // At least one, or a slow message judged in its turn could use up every slice, and no room would ever be freed.
    while (this.queue.length > 0) {
      if (this.removeOldest() && this.hooks.now().steadyMs >= untilMs) break;
    }
    if (this.queue.length === 0) this.hooks.setEffort(1);
    this.scheduled = this.queue.length > 0 ? setImmediate(() => this.work(SLICE_MS)) : undefined;
  }

  private get isBehind(): boolean {
    return this.queue.length > 0 && this.hooks.now().steadyMs - this.reachedMs >= LONG_DELAY_MS;
  }

  /** Judges messages ahead of their place in the queue. They keep their room until it reaches them. */
  private takeTurns(durationMs: number): void {
    const untilMs = this.hooks.now().steadyMs + durationMs;
    while (this.unjudged.size > 0 && this.hooks.now().steadyMs < untilMs) {
      const turn = this.turns.pop();
      if (!turn) this.beginRound();
      else if (turn.topic.first === turn.start) this.judgeFirst(turn.topic);
    }
  }

  /** A device may have several topics, and its messages are to keep their order. */
  private beginRound(): void {
    const arrivalMs = ({ first }: Topic): number => this.queue.buffer.readDoubleLE(first + STEADY_AT);
    const oldest = new Map<string | undefined, Topic>();
    for (const topic of this.unjudged) {
      const other = oldest.get(topic.device);
      if (!other || arrivalMs(topic) < arrivalMs(other)) oldest.set(topic.device, topic);
    }
    this.turns = [...oldest.values()].map((topic) => ({ topic, start: topic.first }));
  }

  private hasRoomFor(topic: Topic | undefined): boolean {
    const halfBytes = this.capacityBytes / 2;
    if (this.waitingBytes < halfBytes) return true;
    if (topic?.device) return topic.waitingBytes * this.waitingWithPriority < halfBytes;
    const waitingTopics = this.slots.length - this.freeSlots.length;
    return this.waitingBytes < 1.5 * halfBytes && (topic?.waitingBytes ?? 0) * waitingTopics < halfBytes;
  }

  private addTopic(name: string, decode: Decode): Topic {
    const topic = {
      name,
      decode,
      slot: 0,
      waitingBytes: 0,
      first: NONE,
      last: NONE,
      device: undefined,
      hasPriority: false,
      wasShed: false,
    };
    this.topics.set(name, topic);
    return topic;
  }

  private beginWait(topic: Topic): void {
    topic.slot = this.freeSlots.pop() ?? this.slots.length;
    this.slots[topic.slot] = topic;
    topic.hasPriority = topic.device !== undefined;
    if (topic.hasPriority) this.waitingWithPriority++;
    else this.waitingBytes += TOPIC_BYTES + topic.name.length;
  }

  private endWait(topic: Topic): void {
    this.slots[topic.slot] = undefined;
    this.freeSlots.push(topic.slot);
    if (topic.hasPriority) this.waitingWithPriority--;
    else this.waitingBytes -= TOPIC_BYTES + topic.name.length;
    if (!topic.device) this.topics.delete(topic.name);
  }

  /** Gives whether it was still to be judged. */
  private removeOldest(): boolean {
    const record = this.queue.shift();
    const topic = this.slots[record.readUInt32LE(SLOT_AT)] as Topic;
    const isUnjudged = record[JUDGED_AT] === 0;
    this.reachedMs = record.readDoubleLE(STEADY_AT);
    if (isUnjudged) this.judgeFirst(topic);
    topic.waitingBytes -= record.length;
    this.waitingBytes -= record.length;
    if (topic.waitingBytes === 0) this.endWait(topic);
    return isUnjudged;
  }

  private judgeFirst(topic: Topic): void {
    const record = this.queue.at(topic.first);
    const arrival = {
      topic: topic.name,
      payload: record.subarray(PAYLOAD_AT),
      retained: record[RETAINED_AT] === 1,
      timeMs: record.readDoubleLE(0),
      steadyMs: record.readDoubleLE(STEADY_AT),
    };
    record[JUDGED_AT] = 1;
    topic.first = record.readInt32LE(NEXT_AT);
    if (record[AFTER_SHED_AT] === 1 && topic.device) this.hooks.resumed(topic.device);
    this.deliver(arrival, topic.decode, topic);
    if (topic.first === NONE) this.unjudged.delete(topic);
    else if (topic.device) this.unjudged.add(topic);
  }

  private deliver(arrival: Arrival, decode: Decode, topic: Topic | undefined): void {
    try {
      decode(arrival);
    } catch (error) {
      this.hooks.failed(arrival.topic, error);
    }
    const device = this.hooks.takeDevice();
    if (topic?.device || !device || !this.hooks.isEstablished(device)) return;
    if (this.establishedCount >= MOST_ESTABLISHED_TOPICS) this.forgetEstablished();
    (topic ?? this.addTopic(arrival.topic, decode)).device = device;
    this.establishedCount++;
  }

  /** Topics that are still in use regain their standing with their next message. */
  private forgetEstablished(): void {
    this.establishedCount = 0;
    this.unjudged.clear();
    for (const topic of this.topics.values()) {
      topic.device = undefined;
      if (topic.waitingBytes === 0) this.topics.delete(topic.name);
    }
  }
}
