// Home Assistant's MQTT discovery configs, and the attributes that its statestream publishes.
import type { SignalHint } from '../../core/reading.js';
import { BOOKKEEPING, SETTING, unitHint } from '../fields.js';
import { isObject, type JsonObject, textOf } from '../flatten.js';
import type { Envelope } from '../format.js';
import { parseScalar } from '../scalars.js';
import type { Description } from './catalogue.js';
import { isVital, shortText, unquoted } from './words.js';

const CONFIG_TOPIC = /^[^/]+(?:\/[^/]+)*?\/([a-z_]+)\/(?:[\w-]+\/)?([\w-]+)\/config$/;
const ATTRIBUTE_TOPIC =
  /^(.+\/(sensor|binary_sensor)\/([^/]+))\/(unit_of_measurement|device_class|state_class|friendly_name)$/;
const MEASURING = new Set(['sensor', 'binary_sensor', 'switch']);
const CONTROLS = new Set(['number', 'select', 'text', 'button', 'update', 'scene']);
const MOST_COMPONENTS = 256;

/** Device classes, where the table of quantities has another word for them. */
const SENSOR_CLASSES = new Map(
  Object.entries({ moisture: 'humidity', gas: 'flow', water: 'flow', volume_flow_rate: 'flow' }),
);
const BINARY_CLASSES = new Map([
  ...['moisture', 'smoke', 'gas', 'carbon_monoxide', 'safety', 'tamper'].map((name) => [name, 'alarm'] as const),
  ...Object.entries({ battery: 'battery-low', garage_door: 'door', power: 'switch', light: 'switch' }),
]);
const BOOKKEEPING_CLASSES = new Set(['signal_strength', 'timestamp', 'date', 'enum', 'update']);

// `{{ value_json.a['b'][0] | float | round(1) }}`. Anything more may change the number, and with it the unit.
const FIELD = /value_json((?:\.(?!get\()\w+|\[(?:'[^']*'|"[^"]*"|\d+)\]|\.get\((?:'[^']*'|"[^"]*")[^()]{0,20}\))+)/g;
const STEP = /\.get\(['"]([^'"]*)[^)]*\)|\.(\w+)|\[['"]?([^\]'"]*)/g;
const UNCHANGED = /^\{\{-?\s*value\s*(?:\|\s*(?:float|int|round|default|is_defined|trim)(?:\([^()]*\))?\s*)*-?\}\}$/;

function readTemplate(template: unknown): { path: string; isUnchanged: boolean } | undefined {
  if (typeof template !== 'string') return { path: '', isUnchanged: true };
  if (template.length > 1024) return undefined;
  const paths = new Set(
    [...template.matchAll(FIELD)].map(([, steps]) =>
      [...steps.matchAll(STEP)].map(([, got, dotted, indexed]) => got ?? dotted ?? indexed).join('.'),
    ),
  );
  if (paths.size > 1) return undefined;
  return { path: [...paths][0] ?? '', isUnchanged: UNCHANGED.test(template.trim().replace(FIELD, 'value')) };
}

function classHint(component: string, deviceClass: string | undefined): SignalHint {
  if (!deviceClass || component === 'switch') return {};
  if (BOOKKEEPING_CLASSES.has(deviceClass)) return BOOKKEEPING;
  if (deviceClass === 'wind_direction') return { kind: 'angle' };
  return { quantity: (component === 'sensor' ? SENSOR_CLASSES : BINARY_CLASSES).get(deviceClass) ?? deviceClass };
}

const slugOf = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '');

function describeEntity(component: string, objectId: string, config: JsonObject): Description | undefined {
  const option = (name: string, short: string): unknown => config[name] ?? config[short];
  const isClimate = component === 'climate';
  const given = isClimate ? option('current_temperature_topic', 'curr_temp_t') : option('state_topic', 'stat_t');
  const template = readTemplate(
    isClimate ? option('current_temperature_template', 'curr_temp_tpl') : option('value_template', 'val_tpl'),
  );
  if (typeof given !== 'string' || !template) return undefined;
  if (!isClimate && !MEASURING.has(component) && !CONTROLS.has(component)) return undefined;
  const base = config['~'];
  const topic = typeof base === 'string' ? given.replace(/^~|~$/, () => base) : given;
  const { path, isUnchanged } = template;
  const deviceClass = isClimate ? 'temperature' : shortText(option('device_class', 'dev_cla'));
  const label = isClimate ? undefined : shortText(config.name);
  const category = option('entity_category', 'ent_cat');
  let hint = classHint(isClimate ? 'sensor' : component, deviceClass);
  if (category === 'config' || CONTROLS.has(component)) hint = SETTING;
  else if (category === 'diagnostic' && !isVital(`${deviceClass} ${hint.quantity} ${path || objectId}`))
    hint = BOOKKEEPING;
  else if (!isUnchanged && hint !== BOOKKEEPING) hint = {};
  else if (option('state_class', 'stat_cla') === 'total_increasing') hint = { ...hint, kind: 'counter' };

  const on = shortText(textOf(option('payload_on', 'pl_on') ?? 'ON')) ?? '';
  const off = shortText(textOf(option('payload_off', 'pl_off') ?? 'OFF')) ?? '';
  // Words that are understood keep their sense, unless that would turn an alarm upside down.
  const hasSense = hint.quantity === 'alarm' || hint.quantity === 'battery-low';
  const hasOwnWords = parseScalar(on) === undefined || (hasSense && !parseScalar(on));
  const device = option('device', 'dev');
  const { name, identifiers, ids = identifiers } = isObject(device) ? device : ({} as JsonObject);
  const deviceLabel = shortText(name);
  const deviceId = shortText(Array.isArray(ids) ? ids[0] : ids);
  const title = label && deviceLabel && !label.startsWith(deviceLabel) ? `${deviceLabel} ${label}` : label;
  const fallback = title ?? [deviceLabel, config.name === null ? '' : deviceClass].join(' ');
  const ownId = shortText(option('object_id', 'obj_id')) ?? (slugOf(fallback) || objectId);
  return {
    ...{ topic, path, ...(deviceLabel && { deviceLabel }), ...(deviceId && { deviceId }) },
    hint: {
      ...hint,
      ...(isUnchanged && unitHint(option('unit_of_measurement', 'unit_of_meas'))),
      ...(label && { label }),
    },
    ...(component === 'binary_sensor' && isUnchanged && hasOwnWords && { states: { on, off } }),
    entityId: shortText(option('default_entity_id', 'def_ent_id')) ?? `${component}.${slugOf(ownId)}`,
  };
}

export function describeConfig(envelope: Envelope): Description[] {
  const [, component, objectId] = CONFIG_TOPIC.exec(envelope.topic) ?? [];
  const config = component ? envelope.object : undefined;
  if (!config) return [];
  const { components, cmps = components, ...shared } = config;
  if (!isObject(cmps)) return [describeEntity(component, objectId, config) ?? []].flat();
  return Object.entries(cmps)
    .slice(0, MOST_COMPONENTS)
    .flatMap(
      ([id, own]) => (isObject(own) && describeEntity(textOf(own.platform ?? own.p), id, { ...shared, ...own })) || [],
    );
}

export function describeAttribute(envelope: Envelope): Description[] {
  const [, stem, component, objectId, attribute] = ATTRIBUTE_TOPIC.exec(envelope.topic) ?? [];
  const value = stem && shortText(unquoted(envelope.text));
  if (!value) return [];
  const hints: Record<string, SignalHint | undefined> = {
    unit_of_measurement: unitHint(value),
    device_class: classHint(component, value),
    state_class: value === 'total_increasing' ? { kind: 'counter' } : undefined,
    friendly_name: { label: value },
  };
  const hint = hints[attribute] ?? {};
  // The entity is named once, so that its attributes add up and do not compete.
  const entity = attribute === 'friendly_name' ? { entityId: `${component}.${objectId}` } : {};
  return [{ topic: `${stem}/state`, path: '', hint, ...entity }];
}
