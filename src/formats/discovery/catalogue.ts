// What the broker says about its devices, and how that bears on their readings.
import { LIMITS } from '../../core/limits.js';
import type { SignalHint } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { type Fields, isUnwatched } from '../fields.js';
import { textOf, valueAt } from '../flatten.js';
import type { Envelope } from '../format.js';
import { namesQuantity } from '../names.js';

/** What one announcement says about a topic's bare value, or about one of its fields. */
export interface Description {
  readonly topic: string;
  /** Dotted. Empty for a bare value. */
  readonly path: string;
  readonly hint: SignalHint;
  /** The payloads of an on/off state. */
  readonly states?: { readonly on: string; readonly off: string };
  readonly entityId?: string;
  readonly deviceLabel?: string;
  readonly deviceId?: string;
}

/** A Home Assistant entity, and the signal that it is read as. */
export interface Entity {
  readonly entityId: string;
  readonly device: string;
  readonly signal: string;
  readonly unit?: string;
}

interface Entry extends Description {
  /** The topic that announced it. */
  readonly source: string;
  readAs?: { readonly device: string; readonly signal: string };
}

interface DescribedTopic {
  /** Null once two devices have claimed the topic. */
  label?: string | null;
  family?: string;
  /** Of the fields whose words for on and off are their own. */
  readonly statePaths: string[];
}

const MOST_ENTRIES = 8192;
const MOST_STATE_PATHS = 16;

export class Catalogue {
  readonly #topics = new BoundedMap<DescribedTopic>(MOST_ENTRIES);
  readonly #entries = new BoundedMap<Entry>(MOST_ENTRIES);

  add(source: string, description: Description): void {
    const { topic, path, hint, states, deviceLabel, deviceId } = description;
    // What gateways announce is never a sensor.
    if (topic.length > LIMITS.nameLength || path.length > LIMITS.nameLength || topic.startsWith('driftgate/')) return;
    const described = this.#topics.get(topic) ?? { statePaths: [] };
    this.#topics.set(topic, described);
    const family = deviceId && `device ${deviceId}`;
    if (family && described.family && family !== described.family) described.label = null;
    else if (described.label !== null) described.label = deviceLabel ?? described.label;
    described.family ??= family;
    const { statePaths } = described;
    if (states && !statePaths.includes(path) && statePaths.length < MOST_STATE_PATHS) statePaths.push(path);

    const other = this.#entries.get(`${topic}\n${path}`);
    const isBeside = other !== undefined && other.source !== source;
    // A field may feed a sensor and a control, or a sensor and a diagnostic.
    if (isBeside && isUnwatched(hint) && other.entityId && !isUnwatched(other.hint)) return;
    const merged = isBeside ? { ...other, ...description, hint: { ...other.hint, ...hint } } : description;
    const isNowWatched = isBeside && description.entityId && isUnwatched(other.hint) && other.entityId;
    this.#entries.set(`${topic}\n${path}`, { ...merged, ...(isNowWatched && { hint }), source });
  }

  /** `on` or `off` for a bare payload in a device's own words, such as `LEAK`. */
  stateOf(envelope: Envelope): string | undefined {
    if (!this.#topics.get(envelope.topic)?.statePaths.includes('')) return undefined;
    const { on, off } = this.#entries.get(`${envelope.topic}\n`)?.states ?? {};
    return envelope.text === on ? 'on' : envelope.text === off ? 'off' : undefined;
  }

  annotate(envelope: Envelope, device: string, fields: Fields): void {
    const { topic } = envelope;
    const described = this.#topics.get(topic);
    if (!described) return;
    if (device === topic && described.label !== null) {
      fields.label ??= described.label;
      fields.family ??= described.family;
    }
    for (const path of envelope.json === undefined ? [] : described.statePaths) {
      const { on, off } = this.#entries.get(`${topic}\n${path}`)?.states ?? {};
      const given = textOf(valueAt(envelope.json, path));
      if (path === '' || (given !== on && given !== off)) continue;
      if (path in fields.values) fields.values[path] = given === on;
      else if (device === topic) fields.add(path, given === on);
    }
    for (const name in fields.values) {
      const entry = this.#entryOf(envelope, name);
      if (!entry) continue;
      entry.readAs ??= { device, signal: name };
      const own = fields.hints?.[name];
      const { label, ...announced } = entry.hint;
      // The meaning is guessed from the label, so one that says less than the name is left out.
      const isTelling = label && (announced.quantity || namesQuantity(label)) && !namesQuantity(name);
      const quantity = own?.quantity ?? announced.quantity;
      const unit = fields.hasOwnUnits ? own?.unit : undefined;
      fields.describe(name, {
        ...own,
        ...announced,
        ...(unit && { unit }),
        ...(quantity && { quantity }),
        ...(isTelling && { label }),
      });
    }
  }

  entities(): Entity[] {
    return this.#entries.values().flatMap(({ entityId, topic, path, hint, readAs }) => {
      const { device = topic, signal = path || 'value' } = readAs ?? {};
      return entityId && !isUnwatched(hint) ? { entityId, device, signal, ...(hint.unit && { unit: hint.unit }) } : [];
    });
  }

  #entryOf({ topic, json }: Envelope, name: string): Entry | undefined {
    if (json === undefined) return this.#entries.get(`${topic}\n`);
    // A dialect may have put a part of the topic before the field's own path.
    const entry = this.#entries.get(`${topic}\n${name}`);
    if (entry || !name.includes('.') || valueAt(json, name) !== undefined) return entry;
    return this.#entries.get(`${topic}\n${name.slice(name.indexOf('.') + 1)}`);
  }
}
