import type { Envelope } from '../format.js';
import type { Description } from './catalogue.js';
import { describeAttribute, describeConfig } from './home-assistant.js';
import { describeHomie } from './homie.js';
import { describeDevices } from './zigbee2mqtt.js';

export { Catalogue, type Entity } from './catalogue.js';

/** By the last segment of the topic. */
const DESCRIBERS = new Map<string, (envelope: Envelope) => Description[]>([
  ['config', describeConfig],
  ['devices', (envelope) => (envelope.topic.endsWith('/bridge/devices') ? describeDevices(envelope) : [])],
  ...['unit_of_measurement', 'device_class', 'state_class', 'friendly_name'].map(
    (end) => [end, describeAttribute] as const,
  ),
  ...['$name', '$unit', '$settable', '$description'].map((end) => [end, describeHomie] as const),
]);

/** What a message says about other topics, if it is an announcement. */
export function descriptionsIn(envelope: Envelope): Description[] | undefined {
  const { topic } = envelope;
  return DESCRIBERS.get(topic.slice(topic.lastIndexOf('/') + 1))?.(envelope);
}
