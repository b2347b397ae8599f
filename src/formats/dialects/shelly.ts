import { type FieldGuide, flattenJson, isObject } from '../flatten.js';
import type { Envelope, Format, FormatOutput } from '../format.js';
import { meaningOf } from '../names.js';
import { hintTable, readNamed } from './guide.js';

const GEN1_TOPIC = /^shellies\/([^/]+)\/(.+)$/;
const GEN1_COMMAND = /(?:^|\/)(?:command|set)(?:\/|$)/;
const GEN1_HOUSEKEEPING =
  /^(?:online|announce|info|settings|input_event|longpush|ext_temperatures|ext_humidities)\b|temperature_f\b|^sensor\.(?:act_reasons|error)|^(?:light|color|white)\.\d\.status/;
const GEN1_HINTS = hintTable({
  W: 'power',
  var: 'reactive_power',
  V: 'voltage',
  A: 'current',
  '%': 'humidity ext_humidity battery pos',
  lx: 'lux',
  '°C': 'temperature ext_temperature',
  '+Wmin': 'energy returned_energy',
  '+Wh': 'total total_returned',
});
/** An add-on probe that does not answer reads 999. */
const GEN1_ABSENT_PROBE = 998;

const gen1Guide: FieldGuide = (_, path) => {
  if (GEN1_HOUSEKEEPING.test(path)) return 'housekeeping';
  // Battery sensors use the unit that their owner chose.
  if (path === 'sensor.temperature') return undefined;
  const quantity = path.split('.').findLast((part) => !/^\d+$/.test(part)) ?? path;
  return meaningOf(quantity).role === 'measurement' ? GEN1_HINTS.get(quantity) : 'housekeeping';
};

const GEN2_STATUS = /^(.+)\/status\/([a-z][a-z\d]*:\d+|sys|wifi|cloud|mqtt|ble|eth|ws)$/;
const GEN2_EVENTS = '/events/rpc';
const GEN2_HOUSEKEEPING =
  /^(?:sys|wifi|cloud|mqtt|ble|eth|ws|knx|matter|bthome|\w*ui|script:\d+)\.|\.(?:tF|by_minute|minute_ts|timer_\w+|move_\w+|last_updated?_ts)\b/;
const GEN2_HINTS = hintTable({
  W: 'apower act_power',
  VA: 'aprt_power',
  V: 'voltage V',
  A: 'current',
  Hz: 'freq',
  '°C': 'tC',
  '%': 'rh percent current_pos',
  lx: 'lux',
  '+Wh': 'act act_energy act_ret act_ret_energy',
});

const gen2Guide: FieldGuide = (key, path) => {
  if (GEN2_HOUSEKEEPING.test(path)) return 'housekeeping';
  if (key === 'total') return { unit: path.includes('aenergy') ? 'Wh' : undefined, kind: 'counter' };
  // Three-phase meters put the phase first.
  return GEN2_HINTS.get(key.replace(/^(?:[abcn]_)?(?:total_)?/, ''));
};

function readNotification(envelope: Envelope, output: FormatOutput): void {
  const { method, params, src } = envelope.requireObject();
  if ((method !== 'NotifyStatus' && method !== 'NotifyFullStatus') || !isObject(params)) return;
  const { topic } = envelope;
  const fields = flattenJson(params, envelope.rules, gen2Guide);
  fields.delivery = 'on-change';
  const prefix = topic.endsWith(GEN2_EVENTS) ? topic.slice(0, -GEN2_EVENTS.length) : undefined;
  output.emit(envelope, prefix || (typeof src === 'string' && src) || topic, fields);
}

/** Shelly: one bare value a topic (first generation), or JSON notifications and statuses (later ones). */
export const shelly: Format<'shelly'> = {
  name: 'shelly',
  recognises: (envelope) =>
    envelope.topic.startsWith('shellies/') ||
    (envelope.topic.endsWith(GEN2_EVENTS) && envelope.object?.method !== undefined) ||
    (GEN2_STATUS.test(envelope.topic) && envelope.looksLikeJson),
  createReader: (output) => (envelope) => {
    const { topic } = envelope;
    const status = GEN2_STATUS.exec(topic);
    if (status) {
      const fields = readNamed(envelope, status[2], gen2Guide);
      // The whole component is sent when any part of it changes.
      fields.delivery = 'cached';
      output.emit(envelope, status[1], fields);
    } else if (envelope.object?.method !== undefined) readNotification(envelope, output);
    else {
      const [, device, path] = GEN1_TOPIC.exec(topic) ?? [];
      if (!path || GEN1_COMMAND.test(path)) return;
      const name = path.replaceAll('/', '.');
      const fields = readNamed(envelope, name, gen1Guide);
      if (name.includes('temperature') && Number(fields.values[name]) >= GEN1_ABSENT_PROBE) fields.values[name] = null;
      output.emit(envelope, device, fields);
    }
  },
};
