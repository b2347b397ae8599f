import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { createMessageDecoder, createStreamDecoder } from '../../src/formats/decoder.js';
import { at } from './transcript.js';

/** Decoders joined to an engine, as in the service. */
export class Gateway {
  readings = [];
  hints = [];
  events = [];
  nowMs = 0;
  random = new Random(1);

  constructor(options = {}, { isWatching = true, everyMs = 20_000 } = {}) {
    Object.assign(this, { options, isWatching, everyMs });
    this.engine = new Engine({ timeZone: 'UTC' }, { onEvent: (event) => this.events.push(event) });
    this.restartDecoder();
  }

  /** Those that would reach a person. */
  get alerts() {
    return this.events.filter(({ event, severity }) => event === 'raised' && severity !== 'info');
  }

  /** The formats forget all, and the engine nothing. */
  restartDecoder() {
    const sink = {
      reading: (reading) => this.readings.push(reading) && this.isWatching && this.engine.ingest(reading),
      refused: (_, detail) => this.hints.push(detail),
      hint: (message) => this.hints.push(message),
      inspect: (device) => this.engine.inspect(device),
      catalogue: (entities) => Object.assign(this, { entities }),
    };
    this.port = createStreamDecoder(this.options, 'port', sink);
    this.port.write(Buffer.from('\n'), at(this.nowMs));
    this.decoder = createMessageDecoder(this.options, sink);
  }

  near(level, deviation = 0.2) {
    return Number((level + deviation * this.random.normal()).toFixed(2));
  }

  publish(topic, payload, afterMs = this.everyMs) {
    this.wait(afterMs);
    const bytes = Buffer.from(typeof payload === 'object' ? JSON.stringify(payload) : String(payload));
    this.decoder.decode({ topic, payload: bytes, retained: false, ...at(this.nowMs) });
  }

  print(line) {
    this.wait(this.everyMs);
    this.port.write(Buffer.from(`${line}\r\n`), at(this.nowMs));
  }

  wait(durationMs) {
    this.nowMs += durationMs;
    this.engine.tick(at(this.nowMs));
  }

  devices() {
    return this.engine.deviceNames().sort();
  }

  signal(device, name) {
    return this.engine.inspect(device).signals.find((signal) => signal.name === name);
  }
}
