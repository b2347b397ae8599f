import * as z from 'zod';
import { messageOf } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { formatBytes } from '../core/text.js';
import { createMessageDecoder, decodingShape } from '../formats/decoder.js';
import { brokerSchema } from '../links/broker-options.js';
import { topicFilterSchema, topicMatcher } from '../links/topics.js';
import type { Arrival, Input, InputDefinition } from './input.js';

const options = z
  .strictObject({
    type: z.literal('mqtt'),
    topics: z.array(topicFilterSchema).min(1).default(['#']).describe('Topic filters to subscribe to.'),
    exceptTopics: z.array(topicFilterSchema).default([]).describe('Topic filters whose messages are not read.'),
    qos: z.literal([0, 1]).default(0).describe('Of the subscriptions. QoS 1 costs several times the CPU.'),
    broker: brokerSchema.optional().describe('Another broker than the one under `mqtt`.'),
    rebirth: z.boolean().default(false).describe('Ask a Sparkplug node for its birth if that was missed.'),
    ...decodingShape,
  })
  .describe('Messages from an MQTT broker. A topic that fits several inputs goes to the most specific filter.');

export const mqttInput: InputDefinition<typeof options> = {
  options,
  async open(given, { sink, log, broker, admit }): Promise<Input> {
    const link = broker(given.broker);
    const requestRebirth = (topic: string, payload: Uint8Array): void => {
      link.publish(topic, Buffer.from(payload)).catch((error) => log.warnSometimes('rebirth', messageOf(error)));
    };
    const decoder = createMessageDecoder(given, sink, given.rebirth ? requestRebirth : undefined);
    const decode = (arrival: Arrival): void => decoder.decode(arrival);
    const exceptions = given.exceptTopics.map(topicMatcher);
    const isWanted = (topic: string): boolean => !exceptions.some((matches) => matches(topic));
    const refuse = (topic: string, bytes: number): void => {
      const limit = formatBytes(LIMITS.payloadBytes);
      if (isWanted(topic)) sink.refused('too-large', `${topic}: a message of ${formatBytes(bytes)} is over ${limit}`);
    };
    const unsubscribe = link.subscribe({
      filters: given.topics,
      qos: given.qos,
      isFeed: true,
      message(topic, payload, retained) {
        if (payload.length > LIMITS.payloadBytes) refuse(topic, payload.length);
        else if (isWanted(topic)) admit(topic, payload, retained, decode);
      },
      oversized: refuse,
    });
    return { close: async () => unsubscribe() };
  },
};
