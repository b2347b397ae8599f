import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { FieldValue } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { checkName, type Fields, Refused } from '../fields.js';
import { flattenJson, isObject, type JsonObject, parseAlmostJson } from '../flatten.js';
import type { Layout } from './layout.js';
import { isFiller } from './lines.js';
import { LongFormReader } from './long-form.js';
import type { Head } from './roles.js';
import { type LineReader, type ReadContext, RowMaker } from './rows.js';
import type { NumberedLine } from './shape.js';
import { SignalCellReader } from './signal-cells.js';
import { inUnit } from './units.js';

const MOST_KEYS = 256;

/** A line without what a JSON list puts around its items. */
export function jsonText(line: string): string {
  const text = line.trim();
  return text === '[' || text === ']' ? '' : text.endsWith(',') ? text.slice(0, -1) : text;
}

/** A value as a CSV file would spell it. */
function jsonCell(value: unknown): string {
  return value === undefined || typeof value === 'object' ? '' : String(value).trim();
}

/** A field by its key in any letter case, or by `outer.inner`. With `remove` it is taken out of the object. */
function fieldOf(json: JsonObject, name: string, remove = false): unknown {
  const key = Object.hasOwn(json, name)
    ? name
    : Object.keys(json).find((other) => other.toLowerCase() === name.toLowerCase());
  if (key === undefined) {
    const dotAt = name.indexOf('.');
    const outer = dotAt > 0 ? fieldOf(json, name.slice(0, dotAt)) : undefined;
    return isObject(outer) ? fieldOf(outer, name.slice(dotAt + 1), remove) : undefined;
  }
  const value = json[key];
  if (remove) json[key] = undefined;
  return value;
}

export function jsonCells(json: unknown, names: readonly string[]): string[] | undefined {
  return isObject(json)
    ? names.map((name) => jsonCell(json[name] ?? (name.includes('.') ? fieldOf(json, name) : undefined)))
    : undefined;
}

/** A file's first lines as a table, if they are JSON objects. Throws InputError for JSON that is laid out otherwise. */
export function jsonHead(lines: readonly NumberedLine[]): Head | undefined {
  const filled = lines.filter(({ line }) => !isFiller(line) && jsonText(line) !== '');
  const objects = filled.flatMap(({ line, lineNumber }) => {
    const json = /^\s*\{/.test(line) ? parseAlmostJson(jsonText(line)) : undefined;
    return isObject(json) ? [{ json, lineNumber }] : [];
  });
  const startsAsJson = /^\s*(?:\{|\[\s*(?:$|[{["\d]))/.test(lines.find(({ line }) => !isFiller(line))?.line ?? '');
  if (objects.length * 2 < filled.length || objects.length === 0) {
    if (!startsAsJson) return undefined;
    throw new InputError(`it is JSON, but not one object a line; convert a list of objects with: jq -c '.[]'`);
  }
  const distinct = (keysOf: (json: JsonObject) => string[]): string[] =>
    [...new Set(objects.flatMap(({ json }) => keysOf(json)))].slice(0, MOST_KEYS);
  const outer = distinct(Object.keys);
  const nested = distinct((json) =>
    Object.entries(json).flatMap(([key, inner]) =>
      isObject(inner) ? Object.keys(inner).map((each) => `${key}.${each}`) : [],
    ),
  );
  const names = [...outer, ...nested];
  const rows = objects.map(({ json, lineNumber }) => ({ cells: jsonCells(json, names) ?? [], lineNumber }));
  return { names, rows, firstNested: outer.length };
}

// The selection, not the flattening, decides about housekeeping.
const KEEP_ALL = { wants: (): boolean => true };

/** Reads one JSON object a line. Nested fields are named by their dotted paths. */
export class JsonLinesReader implements LineReader {
  readonly #rows: RowMaker;
  readonly #longForm: LongFormReader;
  readonly #units = new BoundedMap<string>(4 * LIMITS.fieldsPerMessage);

  constructor(
    private readonly layout: Layout,
    private readonly context: ReadContext,
  ) {
    this.#rows = new RowMaker(layout, context);
    this.#longForm = new LongFormReader(layout.names, new SignalCellReader('point', context.tally), context);
  }

  take(line: string | undefined, lineNumber: number): void {
    const text = line === undefined ? undefined : isFiller(line) ? '' : jsonText(line);
    if (text === '') return;
    const json = text === undefined ? undefined : parseAlmostJson(text);
    if (!isObject(json)) {
      this.#rows.refuse(lineNumber, text === undefined ? 'it is too long' : 'it is not a JSON object');
      return;
    }
    try {
      this.#takeObject(json, lineNumber);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      this.#rows.refuse(lineNumber, error.cause);
    }
  }

  end(): void {
    // Every line stands alone, so nothing is held back.
  }

  #takeObject(json: JsonObject, lineNumber: number): void {
    const { names, roles } = this.layout;
    const { time, device, long } = roles;
    const cells = (columns: readonly number[]): string[] =>
      columns.map((column) => jsonCell(fieldOf(json, names[column])));
    const [timeText, deviceText] = [cells(time).join(' '), cells(device).join('/')];
    const [signal] = long ? cells([long.signal]) : [];
    if (signal === '') throw new Refused('unreadable', 'it names no signal');
    if (roles.source === 'home-assistant') {
      checkName(signal);
      const reading = this.#rows.begin(timeText, deviceText, lineNumber);
      if (!reading) return;
      this.#longForm.fill(reading, cells([...names.keys()]), roles, lineNumber);
      this.context.emit(reading);
      return;
    }
    // What names the time or the device is no signal.
    for (const column of [...time, ...device]) fieldOf(json, names[column], true);
    const fields = long
      ? flattenJson(json[names[long.value]], KEEP_ALL, undefined, signal)
      : flattenJson(json, KEEP_ALL);
    const reading = this.#rows.begin(timeText, deviceText, lineNumber);
    if (!reading) return;
    for (const name in fields.values) {
      if (!this.context.selection.keeps(name)) continue;
      const value = this.#inFirstUnit(reading.device, name, fields);
      if (value === null) this.context.tally.unreadableCells.note(lineNumber, `no value in ${name}`);
      reading.values[name] = value;
    }
    if (fields.hints) reading.hints = fields.hints;
    this.context.emit(reading);
  }

  /** Text such as "2.5 kW" may change its prefix from row to row. */
  #inFirstUnit(device: string, name: string, fields: Fields): FieldValue {
    const [value, hint] = [fields.values[name], fields.hints?.[name]];
    if (typeof value !== 'number' || hint?.unit === undefined) return value;
    const key = `${device}\n${name}`;
    const unit = this.#units.get(key) ?? hint.unit;
    this.#units.set(key, unit);
    fields.describe(name, { ...hint, unit });
    return inUnit(value, hint.unit, unit) ?? null;
  }
}
