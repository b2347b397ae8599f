import { BOOKKEEPING } from '../fields.js';
import type { Format } from '../format.js';
import { hintTable, readNamed } from './guide.js';

// An inverter's serial number and a channel, or the DTU itself, or the totals.
const TOPIC =
  /^(.+)\/(?:[\da-f]{12,13}\/(?:\d|status|device|radio)\/(\w+)|dtu\/(?:ip|hostname|rssi|bssid|uptime|temperature|heap\/\w+)|[ad]c\/(?:yieldday|yieldtotal|is_valid|irradiation))$/;
const HINTS = hintTable({
  W: 'power powerdc',
  V: 'voltage',
  A: 'current',
  Hz: 'frequency',
  '°C': 'temperature',
  '+Wh': 'yieldday',
  '+kWh': 'yieldtotal',
});
/** Its limits and its radio, and ratios that mean nothing at dawn. */
const NO_SENSOR =
  /\/(?:status|device|radio|heap)\/\w+$|\/dtu\/\w+$|\/(?:is_valid|efficiency|powerfactor|reactivepower|irradiation)$/;

/** OpenDTU: a topic for each value of each Hoymiles inverter. */
export const opendtu: Format<'opendtu'> = {
  name: 'opendtu',
  recognises(envelope): boolean {
    if (envelope.looksLikeJson) return false;
    const [, base, field] = TOPIC.exec(envelope.topic) ?? [];
    if (base === undefined) return false;
    // Other things have a MAC address in their topics too.
    return field === undefined || /\/1[\da-f]{11,12}\/\w+\/\w+$/.test(envelope.topic);
  },
  createReader: (output) => (envelope) => {
    const { topic } = envelope;
    const label = topic.slice(topic.lastIndexOf('/') + 1);
    const fields = readNamed(envelope, 'value', () =>
      NO_SENSOR.test(topic) ? BOOKKEEPING : { ...HINTS.get(label), label },
    );
    fields.family = TOPIC.exec(topic)?.[1];
    output.emit(envelope, topic, fields);
  },
};
