import { LIMITS } from '../core/limits.js';
import type { Instant, Reading } from '../core/reading.js';
import type { ReadingSink } from '../core/source.js';
import { checkName, type Fields, Refused } from './fields.js';
import { Envelope, type Feed, type Format, type Publish, type Reader } from './format.js';
import { createRouter, fillTemplate, mapSignals, type Route } from './mapping.js';
import type { DecodingOptions } from './options.js';
import { FORMATS } from './registry.js';

const DEVICE_LIST_BYTES = 4 * 1024 * 1024;

/** zigbee2mqtt describes all of its devices in one message, at several kilobytes each. */
export function payloadLimitOf(topic: string): number {
  return topic.endsWith('/bridge/devices') ? DEVICE_LIST_BYTES : LIMITS.payloadBytes;
}

/** Takes whole messages from any input through limits, recognition, a format and the mappings, to the sink. */
export class Pipeline {
  readingCount = 0;
  readonly routeOf: (topic: string) => Route;
  readonly #readers: { format: Format; read: Reader }[];

  constructor(
    options: DecodingOptions,
    private readonly sink: ReadingSink,
    requestRebirth?: Publish,
    feed?: Feed,
  ) {
    this.routeOf = createRouter(options);
    this.#readers = FORMATS.map((format) => ({
      format,
      read: format.createReader({
        emit: (envelope, device, fields) => this.#emit(format.name, envelope, device, fields),
        hint: (message) => sink.hint(message),
        requestRebirth,
        feed,
      }),
    }));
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
      const envelope = new Envelope(topic, bytes, instant, route, origin);
      const forced = formatName ?? (route.format === 'auto' ? undefined : route.format);
      for (const { format, read } of this.#readers) {
        if (forced ? format.name !== forced : !format.recognises(envelope)) continue;
        read(envelope);
        return;
      }
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      if (origin !== 'cut') this.sink.refused(error.reason, `${topic.slice(0, LIMITS.nameLength)}: ${error.cause}`);
    }
  }

  #emit(format: string, envelope: Envelope, foundDevice: string, found: Fields): void {
    if (found.count === 0) return;
    const route: Route = envelope.rules;
    const device = route.device === undefined ? foundDevice : fillTemplate(route.device, envelope, found);
    checkName(device);
    const fields = mapSignals(route, envelope, found);
    if (fields.count === 0) return;
    const { timeMs, steadyMs } = envelope.instant;
    const reading: Reading = { device, timeMs, steadyMs, values: fields.values, format };
    if (fields.deviceTimeMs !== undefined) reading.deviceTimeMs = fields.deviceTimeMs;
    if (fields.hints) reading.hints = fields.hints;
    if (envelope.origin === 'retained') reading.delivery = 'stale';
    else if (fields.delivery) reading.delivery = fields.delivery;
    this.readingCount++;
    this.sink.reading(reading);
  }
}
