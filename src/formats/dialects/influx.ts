import type { FieldValue } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { checkFieldCount, checkName, Fields, Refused } from '../fields.js';
import { addField } from '../flatten.js';
import type { Envelope, Format } from '../format.js';
import { parseScalar, parseTimeMs } from '../scalars.js';

const NAME = String.raw`(?:[^\s,=\\]|\\.){1,300}`;
const MEASUREMENT = new RegExp(`(?![{["$])${NAME}`, 'y');
const TAG = new RegExp(`,(${NAME})=(${NAME})`, 'y');
const FIELD = new RegExp(String.raw`[ ,](${NAME})=(?:"((?:[^"\\]|\\.){0,65536})"|([^\s,"]{1,64}))`, 'y');
const LINE_END = /(?: (-?\d{1,19}))?[ \r]*(?:\n|$)/y;
const BLANK_OR_COMMENT = /\s+|#[^\n]*/y;

interface Point {
  readonly measurement: string;
  readonly tags: [key: string, value: string][];
  readonly values: [key: string, value: FieldValue | string][];
  readonly timeMs: number | undefined;
}

const unescaped = (name: string): string => (name.includes('\\') ? name.replace(/\\([ ,=\\])/g, '$1') : name);

function parseValue(text: string): FieldValue | undefined {
  if (/^[tf]$/i.test(text)) return text.toLowerCase() === 't';
  return parseScalar(/^-?\d+[iu]$/.test(text) ? text.slice(0, -1) : text);
}

class Scanner {
  #at = 0;

  constructor(private readonly text: string) {}

  hasMore(): boolean {
    while (this.#take(BLANK_OR_COMMENT));
    return this.#at < this.text.length;
  }

  /** Gives `undefined` for a line that is not a point, and moves past it. */
  nextPoint(): Point | undefined {
    const point = this.#point();
    if (!point) this.#at = this.text.indexOf('\n', this.#at) + 1 || this.text.length;
    return point;
  }

  #point(): Point | undefined {
    const measurement = this.#take(MEASUREMENT)?.[0];
    if (!measurement) return undefined;
    const tags: Point['tags'] = [];
    for (let tag = this.#take(TAG); tag; tag = this.#take(TAG)) {
      checkFieldCount(tags.push([unescaped(tag[1]), unescaped(tag[2])]));
    }
    const values: Point['values'] = [];
    while (this.text[this.#at] === (values.length === 0 ? ' ' : ',')) {
      const field = this.#take(FIELD);
      const value = field ? (field[2] ?? parseValue(field[3])) : undefined;
      if (!field || value === undefined) return undefined;
      checkFieldCount(values.push([unescaped(field[1]), value]));
    }
    const end = values.length > 0 && this.#take(LINE_END);
    return end ? { measurement: unescaped(measurement), tags, values, timeMs: parseTimeMs(end[1]) } : undefined;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }
}

/** The series, as InfluxDB writes it. Without tags, only the topic tells two senders apart. */
function deviceOf({ measurement, tags }: Point, { topic }: Envelope): string {
  if (tags.length > 0) return [measurement, ...tags.map((tag) => tag.join('=')).sort()].join(',');
  return topic.split('/').includes(measurement) ? topic : `${topic}/${measurement}`;
}

/** InfluxDB line protocol. Each series is a device. */
export const influx: Format<'influx'> = {
  name: 'influx',
  mayShareTopic: true,
  recognises(envelope): boolean {
    if (envelope.looksLikeJson || !envelope.text.includes('=')) return false;
    const scanner = new Scanner(envelope.text);
    const point = scanner.hasMore() ? scanner.nextPoint() : undefined;
    // On a port, "Soil moisture=41" is a sketch's label.
    return point !== undefined && (!envelope.isFromStream || point.tags.length > 0 || point.timeMs !== undefined);
  },
  createReader: (output) => (envelope) => {
    // What is left of a cut line would name a series that does not exist.
    if (envelope.origin === 'cut') return;
    const scanner = new Scanner(envelope.text);
    const readings: { device: string; timeMs?: number; fields: Fields }[] = [];
    let badLineCount = 0;
    while (scanner.hasMore()) {
      const point = scanner.nextPoint();
      checkFieldCount(readings.length + badLineCount);
      if (!point) {
        badLineCount++;
        continue;
      }
      const { timeMs, values } = point;
      const device = deviceOf(point, envelope);
      checkName(device);
      // Some writers give each field of a point a line of its own.
      const last = readings.at(-1);
      const goesOn = last?.device === device && last.timeMs === timeMs && !(values[0][0] in last.fields.values);
      const fields = goesOn ? last.fields : new Fields();
      if (!goesOn) readings.push({ device, timeMs, fields });
      fields.deviceTimeMs = timeMs;
      fields.labels ??= Object.assign(emptyRecord<string>(), { measurement: point.measurement });
      for (const [key, value] of point.tags) fields.labels[key] = value;
      for (const [key, value] of values) {
        addField(fields, key, key, value, envelope.rules);
        if (!(key in fields.values)) fields.labels[key] = String(value);
      }
    }
    for (const { device, fields } of readings) output.emit(envelope, device, fields);
    if (badLineCount > 0)
      throw new Refused('unreadable', `${badLineCount} of its lines cannot be read as line protocol`);
  },
};
