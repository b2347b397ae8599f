import type { Instant } from '../core/reading.js';
import type { Feed, Publish } from './format.js';
import type { DecodingOptions } from './options.js';
import { Pipeline } from './pipeline.js';
import type { DecoderSink } from './sink.js';
import { StreamDecoder } from './stream.js';

export type { Entity } from './discovery/index.js';
export { type DecodingOptions, decodingShape } from './options.js';
export { payloadLimitOf } from './pipeline.js';
export type { DecoderSink, StreamDecoder };

export interface Message extends Instant {
  readonly topic: string;
  readonly payload: Uint8Array;
  readonly retained: boolean;
}

export interface MessageDecoder {
  /** Gives the sink the readings in a message, if any. No payload makes it throw. */
  decode(message: Message): void;
}

/** For inputs that deliver whole messages. With `requestRebirth`, Sparkplug nodes are asked for missed births. */
export function createMessageDecoder(
  options: DecodingOptions,
  sink: DecoderSink,
  requestRebirth?: Publish,
  feed?: Feed,
): MessageDecoder {
  const pipeline = new Pipeline(options, sink, requestRebirth, feed);
  return {
    decode(message): void {
      // What gateways publish is never a sensor, or alerts would feed on alerts.
      if (message.topic.startsWith('driftgate/')) return;
      pipeline.push(message.topic, message.payload, message, message.retained ? 'retained' : 'live');
    },
  };
}

/** For inputs that deliver a stream of bytes from one device. */
export function createStreamDecoder(options: DecodingOptions, device: string, sink: DecoderSink): StreamDecoder {
  return new StreamDecoder(options, device, sink);
}
