import type * as z from 'zod';
import type { Log } from '../core/log.js';
import type { Instant } from '../core/reading.js';
import type { ReadingSink } from '../core/source.js';
import type { BrokerOptions } from '../links/broker-options.js';
import type { MqttLink } from '../links/mqtt-link.js';

export interface InputContext {
  readonly sink: ReadingSink;
  readonly log: Log;
  now(): Instant;
  /** Called when the link comes up or fails; repeats are harmless. `cause` holds no secret. */
  linkChanged(isUp: boolean, cause?: string): void;
}

/** A message as it arrived. The payload is valid only during the call that it is passed to. */
export interface Arrival extends Instant {
  readonly topic: string;
  readonly payload: Buffer;
  readonly retained: boolean;
}

/** What only an input that reads from a broker needs. */
export interface BrokerAccess {
  /** The shared connection, whose ups and downs are reported for the input. */
  broker(options: BrokerOptions | undefined, purpose: 'reading'): MqttLink;
  /** Has the message decoded now, or later, or under overload never. */
  admit(topic: string, payload: Buffer, retained: boolean, decode: (arrival: Arrival) => void): void;
}

/** A live feed. From the moment it is opened it connects, and reconnects for ever, without throwing. */
export interface Input {
  close(): Promise<void>;
}

export interface InputDefinition<Schema extends z.ZodObject = z.ZodObject> {
  /** A strict object with a literal `type`, and a description of itself and of every key. */
  readonly options: Schema;
  /** The name of the port that it holds, which no other input may. An input that reads from a broker has none. */
  link?(options: z.output<Schema>): string;
  open(options: z.output<Schema>, context: InputContext & BrokerAccess): Promise<Input>;
}
