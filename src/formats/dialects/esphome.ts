import { LIMITS } from '../../core/limits.js';
import type { SignalHint } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { unitHint } from '../fields.js';
import type { Envelope, Format, Reader } from '../format.js';
import { meaningOf } from '../names.js';
import { readNamed } from './guide.js';

const MEASURING = 'sensor|binary_sensor|switch';
const SETTINGS = 'number|select|light|fan|cover|climate|lock|valve|text|update';
const STATE_TOPIC = new RegExp(`^(?!homeassistant/)(.+)/(?:(${MEASURING})|${SETTINGS})/([^/]+)/(?:[a-z_]+/)?state$`);

/** The state topic that a Home Assistant discovery config describes, if it is ESPHome's. */
function announcedTopic(envelope: Envelope): string | undefined {
  const config = envelope.topic.endsWith('/config') ? envelope.object : undefined;
  const topic = config?.stat_t ?? config?.state_topic;
  return typeof topic === 'string' && topic.length <= LIMITS.nameLength && STATE_TOPIC.test(topic) ? topic : undefined;
}

function announcedMeaning(envelope: Envelope): SignalHint | 'housekeeping' {
  const config = envelope.requireObject();
  const deviceClass = config.dev_cla ?? config.device_class;
  const isDiagnostic = (config.ent_cat ?? config.entity_category) === 'diagnostic';
  if (deviceClass === 'signal_strength' || (isDiagnostic && deviceClass !== 'battery' && deviceClass !== 'problem')) {
    return 'housekeeping';
  }
  const unit = unitHint(config.unit_of_meas ?? config.unit_of_measurement);
  if ((config.stat_cla ?? config.state_class) === 'total_increasing') return { ...unit, kind: 'counter' };
  return deviceClass === 'wind_direction' ? { ...unit, kind: 'angle' } : { ...unit };
}

/** ESPHome: `NODE/sensor/NAME/state`. Units, and which sensors are counters, come from its discovery configs. */
export const esphome: Format<'esphome'> = {
  name: 'esphome',
  recognises(envelope): boolean {
    const match = envelope.topic.endsWith('/state') && STATE_TOPIC.exec(envelope.topic);
    // Its sensors never send JSON, so that is somebody else's topic.
    return match ? !(match[2] && envelope.looksLikeJson) : announcedTopic(envelope) !== undefined;
  },
  createReader(output): Reader {
    const announced = new BoundedMap<SignalHint | 'housekeeping'>(4096);
    return (envelope) => {
      const { topic } = envelope;
      const described = announcedTopic(envelope);
      if (described) announced.set(described, announcedMeaning(envelope));
      const [, node, component, name] = STATE_TOPIC.exec(topic) ?? [];
      if (!name) return;
      const { role, hint } = meaningOf(name);
      const known = component && role !== 'housekeeping' ? announced.get(topic) : 'housekeeping';
      const fields = readNamed(envelope, name, () => (typeof known === 'object' ? { ...hint, ...known } : known));
      if (component !== 'sensor') fields.delivery = 'on-change';
      output.emit(envelope, node, fields);
    };
  },
};
