import { flattenJson } from '../flatten.js';
import type { Format } from '../format.js';
import { meaningOf } from '../names.js';
import { parseScalar } from '../scalars.js';
import { ALL_HOUSEKEEPING } from './guide.js';

const LAST_SEGMENT = /^(?:set|get|cmd|command|config|availability|online|lwt|debug|log|rpc|announce|settings)$/i;
const TOPIC = new RegExp(
  [
    // The broker's own statistics, and Homie's attributes.
    String.raw`^\$SYS/|/\$`,
    '^(?:tasmota/discovery|esphome/(?:discover|ping)|homeassistant/status)(?:/|$)',
    '/(?:cmd|commands?|settings|config|options)/',
    // What Home Assistant's statestream says of its entities, and those of them that measure nothing.
    '/(?:last_(?:changed|updated|reported|reset|triggered)|unit_of_measurement|(?:device|state)_class|friendly_name|icon|supported_features|attribution|restored)$',
    '(?:^|/)(?:homeassistant|hass|ha|statestream)/(?:automation|script|scene|sun|zone|person|device_tracker|update|button|event|number|select|timer|schedule|media_player|light|input_[a-z]+)/[^/]+/[a-z_]+$',
    '(?:^|/)(?:homeassistant|hass|ha|statestream)/climate/[^/]+/(?!current_)[a-z_]+$',
    '/bridge/(?:info|devices|groups|logging|definitions|extensions|converters|health)$|/bridge/re(?:quest|sponse)/',
  ].join('|'),
);

/** Topics of no one dialect that carry commands, discovery, availability, logs, or a bare uptime or link quality. */
export const housekeeping: Format<'housekeeping'> = {
  name: 'housekeeping',
  recognises(envelope): boolean {
    if (envelope.isFromStream) return false;
    const { topic } = envelope;
    const last = topic.slice(topic.lastIndexOf('/') + 1);
    // Some loggers publish their readings to ".../log".
    if (LAST_SEGMENT.test(last)) return last !== 'log' || !envelope.object || 'message' in envelope.object;
    if (TOPIC.test(topic)) return true;
    if (envelope.looksLikeJson) return false;
    const { role } = meaningOf(last);
    return role === 'housekeeping' || role === 'time';
  },
  createReader: (output) => (envelope) => {
    const { rules, topic } = envelope;
    if (!rules.wants) return topic.endsWith('log') ? undefined : output.retire(envelope);
    const guide = rules.wants(topic) ? undefined : ALL_HOUSEKEEPING;
    output.emit(envelope, topic, flattenJson(envelope.json ?? parseScalar(envelope.text), rules, guide));
  },
};
