import { type Fields, Refused } from '../fields.js';
import { flattenJson, isObject, type JsonObject, parseAlmostJson } from '../flatten.js';
import { isFiller } from './lines.js';
import { type LineReader, type ReadContext, RowMaker } from './rows.js';
import type { Layout } from './survey.js';

/** A line without what a JSON list puts around its items. */
export function jsonText(line: string): string {
  const text = line.trim();
  return text === '[' || text === ']' ? '' : text.endsWith(',') ? text.slice(0, -1) : text;
}

/** A value as a CSV file would spell it. */
export function jsonCell(value: unknown): string {
  return value === undefined || typeof value === 'object' ? '' : String(value).trim();
}

// The selection, not the flattening, decides about housekeeping.
const KEEP_ALL = { wants: (): boolean => true };

/** Reads one JSON object a line. Nested fields are named by their dotted paths. */
export class JsonLinesReader implements LineReader {
  readonly #rows: RowMaker;

  constructor(
    private readonly layout: Layout,
    private readonly context: ReadContext,
  ) {
    this.#rows = new RowMaker(layout, context);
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
    const { roles } = this.layout;
    const time = this.#extract(json, roles.time).join(' ');
    const device = this.#extract(json, roles.device).join('/');
    const fields = this.#fieldsOf(json);
    const reading = this.#rows.begin(time, device, lineNumber);
    if (!reading) return;
    for (const name in fields.values) {
      if (!this.context.selection.keeps(name)) continue;
      const value = fields.values[name];
      if (value === null) this.context.tally.unreadableCells.note(lineNumber, `no value in ${name}`);
      reading.values[name] = value;
    }
    if (fields.hints) reading.hints = fields.hints;
    this.context.emit(reading);
  }

  #fieldsOf(json: JsonObject): Fields {
    const { names, roles } = this.layout;
    if (!roles.long) return flattenJson(json, KEEP_ALL);
    const [signal] = this.#extract(json, [roles.long.signal]);
    if (signal === '') throw new Refused('unreadable', 'it names no signal');
    return flattenJson(json[names[roles.long.value]], KEEP_ALL, undefined, signal);
  }

  /** Takes fields out of an object, so that they do not become signals. */
  #extract(json: JsonObject, columns: readonly number[]): string[] {
    return columns.map((column) => {
      const name = this.layout.names[column];
      const key = Object.hasOwn(json, name)
        ? name
        : Object.keys(json).find((other) => other.toLowerCase() === name.toLowerCase());
      if (key === undefined) return '';
      const cell = jsonCell(json[key]);
      json[key] = undefined;
      return cell;
    });
  }
}
