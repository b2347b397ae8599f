import { LIMITS } from '../core/limits.js';
import type { FieldValue, SignalHint } from '../core/reading.js';
import { BOOKKEEPING, Fields, Refused, unitHint } from './fields.js';
import { meaningOf, namesQuantity } from './names.js';
import { commaDoubt, type DecimalMark, parseQuantity, type Quantity } from './quantity-text.js';
import { looksLikeTime, parseScalar, parseTimeMs, type Timezone } from './scalars.js';
import { knownUnit } from './units.js';

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A string, number or boolean as text, and anything else as none. `String` would throw for some objects. */
export function textOf(given: unknown): string {
  return typeof given === 'object' || given === undefined ? '' : String(given);
}

// A string, which is kept whole, or a bare word that firmware prints for a failed read.
const STRING_OR_FAILED_READ = /"(?:[^"\\]|\\.?)*"?|[-+]?\b(?:nan|inf(?:inity)?|ovf|none|undefined)\b/gis;

/** JSON, or almost: a bare `nan` or `inf` is read as `null`. Gives `undefined` for anything else. */
export function parseAlmostJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const mended = text.replace(STRING_OR_FAILED_READ, (found) => (found[0] === '"' ? found : 'null'));
    try {
      return mended === text ? undefined : JSON.parse(mended);
    } catch {
      return undefined;
    }
  }
}

/** What the user said about how fields are to be read. */
export interface FieldRules {
  /** Whether to keep a field that is housekeeping. */
  readonly wants?: (path: string) => boolean;
  /** The path of the field that holds the time, in place of the usual names. */
  readonly time?: string;
  readonly timezone?: Timezone;
  readonly decimal?: DecimalMark;
}

/** What a dialect knows about a field: that it is housekeeping, or its unit and kind. */
export type FieldGuide = (key: string, path: string) => SignalHint | 'housekeeping' | undefined;

/** Text that begins as a measurement would, and is no date, address, version or code in hexadecimal. */
const NUMBER_AND_MORE = /^(?![\dA-Fa-f:-]+$|0x|\d+[./-]\d+[./-]|\d+[:T]\d)[-+<>~]? ?\d/;

function quantityIn(text: string, key: string, rules: FieldRules): Quantity | undefined {
  if (!NUMBER_AND_MORE.test(text) && !(/^-?\d+[ACF]$/.test(text) && namesQuantity(key))) return undefined;
  return parseQuantity(text, rules.decimal);
}

/** Adds one named value, unless it is text, the time or unwanted housekeeping. */
export function addField(
  fields: Fields,
  key: string,
  path: string,
  given: unknown,
  rules: FieldRules,
  guide?: FieldGuide,
): void {
  const meaning = meaningOf(key);
  if (path === rules.time) {
    fields.deviceTimeMs = parseTimeMs(given, rules.timezone);
    return;
  }
  if (meaning.role === 'time' || meaning.role === 'maybe-time') {
    const timeMs = parseTimeMs(given, rules.timezone);
    // The time of the last boot or of an installation is not the time of this reading.
    if (rules.time === undefined && !/(?:install|start|boot)ed_?at$/i.test(key)) {
      fields.deviceTimeMs ??= timeMs;
      if (timeMs === undefined && typeof given === 'string' && looksLikeTime(given)) fields.timeText ??= given;
    }
    if (timeMs !== undefined || meaning.role === 'time') return;
  }
  const scalar = typeof given === 'string' ? parseScalar(given) : given;
  const isText = scalar === undefined && typeof given === 'string';
  if (isText ? !/^[-+<>~]? ?\d/.test(given) : typeof scalar === 'object' && scalar !== null) return;
  const known = guide?.(key, path);
  const isHousekeeping = known ? known === 'housekeeping' : meaning.role === 'housekeeping';
  if (isHousekeeping && !rules.wants?.(path)) return;
  const hint = typeof known === 'object' ? known : meaning.hint;
  if (!isText) {
    const isMoment = meaning.mayBeMoment && parseTimeMs(scalar) !== undefined;
    if (scalar !== undefined) fields.add(path, scalar as FieldValue, isMoment ? BOOKKEEPING : hint);
    return;
  }
  const quantity = quantityIn(given, key, rules);
  if (quantity) addQuantity(fields, path, quantity, hint);
  else if (NUMBER_AND_MORE.test(given)) fields.unused ??= path === 'value' ? given : `${path}: ${given}`;
}

function addQuantity(fields: Fields, path: string, { value, unit, doubtful }: Quantity, hint?: SignalHint): void {
  fields.add(path, value, unit ? { ...hint, unit } : hint);
  if (unit) fields.hasOwnUnits = true;
  if (doubtful) fields.doubt = commaDoubt(doubtful);
}

/** Adds a value that came with its own unit or kind. The last part of its name may still mark it as housekeeping. */
export function addHinted(fields: Fields, name: string, value: FieldValue, rules: FieldRules, hint?: SignalHint): void {
  const meaning = meaningOf(name.slice(name.lastIndexOf('/') + 1));
  if ((meaning.role === 'housekeeping' || meaning.role === 'time') && !rules.wants?.(name)) return;
  fields.add(name, value, meaning.hint && hint ? { ...meaning.hint, ...hint } : (hint ?? meaning.hint));
}

/**
 * The numbers and on/off states of parsed JSON, by dotted path under `prefix`, and its time.
 * Throws `Refused` past the limits.
 */
export function flattenJson(json: unknown, rules: FieldRules = {}, guide?: FieldGuide, prefix = ''): Fields {
  const fields = new Fields();

  function visit(node: unknown, key: string, path: string, depth: number): void {
    if (typeof node !== 'object' || node === null) {
      addField(fields, key, path, node, rules, guide);
      return;
    }
    if (depth >= LIMITS.nestingDepth) throw new Refused('too-deep', `nested more than ${LIMITS.nestingDepth} deep`);
    const stem = path === '' ? '' : `${path}.`;
    if (Array.isArray(node)) {
      const labels = labelsOf(node);
      const itemStem = stem || (labels ? '' : 'value.');
      for (let index = 0; index < node.length; index++) {
        visit(node[index], key, itemStem + (labels?.[index] ?? index), depth + 1);
      }
      return;
    }
    const object = node as JsonObject;
    for (const name in object) visit(object[name], name, stem + name, depth + 1);
    const unit = object.value === undefined ? undefined : unitHint(object.unit);
    if (unit?.unit && `${stem}value` in fields.values) {
      fields.describe(`${stem}value`, { unit: knownUnit(unit.unit) ?? unit.unit });
      fields.hasOwnUnits = true;
    }
  }

  visit(json, prefix || 'value', prefix || (typeof json === 'object' && json !== null ? '' : 'value'), 0);
  if (isObject(json)) fields.source = json;
  return fields;
}

/** The names that the items of a list give themselves, so that a change of order does not swap signals. */
export function labelsOf(items: readonly unknown[]): string[] | undefined {
  const first = items[0];
  if (!isObject(first)) return undefined;
  const key = ['name', 'sensor', 'id'].find((name) => typeof first[name] === 'string');
  if (!key) return undefined;
  const labels = items.map((item) => (isObject(item) ? item[key] : undefined));
  return labels.every((label) => typeof label === 'string') && new Set(labels).size === labels.length
    ? labels
    : undefined;
}

/** The value at a dotted path. */
export function valueAt(json: unknown, path: string): unknown {
  let node = json;
  for (const key of path.split('.')) {
    if (typeof node !== 'object' || node === null || !Object.hasOwn(node, key)) return undefined;
    node = (node as JsonObject)[key];
  }
  return node;
}
