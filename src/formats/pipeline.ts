import { LIMITS } from '../core/limits.js';
import { blankReading, emptyRecord, type Instant } from '../core/reading.js';
import { describeBareValue } from './bare-values.js';
import { BoundedMap } from './bounded-map.js';
import { Catalogue, descriptionsIn } from './discovery/index.js';
import { BOOKKEEPING, checkName, type Fields, isUnwatched, Refused } from './fields.js';
import { Envelope, type Feed, type Format, type Publish, type Reader } from './format.js';
import { createRouter, fillTemplate, mapSignals, type Route } from './mapping.js';
import type { DecodingOptions } from './options.js';
import { PlainTopics } from './plain-topics.js';
import { FORMATS } from './registry.js';
import { Resent } from './resent.js';
import { parseTimeMs } from './scalars.js';
import { type Sender, Senders } from './senders.js';
import { SignalUnits } from './signal-units.js';
import type { DecoderSink } from './sink.js';

const JSON_PLACE = FORMATS.findIndex(({ name }) => name === 'json');
const DEVICE_LIST_BYTES = 4 * 1024 * 1024;
/** A number this near to the present, in seconds or finer, is a timestamp whatever it is called. */
const PRESENT_MS = 3_600_000;

/** zigbee2mqtt describes all of its devices in one message, at several kilobytes each. */
export function payloadLimitOf(topic: string): number {
  return topic.endsWith('/bridge/devices') ? DEVICE_LIST_BYTES : LIMITS.payloadBytes;
}

/** Takes whole messages from any input through limits, recognition, a format and the mappings, to the sink. */
export class Pipeline {
  readingCount = 0;
  readonly routeOf: (topic: string) => Route;
  readonly #readers: { format: Format; confirms?: (envelope: Envelope) => boolean; read: Reader }[];
  readonly #catalogue = new Catalogue();
  readonly #plainTopics = new PlainTopics();
  readonly #units = new SignalUnits();
  readonly #senders: Senders;
  /** For topics whose device a mapping names, which are not split. */
  readonly #mappedSenders: Senders;
  readonly #resent: Resent;
  /** What is done once for a topic. */
  readonly #done = new BoundedMap<true>(4096);
  /** The present message has given a reading, or has been counted as giving none. */
  #isAccountedFor = false;

  constructor(
    options: DecodingOptions,
    private readonly sink: DecoderSink,
    requestRebirth?: Publish,
    feed?: Feed,
  ) {
    const isKnown = (device: string): boolean => sink.inspect?.(device) !== undefined;
    this.routeOf = createRouter(options);
    this.#readers = FORMATS.map((format) => ({
      format,
      confirms: format.createConfirmation?.(),
      read: format.createReader({
        emit: (envelope, device, fields) => this.#emit(format, envelope, device, fields),
        hint: (message) => sink.hint(message),
        unused: (envelope, text) => this.#count('unused', envelope, text),
        retire: (envelope) => this.#retire(envelope, envelope.topic),
        isKnown,
        requestRebirth,
        feed,
      }),
    }));
    this.#senders = new Senders({
      isKnown,
      found: (source, key, example) =>
        sink.hint(
          `${source}: "${key}" tells several senders apart, so each is a device, such as ${example}. A mapping's "device" names them otherwise, or keeps them together.`,
        ),
    });
    this.#mappedSenders = new Senders({
      isKnown: () => false,
      found: (device, key) =>
        sink.hint(
          `${device}: "${key}" seems to tell several senders apart. If so, add {${key}} to its mapping's "device".`,
        ),
    });
    this.#resent = new Resent((device) => {
      const known = sink.inspect?.(device);
      return known?.usesOwnClock ? known.lastTimeMs : undefined;
    });
    sink.catalogue?.(() => this.#catalogue.entities());
  }

  push(topic: string, bytes: Uint8Array, instant: Instant, origin: Envelope['origin'], formatName?: string): void {
    try {
      checkName(topic);
      const route = this.routeOf(topic);
      // An empty payload deletes a retained message.
      if (route.ignore || bytes.length === 0) return;
      if (bytes.length > payloadLimitOf(topic)) {
        throw new Refused('too-large', `${bytes.length} bytes is over the limit of ${payloadLimitOf(topic)}`);
      }
      let envelope = new Envelope(topic, bytes, instant, route, origin);
      if (!envelope.isFromStream) {
        for (const description of descriptionsIn(envelope) ?? []) this.#catalogue.add(topic, description);
        const state = this.#catalogue.stateOf(envelope);
        if (state) envelope = new Envelope(topic, new TextEncoder().encode(state), instant, route, origin);
      }
      const forced = formatName ?? (route.format === 'auto' ? undefined : route.format);
      const mayBePlain = !forced && !envelope.isFromStream;
      const isPlain = mayBePlain && this.#plainTopics.has(envelope);
      for (let at = isPlain ? JSON_PLACE : 0; at < this.#readers.length; at++) {
        const { format, confirms, read } = this.#readers[at];
        if (forced ? format.name !== forced : !format.recognises(envelope) || confirms?.(envelope) === false) continue;
        if (mayBePlain && !isPlain && at === JSON_PLACE) this.#plainTopics.add(envelope);
        // Text without a number is nothing to account for.
        this.#isAccountedFor = format.name === 'text';
        read(envelope);
        if (!this.#isAccountedFor) this.#count('housekeeping', envelope);
        return;
      }
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      if (origin !== 'cut') this.sink.refused(error.reason, `${topic.slice(0, LIMITS.nameLength)}: ${error.cause}`);
    }
  }

  #emit(format: Format, envelope: Envelope, foundDevice: string, found: Fields): void {
    const route: Route = envelope.rules;
    const { timeMs, steadyMs } = envelope.instant;
    this.#catalogue.annotate(envelope, foundDevice, found);
    if (found.unused !== undefined) this.#count('unused', envelope, found.unused);
    if (found.doubt && this.#isFirst('doubt', envelope.topic)) this.sink.hint(`${envelope.topic}: ${found.doubt}.`);
    if (found.count === 0) {
      if (found.unused === undefined) this.#count('housekeeping', envelope);
      return;
    }
    markTimestamps(found, timeMs);
    const { device, replaces } = this.#senderOf(format, envelope, foundDevice, found);
    checkName(device);
    if (found.hasOwnUnits) {
      const isAsGiven = route.signals === undefined && route.prefix === undefined;
      const owner = route.prefix === undefined ? device : `${device}\n${envelope.topic}`;
      this.#units.separate(owner, found, () => (isAsGiven && this.sink.inspect?.(device)?.signals) || []);
    }
    const fields = mapSignals(route, envelope, found);
    if (!hasWatched(fields) && !this.#unlearn(envelope, device, fields)) {
      if (replaces !== undefined) this.#retire(envelope, replaces);
      this.#count('housekeeping', envelope);
      return;
    }
    const reading = blankReading(device, timeMs, fields.values);
    reading.steadyMs = steadyMs;
    reading.format = format.name;
    reading.deviceTimeMs = fields.deviceTimeMs;
    reading.hints = fields.hints;
    reading.replaces = replaces;
    if (device === foundDevice) {
      reading.label = found.label;
      reading.family = found.family;
    }
    if (format.mayShareTopic && route.device === undefined && !(envelope.isFromStream && device === foundDevice)) {
      describeBareValue(reading);
    }
    const isStale = envelope.origin === 'retained' || this.#resent.isResent(device, fields, timeMs, steadyMs);
    reading.delivery = isStale ? 'stale' : fields.delivery;
    this.#isAccountedFor = true;
    this.readingCount++;
    this.sink.reading(reading);
  }

  #senderOf(format: Format, envelope: Envelope, foundDevice: string, fields: Fields): Sender {
    const template = envelope.rules.device;
    const device = template === undefined ? foundDevice : fillTemplate(template, envelope, fields);
    const mayHoldId = format.mayShareTopic && (fields.source || fields.labels || fields.count > 1);
    if (!mayHoldId) return { device };
    if (template === undefined) return this.#senders.place(device, fields, envelope.instant.steadyMs);
    // A field that makes a prefix keeps its senders apart too.
    if (envelope.rules.prefix === undefined) this.#mappedSenders.watch(device, fields, envelope.instant.steadyMs);
    return { device };
  }

  /**
   * These fields are no sensors, but may have been learned as such. A device of nothing else is forgotten.
   * Gives true if there is more to the device, so that the engine has to see the fields to drop them.
   */
  #unlearn(envelope: Envelope, device: string, { values }: Fields): boolean {
    const isDue = envelope.origin !== 'retained' && this.#isFirst('unlearn', envelope.topic);
    const signals = isDue ? this.sink.inspect?.(device)?.signals : undefined;
    if (!signals) return false;
    const learned = signals.filter(({ name }) => name in values).length;
    if (learned === signals.length) this.#retire(envelope, device);
    return learned > 0 && learned < signals.length;
  }

  #retire({ instant }: Envelope, device: string): void {
    if (!this.sink.inspect?.(device) || !this.#isFirst('retire', device)) return;
    const { timeMs, steadyMs } = instant;
    this.sink.reading({ device, timeMs, steadyMs, values: emptyRecord(), delivery: 'stale', replaces: device });
  }

  #count(reason: 'unused' | 'housekeeping', { topic, origin }: Envelope, text = ''): void {
    this.#isAccountedFor = true;
    if (origin !== 'cut') this.sink.unused?.(reason, topic, text);
  }

  #isFirst(purpose: string, name: string): boolean {
    const key = `${purpose} ${name}`;
    if (this.#done.get(key)) return false;
    this.#done.set(key, true);
    return true;
  }
}

function markTimestamps(fields: Fields, nowMs: number): void {
  for (const name in fields.values) {
    const value = fields.values[name];
    if (typeof value !== 'number' || value < 1e9 || fields.hints?.[name]) continue;
    if (Math.abs((parseTimeMs(value) ?? Infinity) - nowMs) <= PRESENT_MS) fields.describe(name, BOOKKEEPING);
  }
}

function hasWatched({ values, hints }: Fields): boolean {
  for (const name in values) if (!isUnwatched(hints?.[name]) || hints?.[name].isWanted) return true;
  return false;
}
