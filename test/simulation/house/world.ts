// The weather, the faults and the mishaps that the house's devices share. Time is in minutes from a Monday's midnight.
import { Random } from '../../../src/algorithms/common/random.js';

export const HOUR = 60;
export const DAY = 24 * HOUR;
export const START_MS = Date.UTC(2026, 2, 2);

export const FAULTS = {
  freezerWarms: { device: 'zigbee2mqtt/cellar/freezer', from: 16 * DAY + 3 * HOUR, minutes: 10 * HOUR },
  pumpRunsOn: { device: 'shellyplus1pm-a1b2c3', from: 21 * DAY + 14 * HOUR, minutes: 6 * HOUR },
  probeFails: { device: 'boiler', from: 26 * DAY + 9 * HOUR, minutes: 4 * DAY },
};

/** Devices reboot and the broker restarts, after which retained messages and caches come again. */
const RESTARTS = [4 * DAY + 611, 12 * DAY + 95, 23 * DAY + 1200];

export const fixed = (value, digits = 1) => Number(value.toFixed(digits));

export class World {
  minute = -1;
  outbox = [];
  readonly random: Random;
  readonly #wanderers = [];
  readonly #front;
  readonly #faults;

  /** Only these faults happen. */
  constructor(seed, faults: object = FAULTS) {
    this.#faults = Object.values(faults);
    this.random = new Random(seed);
    this.#front = this.wanderer(1.5, DAY);
  }

  /** A smooth random course with this deviation, which forgets itself in about this many minutes. */
  wanderer(deviation, minutes) {
    const wanderer = { value: 0, pull: 0, deviation, rate: 2 / minutes };
    this.#wanderers.push(wanderer);
    return wanderer;
  }

  step() {
    this.minute++;
    for (const each of this.#wanderers) {
      each.pull += -each.rate * each.pull + this.noise(2 * each.deviation * Math.sqrt(each.rate));
      each.value += each.rate * (each.pull - each.value);
    }
  }

  get timeMs() {
    return START_MS + this.minute * 60_000;
  }

  get hour() {
    return (this.minute % DAY) / HOUR;
  }

  get isRestart() {
    return RESTARTS.includes(this.minute);
  }

  get minutesSinceRestart() {
    return this.minute - (RESTARTS.findLast((minute) => minute <= this.minute) ?? 0);
  }

  /** 1 in the afternoon, and -1 before dawn. */
  get warmth() {
    return Math.cos((2 * Math.PI * (this.hour - 15)) / 24);
  }

  get outdoors() {
    return 8 + 4 * this.warmth + this.#front.value;
  }

  has(fault) {
    return this.minute >= fault.from && this.minute < fault.from + fault.minutes && this.#faults.includes(fault);
  }

  every(minutes) {
    return this.minute % minutes === 0;
  }

  chance(share) {
    return this.random.uniform() < share;
  }

  noise(deviation) {
    return deviation * this.random.normal();
  }

  /** A machine that runs and rests for about these many minutes. Call the result once a minute. */
  cycle(onMinutes, offMinutes) {
    let [isOn, until] = [false, this.random.below(offMinutes)];
    return () => {
      if (this.minute >= until) {
        isOn = !isOn;
        until = this.minute + (isOn ? onMinutes : offMinutes) * (0.8 + 0.4 * this.random.uniform());
      }
      return isOn;
    };
  }

  publish(topic, payload, retain = false) {
    const isJson = typeof payload === 'object' && !(payload instanceof Uint8Array);
    const bytes = payload instanceof Uint8Array ? payload : isJson ? JSON.stringify(payload) : String(payload);
    this.outbox.push({ topic, payload: Buffer.from(bytes), retain });
  }
}
