import * as z from 'zod';
import { brokerSchema } from '../links/broker-options.js';
import { gatewayTopic } from '../links/topics.js';
import type { Output, OutputDefinition } from './output.js';
import { routingShape } from './routing.js';

const options = z
  .strictObject({
    type: z.literal('mqtt'),
    broker: brokerSchema.optional().describe('Another broker than the one under `mqtt`.'),
    ...routingShape,
  })
  .describe('Publishes each event to `driftgate/<gateway>/alerts/<device>` at QoS 1.');

export const mqttOutput: OutputDefinition<typeof options> = {
  options,
  usesBroker: true,
  async open(given, { gateway, broker, retryNow }): Promise<Output> {
    const link = broker(given.broker);
    const stopListening = link.onConnect(retryNow);
    return {
      send: (event, json) => link.publish(gatewayTopic(gateway, 'alerts', event.device), json),
      close: async () => stopListening(),
    };
  },
};
