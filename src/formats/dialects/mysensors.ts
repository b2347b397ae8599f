import type { SignalHint } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { Fields, SETTING } from '../fields.js';
import type { Envelope, Format, Reader } from '../format.js';
import { parseScalar } from '../scalars.js';

// Node, child sensor, command, acknowledgement and type; then the payload.
const LINE = /^(\d{1,3});(\d{1,3});([0-4]);([01]);(\d\d?);(.*)$/;
const SIX_COLUMNS = /^(?:[-\d.]{1,20};){5}/;
const TOPIC = /^(.+)\/(\d{1,3})\/(\d{1,3})\/([0-4])\/([01])\/(\d\d?)$/;
const [PRESENTATION, SET, INTERNAL] = [0, 1, 3];
const BATTERY_LEVEL = 0;
const TRIPPED = 16;
const LAST_TYPE = 56;

/** The names of the variables that are measured, by type, with the unit where the protocol fixes it. */
const VARIABLES: Record<number, readonly [name: string, hint?: SignalHint]> = {
  0: ['temperature'],
  1: ['humidity', { unit: '%' }],
  2: ['state', { kind: 'switch' }],
  3: ['position', { unit: '%' }],
  4: ['pressure'],
  6: ['rain'],
  7: ['rain_rate'],
  8: ['wind_speed'],
  9: ['wind_gust'],
  10: ['wind_direction', { unit: '°', kind: 'angle' }],
  11: ['uv'],
  12: ['weight'],
  13: ['distance'],
  14: ['impedance'],
  16: ['tripped', { kind: 'switch' }],
  17: ['power', { unit: 'W' }],
  18: ['energy', { unit: 'kWh', kind: 'counter' }],
  23: ['light'],
  ...Object.fromEntries([1, 2, 3, 4, 5].map((number) => [23 + number, [`var${number}`]])),
  34: ['flow'],
  35: ['volume', { kind: 'counter' }],
  37: ['level'],
  38: ['voltage', { unit: 'V' }],
  39: ['current', { unit: 'A' }],
  48: ['custom'],
  51: ['ph'],
  52: ['orp', { unit: 'mV' }],
  53: ['conductivity'],
  54: ['reactive_power', { unit: 'var' }],
  55: ['apparent_power', { unit: 'VA' }],
  56: ['power_factor'],
};
/** What a tripped sensor is, by the type that it presented itself as. */
const TRIPPING: Record<number, string> = { 0: 'door', 1: 'presence', 2: 'alarm', 32: 'alarm' };

function partsOf({
  topic,
  text,
  isFromStream,
}: Envelope): [gateway: string, numbers: number[], payload: string] | undefined {
  const inTopic = isFromStream ? null : TOPIC.exec(topic);
  const inLine = inTopic || text.length > 128 ? null : LINE.exec(text);
  const numbers = (inTopic?.slice(2) ?? inLine?.slice(1, 6))?.map(Number);
  if (!numbers || numbers[0] > 255 || numbers[1] > 255 || numbers[4] > LAST_TYPE) return undefined;
  return [inTopic?.[1] ?? topic, numbers, inLine?.[6] ?? text];
}

/** MySensors, from a serial or an MQTT gateway. Each node is a device, and its signals end in their child's number. */
export const mysensors: Format<'mysensors'> = {
  name: 'mysensors',
  recognises: (envelope) =>
    envelope.isFromStream ? !envelope.rules.columns && SIX_COLUMNS.test(envelope.text) : TOPIC.test(envelope.topic),
  // A line of six columns may fit by chance, but then most of them do not.
  createConfirmation(): (envelope: Envelope) => boolean {
    let lead = 0;
    return (envelope) => {
      const fits = partsOf(envelope) !== undefined;
      if (envelope.isFromStream && envelope.origin !== 'cut') lead = Math.max(-64, Math.min(8, lead + (fits ? 1 : -4)));
      return fits && (!envelope.isFromStream || lead > 0 || envelope.origin === 'cut');
    };
  },
  createReader(output): Reader {
    const presented = new BoundedMap<string>(1024);
    let hasHinted = false;
    return (envelope) => {
      const parts = partsOf(envelope);
      if (!parts) return output.unused(envelope, envelope.text);
      const [gateway, [node, child, command, , type], payload] = parts;
      // The controller's commands go in.
      if (envelope.origin === 'cut' || (!envelope.isFromStream && /[-_/]in$/.test(gateway))) return;
      if (envelope.isFromStream && !hasHinted) {
        hasHinted = true;
        output.hint(`${gateway}: its lines are read as MySensors. If they are plain columns, set "format: text".`);
      }
      output.retire(envelope);
      const device = `${gateway}/node-${node}`;
      if (command === PRESENTATION && TRIPPING[type]) presented.set(`${device} ${child}`, TRIPPING[type]);
      const fields = new Fields();
      const value = parseScalar(payload);
      if (command === INTERNAL && type === BATTERY_LEVEL && value !== undefined)
        fields.add('battery', value, { unit: '%' });
      else if (command === SET) {
        const [name, hint] = VARIABLES[type] ?? [`type${type}`, SETTING];
        const quantity = type === TRIPPED ? presented.get(`${device} ${child}`) : undefined;
        if (value !== undefined) fields.add(`${name}.${child}`, value, quantity ? { ...hint, quantity } : hint);
        else if (hint !== SETTING && /\d/.test(payload)) fields.unused = payload;
        if (hint?.kind === 'switch') fields.delivery = 'on-change';
      }
      output.emit(envelope, device, fields);
    };
  },
};
