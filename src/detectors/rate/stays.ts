import type { Sample } from '../detector.js';

const HOUR_MS = 3_600_000;
const MEMORY_MS = 30 * 24 * HOUR_MS;
/** Of half the swing: a signal has changed sides this far past the middle, and is far out on its side from here. */
const DEAD_BAND = 0.1;
const FAR = 0.6;
/** Of the usual band: a smaller rise is the flicker of a standby. */
const LEAST_RISE = 0.01;
const SWING_GROWTH = 4;
/** A floor is flat if it varies by less than this share of the swing. */
const FLAT = 0.03;
/** A signal rests in a state that it is in for this share of the time, and has been in for this long at a stretch. */
const REST_SHARE = 0.75;
const REST_MS = 4 * HOUR_MS;

// Means over time: of all values, of those above that, and of those above that again; and the same below.
const [ALL, ABOVE, TOP, BELOW, BOTTOM] = [0, 1, 2, 3, 4];

/** Sorts a signal's time into high and low stays: a compressor's runs and rests, or a room's days and nights. */
export class Stays {
  readonly means = [0, 0, 0, 0, 0];
  readonly weightsMs = [0, 0, 0, 0, 0];
  /** 1 in a high stay and 0 in a low one. */
  state = 0;
  stayMs = 0;
  /** The latest part of the stay that it has spent far out on its side. */
  farMs = 0;
  farReadings = 0;
  changes = 0;
  /** The swing and the usual band at the latest change. */
  countedSwing = 0;
  countedBand = 0;
  /** The longest low and high stays that raised no alert. They fade. */
  readonly longestMs = [0, 0];

  /** The state in which it spends nearly all its time, for hours on end, as a kettle or a door does. Otherwise -1. */
  get restingState(): number {
    const [allMs, highMs] = [this.weightsMs[ALL], this.weightsMs[ABOVE]];
    // A switch that has never been off is never above its mean either.
    const state = highMs > allMs / 2 || (highMs === 0 && this.state === 1 && this.changes <= 1) ? 1 : 0;
    const isMostly = highMs === 0 || (state ? highMs : allMs - highMs) >= REST_SHARE * allMs;
    return isMostly && this.longestMs[state] >= Math.min(REST_MS, allMs / 2) ? state : -1;
  }

  /** It has a floor on which it lies flat, as the power of an appliance does. */
  get isOnOff(): boolean {
    const { means } = this;
    return means[BELOW] - means[BOTTOM] <= FLAT * (means[ABOVE] - means[BELOW]);
  }

  update({ value, isSwitch, usualLow, usualHigh, resolution, holding }: Sample, elapsedMs: number): void {
    const { means } = this;
    if (this.weightsMs[ALL] === 0) means.fill(value);
    const band = usualHigh - usualLow;
    // What it did within a far smaller swing, such as flicker on standby, was no cycle.
    const { swing } = this;
    if (!isSwitch && (swing > SWING_GROWTH * this.countedSwing || band > SWING_GROWTH * this.countedBand))
      this.changes = 0;
    // Neither junk nor a gross fault is part of its cycle.
    const isFarOut = band > 0 && (value > usualHigh + band || value < usualLow - band);
    if (!holding && !isFarOut && elapsedMs > 0) this.#learn(value, elapsedMs);
    // What is switched on and off is on whenever it is above its mean, however little it draws.
    const { isOnOff } = this;
    const middle = isOnOff ? means[ALL] : (means[TOP] + means[BOTTOM]) / 2;
    const reach = isOnOff ? means[ALL] - means[BELOW] : means[TOP] - middle;
    const offset = value - middle;
    const isHigh = isSwitch
      ? value > 0
      : offset >
        (this.state ? -DEAD_BAND * reach : Math.max(DEAD_BAND * reach, resolution / 2, LEAST_RISE * band || 0));
    if (isHigh !== (this.state === 1)) {
      this.state = 1 - this.state;
      this.stayMs = this.farMs = this.farReadings = 0;
      this.changes++;
      this.countedSwing = swing;
      this.countedBand = band;
      return;
    }
    this.stayMs += elapsedMs;
    const isFar = isSwitch || isOnOff || (isHigh ? offset : -offset) > FAR * reach;
    this.farMs = isFar ? this.farMs + elapsedMs : 0;
    this.farReadings = isFar ? this.farReadings + 1 : 0;
    if (!holding) this.longestMs[this.state] = Math.max(this.longestMs[this.state], this.stayMs);
  }

  get swing(): number {
    return this.means[TOP] - this.means[BOTTOM];
  }

  /** The signal has another level now, so its stays are to be found again. */
  restart(): void {
    this.weightsMs.fill(0);
    this.changes = this.stayMs = this.farMs = this.farReadings = 0;
  }

  /** Starts from a switch that has been on for this share of its history. */
  seed(state: number, share: number, historyMs: number): void {
    this.state = state;
    this.means.splice(0, 5, share, 1, 1, 0, 0);
    this.weightsMs.splice(0, 5, historyMs, share * historyMs, 0, (1 - share) * historyMs, 0);
  }

  #learn(value: number, elapsedMs: number): void {
    const { means, weightsMs, longestMs } = this;
    const kept = Math.max(0, 1 - elapsedMs / MEMORY_MS);
    for (let part = ALL; part <= BOTTOM; part++) weightsMs[part] *= kept;
    longestMs[0] *= kept;
    longestMs[1] *= kept;
    if (value > means[ABOVE]) this.#add(TOP, value, elapsedMs);
    if (value > means[ALL]) this.#add(ABOVE, value, elapsedMs);
    if (value < means[BELOW]) this.#add(BOTTOM, value, elapsedMs);
    if (value < means[ALL]) this.#add(BELOW, value, elapsedMs);
    this.#add(ALL, value, elapsedMs);
  }

  #add(part: number, value: number, elapsedMs: number): void {
    this.weightsMs[part] += elapsedMs;
    this.means[part] += ((value - this.means[part]) * elapsedMs) / this.weightsMs[part];
  }
}
