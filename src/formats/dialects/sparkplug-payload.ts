import { PbfReader, PbfWriter } from 'pbf';
import { LIMITS } from '../../core/limits.js';
import { checkName, Refused } from '../fields.js';
import { shortestFloat32 } from '../scalars.js';

/** A metric as it is on the wire. Integers are not yet cut to the width of their type, which may be in the birth. */
export interface Metric {
  name?: string;
  alias?: number;
  timeMs?: number;
  datatype?: number;
  isHistorical?: boolean;
  /** Marked as null, or of bad quality. */
  isMissing?: boolean;
  unit?: string;
  value?: number | boolean;
  /** It came in the field for integers of up to 32 bits. */
  isShortInteger?: boolean;
  /** Of a template instance. */
  members?: Metric[];
}

export interface Payload {
  timeMs?: number;
  /** Counts a node's messages, from 0 to 255 and round again. */
  seq?: number;
  metrics: Metric[];
}

const GOOD_QUALITY = 192;
/** A birth declares all that a node has, so it may be far longer than other formats' messages. */
export const MOST_METRICS = 16_384;

/** Reads the fields of Sparkplug B's protocol buffer that can hold readings. */
class PayloadReader {
  readonly #pbf: PbfReader;
  #itemCount = 0;

  constructor(bytes: Uint8Array) {
    this.#pbf = new PbfReader(bytes);
  }

  payload(): Payload {
    const payload: Payload = { metrics: [] };
    this.#eachField(this.#pbf.length, (field) => {
      if (field === 1) payload.timeMs = this.#pbf.readVarint();
      else if (field === 2) payload.metrics.push(this.#metric(0));
      else if (field === 3) payload.seq = this.#pbf.readVarint();
    });
    return payload;
  }

  #metric(depth: number): Metric {
    if (depth >= LIMITS.nestingDepth) throw new Refused('too-deep', `nested more than ${LIMITS.nestingDepth} deep`);
    if (++this.#itemCount > MOST_METRICS) throw new Refused('too-many-fields', `more than ${MOST_METRICS} metrics`);
    const pbf = this.#pbf;
    const metric: Metric = {};
    this.#eachField(this.#end(), (field) => {
      if (field === 1) metric.name = this.#text();
      else if (field === 2) metric.alias = pbf.readVarint();
      else if (field === 3) metric.timeMs = pbf.readVarint();
      else if (field === 4) metric.datatype = pbf.readVarint();
      else if (field === 5) metric.isHistorical = pbf.readBoolean();
      else if (field === 7) metric.isMissing = pbf.readBoolean() || metric.isMissing;
      else if (field === 9) this.#properties(metric);
      else if (field === 10 || field === 11) metric.value = pbf.readVarint(true);
      else if (field === 12) metric.value = shortestFloat32(pbf.readFloat());
      else if (field === 13) metric.value = pbf.readDouble();
      else if (field === 14) metric.value = pbf.readBoolean();
      else if (field === 18) metric.members = this.#template(depth);
      if (field === 10) metric.isShortInteger = true;
    });
    checkName(metric.name ?? '');
    return metric;
  }

  #template(depth: number): Metric[] {
    const members: Metric[] = [];
    let isDefinition = false;
    this.#eachField(this.#end(), (field) => {
      if (field === 2) members.push(this.#metric(depth + 1));
      else if (field === 5) isDefinition = this.#pbf.readBoolean();
    });
    return isDefinition ? [] : members;
  }

  #properties(metric: Metric): void {
    const keys: string[] = [];
    const values: (string | number | undefined)[] = [];
    this.#eachField(this.#end(), (field) => {
      if (field === 1) keys.push(this.#text());
      if (field !== 2) return;
      const index = values.push(undefined) - 1;
      this.#eachField(this.#end(), (valueField) => {
        if (valueField === 3) values[index] = this.#pbf.readVarint();
        else if (valueField === 8) values[index] = this.#text();
      });
    });
    const unit = values[keys.indexOf('engUnit')];
    if (typeof unit === 'string') metric.unit = unit;
    if ((values[keys.indexOf('Quality')] ?? GOOD_QUALITY) !== GOOD_QUALITY) metric.isMissing = true;
  }

  #eachField(end: number, read: (field: number) => void): void {
    for (let field = this.#pbf.nextField(end); field !== 0; field = this.#pbf.nextField(end)) read(field);
    if (this.#pbf.pos !== end) throw new RangeError('a field runs past its message');
  }

  /** The library trusts lengths, and would read for ever past the end. */
  #end(): number {
    const end = this.#pbf.readVarint() + this.#pbf.pos;
    if (!(end <= this.#pbf.length)) throw new RangeError('a length runs past the payload');
    return end;
  }

  #text(): string {
    const start = this.#pbf.pos;
    this.#end();
    this.#pbf.pos = start;
    return this.#pbf.readString();
  }
}

export function decodePayload(bytes: Uint8Array): Payload {
  try {
    return new PayloadReader(bytes).payload();
  } catch (error) {
    throw error instanceof Refused ? error : new Refused('unreadable', 'not a Sparkplug B payload');
  }
}

/** The command that makes an edge node send its births again. */
export function encodeRebirthRequest(timeMs: number): Uint8Array {
  const booleanType = 11;
  const metric = new PbfWriter();
  metric.writeStringField(1, 'Node Control/Rebirth');
  metric.writeVarintField(4, booleanType);
  metric.writeBooleanField(14, true);
  const payload = new PbfWriter();
  payload.writeVarintField(1, Math.round(timeMs));
  payload.writeBytesField(2, metric.finish());
  return payload.finish();
}
