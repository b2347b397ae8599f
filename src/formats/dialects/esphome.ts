import type { Format } from '../format.js';
import { meaningOf } from '../names.js';
import { readNamed } from './guide.js';

const MEASURING = 'sensor|binary_sensor|switch';
const SETTINGS = 'number|select|light|fan|cover|climate|lock|valve|text|update';
const STATE_TOPIC = new RegExp(`^(?!homeassistant/)(.+)/(?:(${MEASURING})|${SETTINGS})/([^/]+)/(?:[a-z_]+/)?state$`);

/** ESPHome: `NODE/sensor/NAME/state`. */
export const esphome: Format<'esphome'> = {
  name: 'esphome',
  recognises(envelope): boolean {
    const match = envelope.topic.endsWith('/state') && STATE_TOPIC.exec(envelope.topic);
    // Its sensors never send JSON, so that is somebody else's topic.
    return Boolean(match && !(match[2] && envelope.looksLikeJson));
  },
  createReader: (output) => (envelope) => {
    const [, node, component, name] = STATE_TOPIC.exec(envelope.topic) ?? [];
    if (!name) return;
    const isSensor = component && meaningOf(name).role !== 'housekeeping';
    const fields = readNamed(envelope, name, () => (isSensor ? undefined : 'housekeeping'));
    if (component !== 'sensor') fields.delivery = 'on-change';
    output.emit(envelope, node, fields);
  },
};
