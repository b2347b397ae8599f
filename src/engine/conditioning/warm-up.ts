import { ESTABLISHED_READINGS } from '../judge/tuning.js';

const FIRST_READINGS = 3;
const CHECK_AT_READING = 12;
/** A value this many ranges outside the range of the others is a glitch. */
const GLITCH_RANGES = 10;

/**
 * Keeps a lone glitch out of a signal's first readings. Later, a glitch raises an alert and is not learned; this early
 * it would pass for normal and blunt every detector for weeks.
 */
export class WarmUp {
  count = 0;
  firstLow = Infinity;
  firstHigh = -Infinity;
  /** Of the readings after the first few. */
  low = Infinity;
  high = -Infinity;
  hasWithheld = false;

  /** `restart`: the very first readings were glitches, so what has been learned is to be dropped. */
  check(value: number): 'learn' | 'withhold' | 'restart' {
    if (this.count >= ESTABLISHED_READINGS - 1) return 'learn';
    if (++this.count <= FIRST_READINGS) {
      this.firstLow = Math.min(this.firstLow, value);
      this.firstHigh = Math.max(this.firstHigh, value);
      return 'learn';
    }
    if (this.count > 2 * FIRST_READINGS && !this.hasWithheld && this.#isFar(value)) {
      this.hasWithheld = true;
      return 'withhold';
    }
    this.low = Math.min(this.low, value);
    this.high = Math.max(this.high, value);
    const beganBadly = this.count === CHECK_AT_READING && (this.#isFar(this.firstLow) || this.#isFar(this.firstHigh));
    return beganBadly ? 'restart' : 'learn';
  }

  #isFar(value: number): boolean {
    const reach = GLITCH_RANGES * (this.high - this.low);
    return reach > 0 && (value < this.low - reach || value > this.high + reach);
  }
}
