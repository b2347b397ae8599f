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
  close(): Promise<void>;
}

/** The other side objects to this very event, so it must not hold up the rest for ever. */
export class EventRefused extends Error {
  override readonly name = 'EventRefused';
}

export interface OutputContext {
  readonly gateway: string;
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
