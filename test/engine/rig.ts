import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
const START_MS = Date.UTC(2026, 2, 2);

/** An engine with a clock and a noisy sensor. */
export class Rig {
  events = [];
  nowMs = 0;

  constructor(settings = {}, { seed = 1, everyMs = MINUTE_MS, ...options } = {}) {
    Object.assign(this, { settings: { timeZone: 'UTC', ...settings }, options, everyMs, random: new Random(seed) });
    this.engine = this.#build();
  }

  get now() {
    return { timeMs: START_MS + this.nowMs, steadyMs: this.nowMs };
  }

  get raised() {
    return this.events.filter(({ event }) => event === 'raised');
  }

  /** Those that would reach a person. */
  get alerts() {
    return this.raised.filter(({ severity }) => severity !== 'info');
  }

  /** What has happened since this was last asked, without the updates. */
  news() {
    const told = this.events.slice(this.toldCount ?? 0).filter(({ event }) => event !== 'updated');
    this.toldCount = this.events.length;
    return told.map(({ event, kind, reason }) => (event === 'raised' ? kind : reason));
  }

  send(values, device = 'd') {
    this.engine.ingest({ device, ...this.now, values });
  }

  /** `make` gets standard normal noise and the reading's number, and gives a value or several by name. */
  feed(count, make = (noise) => noise) {
    for (let index = 0; index < count; index++) {
      this.nowMs += this.everyMs;
      const made = make(this.random.normal(), index);
      this.send(typeof made === 'object' ? made : { x: made });
    }
    return this;
  }

  wait(durationMs) {
    this.nowMs += durationMs;
    this.engine.tick(this.now);
    return this;
  }

  command(command) {
    return this.engine.command(command, this.now);
  }

  restart() {
    const devices = this.engine.deviceNames().map((name) => this.engine.saveDevice(name));
    const saved = structuredClone({ devices, ledger: this.engine.saveLedger() });
    this.engine = this.#build();
    const warnings = saved.devices.flatMap((device) => this.engine.restoreDevice(device, this.now));
    this.engine.restoreLedger(saved.ledger, this.now);
    if (warnings.length > 0) throw new Error(warnings.join('\n'));
    return this;
  }

  #build() {
    return new Engine(this.settings, { ...this.options, onEvent: (event) => this.events.push(event) });
  }
}
