import { formatBytes } from '../core/text.js';
import type { Ending, MqttSession } from './mqtt-session.js';
import { type Attempt, PublishRefused, Refusals } from './refusals.js';

/** Sent or waiting. More are refused. */
const MOST_MESSAGES = 1024;
/** A PUBLISH packet beside its topic and payload, at most. */
const OVERHEAD_BYTES = 9;
/** A broker that objects to a message does so at once. */
const OBJECTS_WITHIN_MS = 5000;
const CAREFUL_FOR_MS = 60_000;

export interface PublishOptions {
  /** Both only as far as the broker allows. Default: QoS 1, not retained. */
  readonly qos?: 0 | 1;
  readonly retain?: boolean;
  /** It goes ahead of the messages that are waiting. */
  readonly isAlert?: boolean;
}

interface Outgoing extends Attempt {
  readonly payload: string | Buffer;
  readonly options: PublishOptions;
  sentAtMs: number;
  resolve(): void;
  reject(error: Error): void;
}

/**
 * Sends messages within the broker's limits. After a connection has been closed on some, they go one at a time for a
 * while, so that the one to blame is found.
 */
export class Publisher {
  private session: MqttSession | undefined;
  private waiting: Outgoing[] = [];
  private readonly sent = new Set<Outgoing>();
  private readonly refusals = new Refusals();
  private carefulUntilMs = Number.NEGATIVE_INFINITY;
  private isSubscribing = false;

  /** Until `subscribed` resolves, a closing may be the fault of a subscription. */
  attach(session: MqttSession, subscribed: Promise<void>): void {
    this.session = session;
    this.isSubscribing = true;
    void subscribed.then(() => {
      if (session !== this.session) return;
      this.isSubscribing = false;
      this.sendWaiting();
    });
  }

  /** Fails all that is unanswered. Gives true if one of those messages may be why the connection ended. */
  detach({ cause, mayBeObjection }: Ending): boolean {
    const nowMs = performance.now();
    const sent = [...this.sent];
    const isSuspect = mayBeObjection && sent.some(({ sentAtMs }) => nowMs - sentAtMs < OBJECTS_WITHIN_MS);
    if (isSuspect) this.carefulUntilMs = nowMs + CAREFUL_FOR_MS;
    if (isSuspect && sent.length === 1) this.refusals.closedOn(sent[0], cause, nowMs);
    for (const { reject } of [...sent, ...this.waiting]) reject(new Error(cause));
    this.session = undefined;
    this.sent.clear();
    this.waiting = [];
    return isSuspect;
  }

  /** Only while attached. */
  publish(topic: string, payload: string | Buffer, options: PublishOptions): Promise<void> {
    return new Promise((resolve, reject) => {
      const { isAlert = false } = options;
      if (!isAlert && this.sent.size + this.waiting.length >= MOST_MESSAGES) {
        throw new Error('too many messages are waiting for the broker');
      }
      const bytes = OVERHEAD_BYTES + Buffer.byteLength(topic) + Buffer.byteLength(payload);
      const message = { topic, payload, options, bytes, isAlert, sentAtMs: 0, resolve, reject };
      if (isAlert) this.waiting.unshift(message);
      else this.waiting.push(message);
      this.sendWaiting();
    });
  }

  private sendWaiting(): void {
    const { session } = this;
    if (!session) return;
    const nowMs = performance.now();
    const { receiveMaximum, packetBytes } = session.limits;
    const window = nowMs >= this.carefulUntilMs ? receiveMaximum : this.isSubscribing ? 0 : 1;
    while (this.sent.size < window && this.waiting.length > 0) {
      const message = this.waiting.shift() as Outgoing;
      const bar =
        message.bytes > packetBytes
          ? `it has ${formatBytes(message.bytes)}, and the broker takes ${formatBytes(packetBytes)}`
          : this.refusals.barOf(message, nowMs);
      if (bar === undefined) void this.send(session, message);
      else message.reject(new PublishRefused(bar));
    }
  }

  private async send(session: MqttSession, message: Outgoing): Promise<void> {
    const { qos = 1, retain = false } = message.options;
    message.sentAtMs = performance.now();
    this.sent.add(message);
    try {
      await session.publish(message.topic, message.payload, qos, retain);
      this.refusals.accepted(message);
      message.resolve();
    } catch (error) {
      message.reject(error as Error);
    }
    this.sent.delete(message);
    this.sendWaiting();
  }
}
