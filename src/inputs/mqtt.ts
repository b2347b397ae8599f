import * as z from 'zod';
import { messageOf } from '../core/errors.js';
import type { ReadingSink } from '../core/source.js';
import { formatBytes } from '../core/text.js';
import { createMessageDecoder, decodingShape, payloadLimitOf } from '../formats/decoder.js';
import { brokerSchema } from '../links/broker-options.js';
import { joinOverlapping, topicFilterSchema, topicMatcher } from '../links/topics.js';
import type { Arrival, Input, InputDefinition } from './input.js';

const BACKLOG_MARGIN_MS = 1000;

const options = z
  .strictObject({
    type: z.literal('mqtt'),
    topics: z.array(topicFilterSchema).min(1).default(['#']).describe('Topic filters to subscribe to.'),
    exceptTopics: z.array(topicFilterSchema).default([]).describe('Topic filters whose messages are not read.'),
    qos: z
      .literal([0, 1])
      .default(0)
      .describe(
        'The QoS of the subscriptions. With 1, the broker keeps what is published at QoS 1 while the gateway is away.',
      ),
    broker: brokerSchema.optional().describe('Another broker than the one under `mqtt`.'),
    rebirth: z
      .boolean()
      .default(false)
      .describe('Ask a Sparkplug node to send its birth message again if that was missed.'),
    ...decodingShape,
  })
  .describe('Messages from an MQTT broker. A topic that fits several inputs goes to the most specific filter.');

/** Whether the options leave out nothing that fits the filter. */
function hearsAll({ topics, exceptTopics, mappings = [] }: z.output<typeof options>, filter: string): boolean {
  // A mapping's `*` may stand for any number of levels.
  const ignored = mappings.flatMap(({ ignore, topic = '#' }) => (ignore ? topic.replace(/[^/]*\*.*/, '#') : []));
  const isWhole = topics.some((topic) => joinOverlapping(topic, filter) === topic);
  return isWhole && ![...exceptTopics, ...ignored].some((other) => joinOverlapping(other, filter));
}

export const mqttInput: InputDefinition<typeof options> = {
  options,
  async open(given, { sink, log, now, broker, admit }): Promise<Input> {
    const link = broker(given.broker, 'reading');
    const requestRebirth = (topic: string, payload: Uint8Array): void => {
      // Sparkplug allows commands at QoS 0 only.
      link
        .publish(topic, Buffer.from(payload), { qos: 0 })
        .catch((error) => log.warnSometimes('rebirth', messageOf(error)));
    };
    // Both by the time of arrival, since a message may be decoded well after it.
    let backlogUntilMs = Number.NEGATIVE_INFINITY;
    const interruptions = { count: 0, latestMs: Number.NEGATIVE_INFINITY };
    const markingSink: ReadingSink = {
      ...sink,
      reading(reading): void {
        if ((reading.steadyMs ?? 0) < backlogUntilMs) reading.mayBeDelayed = true;
        sink.reading(reading);
      },
    };
    const decoder = createMessageDecoder(given, markingSink, given.rebirth ? requestRebirth : undefined, {
      connectionAt: (steadyMs) => interruptions.count - Number(steadyMs < interruptions.latestMs),
      hearsAll: (filter) => hearsAll(given, filter) && !link.isDividedAmongFeeds(filter),
    });
    const decode = (arrival: Arrival): void => decoder.decode(arrival);
    const exceptions = given.exceptTopics.map(topicMatcher);
    const isWanted = (topic: string): boolean => !exceptions.some((matches) => matches(topic));
    const refuse = (topic: string, bytes: number): void => {
      const limit = formatBytes(payloadLimitOf(topic));
      if (isWanted(topic)) sink.refused('too-large', `${topic}: a message of ${formatBytes(bytes)} is over ${limit}`);
    };
    const unsubscribe = link.subscribe({
      filters: given.topics,
      qos: given.qos,
      isFeed: true,
      message(topic, payload, retained) {
        if (link.isCatchingUp) backlogUntilMs = now().steadyMs + BACKLOG_MARGIN_MS;
        if (payload.length > payloadLimitOf(topic)) refuse(topic, payload.length);
        else if (isWanted(topic)) admit(topic, payload, retained, decode);
      },
      payloadLimitOf,
      oversized: refuse,
      interrupted: () => Object.assign(interruptions, { count: interruptions.count + 1, latestMs: now().steadyMs }),
    });
    return { close: async () => unsubscribe() };
  },
};
