// zigbee2mqtt's `bridge/devices`: what each device exposes.
import type { SignalHint } from '../../core/reading.js';
import { BOOKKEEPING, SETTING, unitHint } from '../fields.js';
import { isObject, type JsonObject, textOf } from '../flatten.js';
import type { Envelope } from '../format.js';
import type { Description } from './catalogue.js';
import { isVital, shortText } from './words.js';

/** A bit of `access`. */
const CAN_BE_SET = 2;
const MOST_DEPTH = 4;
/** These can be set, or are wrongly said to be, and are still what the device does or measures. */
const NO_SETTING = /^(?:state|position|(?:local_)?temperature|humidity|power|energy|battery|contact|occupancy)$/;

function hintOf({ name, property, category, access, unit }: JsonObject): SignalHint {
  const stem = textOf(name ?? property);
  if (category === 'config' || (Number(textOf(access)) & CAN_BE_SET && !NO_SETTING.test(stem))) return SETTING;
  return category === 'diagnostic' && !isVital(stem) ? BOOKKEEPING : { ...unitHint(unit) };
}

function describeAll(topic: string, exposes: unknown, stem: string, depth: number, hint?: SignalHint): Description[] {
  if (!Array.isArray(exposes) || depth > MOST_DEPTH) return [];
  return exposes.filter(isObject).flatMap((expose) => {
    const property = shortText(expose.property);
    const path = property ? stem + property : undefined;
    if (expose.features) {
      const shared = hint ?? (expose.category === 'config' ? SETTING : undefined);
      return describeAll(topic, expose.features, path ? `${path}.` : stem, depth + 1, shared);
    }
    return path ? { topic, path, hint: hint ?? hintOf(expose) } : [];
  });
}

export function describeDevices({ topic, json }: Envelope): Description[] {
  const base = topic.slice(0, -'bridge/devices'.length);
  return (Array.isArray(json) ? json : []).flatMap((device) => {
    if (!isObject(device) || !isObject(device.definition) || typeof device.friendly_name !== 'string') return [];
    const { exposes, options } = device.definition;
    const own = base + device.friendly_name;
    return [...describeAll(own, options, '', 0, SETTING), ...describeAll(own, exposes, '', 0)];
  });
}
