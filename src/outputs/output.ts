import type * as z from 'zod';
import type { AlertEvent } from '../core/alert.js';
import type { Log } from '../core/log.js';
import type { BrokerOptions } from '../links/broker-options.js';
import type { MqttLink } from '../links/mqtt-link.js';

/** A destination for alerts. The outbox feeds each one on its own, in order. */
export interface Output {
  /**
   * Resolves once the other side has acknowledged the event, and rejects if it has not, within a bounded time; the
   * outbox then tries again. `json` is the event as first written, so that a repeat is the same byte for byte.
   */
  send(event: AlertEvent, json: string): Promise<void>;
  /** Sends a test, whatever the filters say. Without this, the event is sent and then cleared. */
  test?(event: AlertEvent): Promise<void>;
  /** If there is one, the outbox feeds this instead of `send`. */
  readonly batcher?: Batcher;
  close(): Promise<void>;
}

/** An event in an output's queue. It is the same object for as long as it waits. */
export interface Waiting {
  readonly json: string;
}

/** One message, which may stand for many events or for none. */
export interface Batch {
  readonly events: readonly Waiting[];
  /** Settles like an output's `send`. */
  send(): Promise<void>;
  /** Its events are done with, though they were not delivered. */
  abandon(): void;
}

/** Chooses what to send from all that waits. An event stays on the disk until it and all before it are done with. */
export interface Batcher {
  /** Asked at least once a second, unless a batch is under way or has just failed. */
  next(waiting: readonly Waiting[]): Batch | undefined;
  isDone(event: Waiting): boolean;
}

/** The other side objects to this very event, so it must not hold up the rest for ever. */
export class EventRefused extends Error {
  override readonly name = 'EventRefused';

  constructor(
    message: string,
    /** Trying again cannot help. */
    readonly isFinal = false,
  ) {
    super(message);
  }
}

/** The other side has said how long to stay away. */
export class RetryLater extends Error {
  override readonly name = 'RetryLater';

  constructor(
    message: string,
    readonly waitMs: number,
  ) {
    super(message);
  }
}

export interface OutputContext {
  readonly gateway: string;
  /** Default: the machine's. */
  readonly timeZone?: string;
  /** The address of the page, or of an incident on it, if the user has said where the page is. */
  pageLink?(incidentId?: string): string | undefined;
  readonly log: Log;
  /** The shared connection to a broker; without options, to the one under `mqtt`. */
  broker(options: BrokerOptions | undefined): MqttLink;
  /** Tells the outbox that a send which failed is worth trying again now. */
  retryNow(): void;
  /** The latest event of each, which may still be waiting in the outbox. */
  openIncidents(): AlertEvent[];
}

export interface OutputDefinition<Schema extends z.ZodObject = z.ZodObject> {
  /** A strict object with a literal `type` and `routingShape`, and a description of itself and of every key. */
  readonly options: Schema;
  /** Its options have a `broker`, without which it uses the one under `mqtt`. */
  readonly usesBroker?: boolean;
  /** Must not wait for the other side, nor fail because it is away. */
  open(options: z.output<Schema>, context: OutputContext): Promise<Output>;
}
