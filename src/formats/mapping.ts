import { matchesPattern } from '../core/pattern.js';
import { emptyRecord } from '../core/reading.js';
import { BoundedMap } from './bounded-map.js';
import { Fields, isUnwatched, Refused } from './fields.js';
import { valueAt } from './flatten.js';
import type { Envelope, ReadRules } from './format.js';
import type { DecodingOptions, Mapping } from './options.js';
import { convert } from './scalars.js';

/** All that the user's options say about one topic. */
export type Route = Mapping & ReadRules;

const PLACEHOLDER = /\{([^{}]+)\}/g;

/** Gives a function that finds a topic's route. */
export function createRouter(options: DecodingOptions): (topic: string) => Route {
  const { mappings = [], format, housekeeping, columns, time, timezone, decimal } = options;
  const base: Mapping = { format, housekeeping, columns, time, timezone, decimal };
  const plainRoute = merge([base]);
  if (mappings.length === 0) return () => plainRoute;
  const routes = new BoundedMap<Route>(4096);
  return (topic) => {
    let route = routes.get(topic);
    if (!route) {
      const matching = mappings.filter((mapping) => matchesPattern(mapping.topic ?? '#', topic));
      route = matching.length === 0 ? plainRoute : merge([base, ...matching]);
      routes.set(topic, route);
    }
    return route;
  };
}

function merge(layers: readonly Mapping[]): Route {
  const merged: Mapping = Object.assign({}, ...layers);
  const signals = layers.flatMap((layer) => layer.signals ?? []);
  if (signals.length > 0) merged.signals = Object.assign(emptyRecord(), ...signals);
  const { housekeeping } = merged;
  if (!housekeeping && !merged.signals) return merged;
  const patterns = housekeeping === true ? ['*'] : housekeeping || [];
  // To describe a signal is to ask for it.
  const wants = (path: string): boolean =>
    merged.signals?.[path] !== undefined || patterns.some((pattern) => matchesPattern(pattern, path));
  return { ...merged, wants };
}

/** Fills in topic segments and fields. A field that names the device or signal is no longer a signal itself. */
export function fillTemplate(template: string, envelope: Envelope, fields: Fields): string {
  return template.replace(PLACEHOLDER, (_, key: string) => {
    const position = /^-?\d+$/.test(key) ? Number(key) : undefined;
    const found =
      position === undefined
        ? (valueAt(fields.source, key) ?? valueAt(envelope.json, key) ?? fields.labels?.[key] ?? fields.values[key])
        : envelope.topic.split('/').at(position > 0 ? position - 1 : position);
    if ((typeof found !== 'string' && typeof found !== 'number') || found === '') {
      throw new Refused('unreadable', `nothing fills {${key}} in the mapping "${template}"`);
    }
    if (position === undefined) fields.remove(key);
    return String(found);
  });
}

/** Renames, scales and describes signals as the route says. */
export function mapSignals(route: Route, envelope: Envelope, fields: Fields): Fields {
  if (route.prefix === undefined && !route.wants) return fields;
  const prefix = route.prefix === undefined ? undefined : fillTemplate(route.prefix, envelope, fields);
  const mapped = new Fields();
  mapped.deviceTimeMs = fields.deviceTimeMs;
  mapped.timeText = fields.timeText;
  mapped.delivery = fields.delivery;
  for (const [name, value] of Object.entries(fields.values)) {
    const { name: newName, scale = 1, offset = 0, unit, kind } = route.signals?.[name] ?? {};
    const known = fields.hints?.[name];
    // A converted value is no longer in the format's unit.
    const hint = { ...known, unit: unit ?? (scale === 1 ? known?.unit : undefined), kind: kind ?? known?.kind };
    if (route.wants?.(name) || (isUnwatched(known) && route.wants?.(envelope.topic))) hint.isWanted = true;
    // The user's own name for it is what sentences should use.
    if (hint.label && (newName ?? prefix) !== undefined) hint.label = undefined;
    mapped.add(
      newName ?? (prefix === undefined ? name : name === 'value' ? prefix : `${prefix}.${name}`),
      typeof value === 'number' ? convert(value, scale, offset) : value,
      known || hint.unit || hint.kind || hint.isWanted ? hint : undefined,
    );
  }
  return mapped;
}
