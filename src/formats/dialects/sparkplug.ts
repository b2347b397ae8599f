import type { FieldValue, SignalHint } from '../../core/reading.js';
import { BoundedMap, detached } from '../bounded-map.js';
import { checkName, Fields, Refused, unitHint } from '../fields.js';
import { addHinted } from '../flatten.js';
import type { Envelope, Format, FormatOutput, Reader } from '../format.js';
import { parseTimeMs } from '../scalars.js';
import { decodePayload, encodeRebirthRequest, type Metric, type Payload } from './sparkplug-payload.js';

const TOPIC = /^spBv1\.0\/([^/]+)\/[ND](BIRTH|DATA|DEATH)\/([^/]+)(\/[^/]+)?$/;
const HOUSEKEEPING = /^(?:bdSeq$|(?:Node Control|Device Control|Node Info|Device Info|Properties)\/)/;
const ASK_AGAIN_AFTER_MS = 300_000;
const REMEMBERED_METRICS = 32_768;
const DEVICES_PER_NODE = 256;

const DATATYPE = { int8: 1, int16: 2, int32: 3, uint32: 7, uint64: 8, boolean: 11 } as const;

/** What a birth said about a metric. */
interface Declared {
  readonly name: string;
  readonly datatype?: number;
  readonly hint?: SignalHint;
}

/** By alias and by name. */
type Birth = Map<number | string, Declared>;

interface EdgeNode {
  /** Ties a death to the connection that it ends. */
  session?: Metric['value'];
  askedAtMs?: number;
  readonly devices: Set<string>;
}

const isMeasurable = ({ datatype }: Declared): boolean => datatype === undefined || datatype <= DATATYPE.boolean;
const sessionOf = ({ metrics }: Payload): Metric['value'] => metrics.find(({ name }) => name === 'bdSeq')?.value;

/** Signed integers travel in unsigned fields, and writers differ in how far they extend the sign. */
function typedValue({ value, isMissing }: Metric, datatype: number | undefined): FieldValue | undefined {
  if (isMissing) return null;
  if (typeof value !== 'number') return value;
  if (datatype === DATATYPE.int8) return (value << 24) >> 24;
  if (datatype === DATATYPE.int16) return (value << 16) >> 16;
  if (datatype === DATATYPE.int32) return value | 0;
  if (datatype === DATATYPE.uint32) return value >>> 0;
  return datatype === DATATYPE.uint64 && value < 0 ? value + 2 ** 64 : value;
}

class SparkplugReader {
  readonly #births = new BoundedMap<Birth>(REMEMBERED_METRICS, (birth) => birth.size + 1);
  readonly #nodes = new BoundedMap<EdgeNode>(256);

  constructor(private readonly output: FormatOutput) {}

  read(envelope: Envelope): void {
    const [, group, type, nodeId, deviceSuffix = ''] = TOPIC.exec(envelope.topic) ?? [];
    // Commands, and the state of host applications.
    if (!type) return;
    const nodeName = `${group}/${nodeId}`;
    const device = nodeName + deviceSuffix;
    const payload = decodePayload(envelope.bytes);
    const node = this.#nodes.get(nodeName) ?? { devices: new Set() };
    this.#nodes.set(nodeName, node);
    if (type === 'DEATH') {
      if (deviceSuffix) this.#markUnknown(envelope, device);
      else if ((sessionOf(payload) ?? node.session) === node.session) {
        for (const dead of node.devices) this.#markUnknown(envelope, dead);
      }
      return;
    }
    const isBirth = type === 'BIRTH';
    const birth: Birth = (isBirth ? undefined : this.#births.get(device)) ?? new Map();
    const unknownCount = this.#emit(envelope, device, payload, birth, isBirth);
    if (isBirth) {
      this.#births.set(device, birth);
      if (!deviceSuffix) node.session = sessionOf(payload);
      if (node.devices.size < DEVICES_PER_NODE) node.devices.add(detached(device));
    }
    if (unknownCount === 0) return;
    const { steadyMs, timeMs } = envelope.instant;
    if (node.askedAtMs === undefined || steadyMs - node.askedAtMs >= ASK_AGAIN_AFTER_MS) {
      if (this.output.requestRebirth) {
        this.output.requestRebirth(`spBv1.0/${group}/NCMD/${nodeId}`, encodeRebirthRequest(timeMs));
      } else if (node.askedAtMs === undefined) {
        this.output.hint(
          `${nodeName}: its metrics have no names until its next Sparkplug birth. Restart it, or set "rebirth: true" on the MQTT input to ask for one.`,
        );
      }
      node.askedAtMs = steadyMs;
    }
    throw new Refused('unreadable', 'no birth has named its aliases yet');
  }

  /** Gives the number of metrics that have neither a name nor a known alias. */
  #emit(envelope: Envelope, device: string, payload: Payload, birth: Birth, isBirth: boolean): number {
    const readings: Fields[] = [];
    let unknownCount = 0;
    const visit = (metric: Metric, stem: string): void => {
      const name = metric.name ? stem + metric.name : undefined;
      let declared = isBirth ? undefined : birth.get(name ?? metric.alias ?? '');
      if (!declared && name) declared = { name, datatype: metric.datatype, hint: unitHint(metric.unit) };
      if (!declared) {
        unknownCount++;
        return;
      }
      checkName(declared.name);
      if (isBirth) birth.set(declared.name, declared).set(metric.alias ?? declared.name, declared);
      for (const member of metric.members ?? []) visit(member, `${declared.name}.`);
      const value = isMeasurable(declared) ? typedValue(metric, declared.datatype ?? metric.datatype) : undefined;
      if (value === undefined) return;
      const delivery = metric.isHistorical ? 'stale' : 'on-change';
      let fields = readings.at(-1);
      // A buffered payload holds several values of one metric.
      if (fields?.delivery !== delivery || declared.name in fields.values) {
        fields = new Fields();
        fields.delivery = delivery;
        readings.push(fields);
      }
      // In a birth, a metric's own time is that of its last change.
      const timeMs = parseTimeMs(isBirth ? payload.timeMs : (metric.timeMs ?? payload.timeMs));
      if (timeMs !== undefined) fields.deviceTimeMs = Math.max(timeMs, fields.deviceTimeMs ?? 0);
      this.#add(fields, declared, value, envelope);
    };
    for (const metric of payload.metrics) visit(metric, '');
    for (const fields of readings) this.output.emit(envelope, device, fields);
    return unknownCount;
  }

  /** Values are sent on change, so after a death the last ones must not be taken to hold. */
  #markUnknown(envelope: Envelope, device: string): void {
    const fields = new Fields();
    fields.delivery = 'on-change';
    for (const declared of new Set(this.#births.get(device)?.values())) {
      if (isMeasurable(declared)) this.#add(fields, declared, null, envelope);
    }
    this.output.emit(envelope, device, fields);
  }

  #add(fields: Fields, { name, hint }: Declared, value: FieldValue, { rules }: Envelope): void {
    if (!HOUSEKEEPING.test(name) || rules.wants?.(name)) addHinted(fields, name, value, rules, hint);
  }
}

/** Sparkplug B. Names, types and units come in a birth, and later messages may give only an alias. */
export const sparkplug: Format<'sparkplug'> = {
  name: 'sparkplug',
  recognises: ({ topic }) => topic.startsWith('spBv1.0/'),
  createReader(output): Reader {
    const reader = new SparkplugReader(output);
    return (envelope) => reader.read(envelope);
  },
};
