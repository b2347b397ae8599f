import { LIMITS } from '../../core/limits.js';
import type { FieldValue, SignalHint } from '../../core/reading.js';
import { BoundedMap, detached } from '../bounded-map.js';
import { checkName, Fields, Refused, unitHint } from '../fields.js';
import { addHinted } from '../flatten.js';
import type { Envelope, Format, FormatOutput, Reader } from '../format.js';
import { parseTimeMs } from '../scalars.js';
import { decodePayload, encodeRebirthRequest, type Metric, MOST_METRICS, type Payload } from './sparkplug-payload.js';
import { Sequence } from './sparkplug-sequence.js';

const TOPIC = /^spBv1\.0\/([^/]+)\/[ND](BIRTH|DATA|DEATH)\/([^/]+)(\/[^/]+)?$/;
const HOUSEKEEPING = /^(?:bdSeq$|(?:Node Control|Device Control|Node Info|Device Info|Properties)\/)/;
const ASK_AGAIN_AFTER_MS = 300_000;
const REMEMBERED_ENTRIES = 2 * MOST_METRICS;
const DEVICES_PER_NODE = 256;
const NODES = 1024;

const DATATYPE = { int8: 1, int16: 2, int32: 3, uint32: 7, uint64: 8, boolean: 11 } as const;

/** What a birth said about a metric. */
interface Declared {
  readonly name: string;
  readonly datatype?: number;
  readonly hint?: SignalHint;
}

/** What is known of a device's metrics. */
interface Catalogue {
  readonly byName: Map<string, Declared>;
  readonly byAlias: Map<number, Declared>;
  /** That of its node when the birth came. Without a birth, it has only what later messages gave. */
  readonly era?: number;
}

interface EdgeNode {
  /** Ties a death to the connection that it ends. */
  session?: Metric['value'];
  /** A new one begins whenever the node's births cease to hold, or may have. */
  era: number;
  /** The gateway's own connection, on which the node was last heard. */
  connection?: number;
  sequence?: Sequence;
  /** The latest for a birth, and how many have come in quick succession. */
  request?: { atMs: number; count: number; isAnswered: boolean };
  hintedEra?: number;
  readonly devices: Set<string>;
}

/** What a message lacked for want of a birth. */
interface Lacks {
  names: boolean;
  types: boolean;
}

const isMeasurable = ({ datatype }: Declared): boolean => datatype === undefined || datatype <= DATATYPE.boolean;
const isFull = ({ count }: Fields): boolean => count >= LIMITS.fieldsPerMessage;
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
  readonly #catalogues = new BoundedMap<Catalogue>(
    REMEMBERED_ENTRIES,
    ({ byName, byAlias }) => byName.size + byAlias.size + 1,
  );
  readonly #nodes = new BoundedMap<EdgeNode>(NODES);
  #latestEra = 0;

  constructor(private readonly output: FormatOutput) {}

  read(envelope: Envelope): void {
    const [, group, type, nodeId, deviceSuffix = ''] = TOPIC.exec(envelope.topic) ?? [];
    // Commands, and the state of host applications.
    if (!type) return;
    const nodeName = `${group}/${nodeId}`;
    const device = nodeName + deviceSuffix;
    const payload = decodePayload(envelope.bytes);
    const node = this.#nodes.get(nodeName) ?? { era: ++this.#latestEra, devices: new Set() };
    this.#nodes.set(nodeName, node);
    const { feed } = this.output;
    const connection = feed?.connectionAt(envelope.instant.steadyMs);
    if (connection !== node.connection) this.#beginEra(node);
    node.connection = connection;

    if (!deviceSuffix && type === 'DEATH') {
      const session = sessionOf(payload);
      if (session !== undefined && node.session !== undefined && session !== node.session) return;
      for (const dead of node.devices) this.#markUnknown(envelope, dead);
      this.#beginEra(node);
      return;
    }
    const seq = envelope.origin === 'retained' ? undefined : payload.seq;
    if (!deviceSuffix && type === 'BIRTH') {
      this.#beginEra(node);
      node.session = sessionOf(payload);
      if (node.request) node.request.isAnswered = true;
    } else if (seq !== undefined && node.sequence?.follow(seq, envelope.instant.steadyMs)) this.#beginEra(node);
    // The numbers run through all of a node's topics, so they have gaps if one of those is left out.
    if (type === 'BIRTH' && seq !== undefined && feed?.hearsAll(`spBv1.0/${group}/+/${nodeId}/#`) !== false) {
      node.sequence ??= new Sequence(seq);
    }
    if (type === 'DEATH') this.#markUnknown(envelope, device);
    else this.#readMetrics(envelope, node, device, payload, type === 'BIRTH', `spBv1.0/${group}/NCMD/${nodeId}`);
  }

  #beginEra(node: EdgeNode): void {
    Object.assign(node, { era: ++this.#latestEra, session: undefined, sequence: undefined });
  }

  #readMetrics(
    envelope: Envelope,
    node: EdgeNode,
    device: string,
    payload: Payload,
    isBirth: boolean,
    commandTopic: string,
  ): void {
    const known = isBirth ? undefined : this.#catalogues.get(device);
    const catalogue: Catalogue = known ?? {
      byName: new Map(),
      byAlias: new Map(),
      era: isBirth ? node.era : undefined,
    };
    const hasAliases = catalogue.era === node.era && !node.sequence?.hasGap;
    const added: Declared[] = [];
    const lacks = this.#emit(envelope, device, payload, isBirth, (metric, name) => {
      if (name === undefined) return hasAliases ? catalogue.byAlias.get(metric.alias ?? -1) : undefined;
      const declared = isBirth ? undefined : catalogue.byName.get(name);
      // A type that the message states outranks that of a birth which may no longer hold.
      if (declared && (hasAliases || (metric.datatype ?? declared.datatype) === declared.datatype)) return declared;
      const found = { name, datatype: metric.datatype, hint: unitHint(metric.unit) ?? declared?.hint };
      if (isBirth && metric.alias !== undefined) catalogue.byAlias.set(metric.alias, found);
      added.push(found);
      return found;
    });
    this.#remember(device, catalogue, added);
    if (node.devices.size < DEVICES_PER_NODE && !node.devices.has(device)) node.devices.add(detached(device));
    if (!lacks.names && !lacks.types) return;
    this.#askForBirth(envelope, node, commandTopic, lacks);
    if (!lacks.names) return;
    throw new Refused(
      'unreadable',
      catalogue.era === undefined || hasAliases
        ? 'no birth message has named its aliases yet'
        : 'a birth may have been missed, so its aliases may now stand for other metrics',
    );
  }

  /** Names that came without a birth are kept too, so that a death can be told of them. */
  #remember(device: string, catalogue: Catalogue, added: Declared[]): void {
    const room = MOST_METRICS - catalogue.byName.size;
    if (added.length === 0 ? catalogue.byName.size > 0 : room <= 0) return;
    // The table weighs an entry when it is set, so one that grows is replaced.
    const entries = added.slice(0, room).map((declared) => [declared.name, declared] as const);
    this.#catalogues.set(device, { ...catalogue, byName: new Map([...catalogue.byName, ...entries]) });
  }

  #askForBirth({ instant }: Envelope, node: EdgeNode, commandTopic: string, lacks: Lacks): void {
    const { requestRebirth } = this.output;
    if (requestRebirth) {
      const { atMs = Number.NEGATIVE_INFINITY, count = 0, isAnswered = false } = node.request ?? {};
      // A node that answers may be asked again sooner, though not over and over.
      const waitMs = Math.min(ASK_AGAIN_AFTER_MS, isAnswered ? 1000 * (2 ** (count - 1) - 1) : Infinity);
      const sinceMs = instant.steadyMs - atMs;
      if (sinceMs < waitMs) return;
      node.request = {
        atMs: instant.steadyMs,
        count: sinceMs > 2 * ASK_AGAIN_AFTER_MS ? 1 : count + 1,
        isAnswered: false,
      };
      requestRebirth(commandTopic, encodeRebirthRequest(instant.timeMs));
    } else if (node.hintedEra !== node.era) {
      node.hintedEra = node.era;
      const [, group, , nodeId] = commandTopic.split('/');
      const lack = lacks.names ? 'its metrics have no names' : 'its integers have no types, and are read as signed,';
      this.output.hint(
        `${group}/${nodeId}: ${lack} until its next Sparkplug birth. Restart it, or set "rebirth: true" on the MQTT input to ask for one.`,
      );
    }
  }

  #emit(
    envelope: Envelope,
    device: string,
    payload: Payload,
    isBirth: boolean,
    identify: (metric: Metric, name: string | undefined) => Declared | undefined,
  ): Lacks {
    const readings: Fields[] = [];
    const lacks = { names: false, types: false };
    const visit = (metric: Metric, stem: string): void => {
      const declared = identify(metric, metric.name ? stem + metric.name : undefined);
      if (!declared) {
        lacks.names = true;
        return;
      }
      checkName(declared.name);
      for (const member of metric.members ?? []) visit(member, `${declared.name}.`);
      let datatype = declared.datatype ?? metric.datatype;
      if (datatype === undefined && metric.isShortInteger) {
        lacks.types = true;
        datatype = DATATYPE.int32;
      }
      const value = isMeasurable(declared) ? typedValue(metric, datatype) : undefined;
      if (value === undefined) return;
      const delivery = metric.isHistorical ? 'stale' : 'on-change';
      let fields = readings.at(-1);
      // A buffered payload holds several values of one metric.
      if (fields?.delivery !== delivery || declared.name in fields.values || isFull(fields)) {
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
    return lacks;
  }

  /** Values are sent on change, so after a death the last ones must not be taken to hold. */
  #markUnknown(envelope: Envelope, device: string): void {
    const metrics = [...(this.#catalogues.get(device)?.byName.values() ?? [])].filter(isMeasurable);
    while (metrics.length > 0) {
      const fields = new Fields();
      fields.delivery = 'on-change';
      for (const declared of metrics.splice(0, LIMITS.fieldsPerMessage)) this.#add(fields, declared, null, envelope);
      this.output.emit(envelope, device, fields);
    }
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
