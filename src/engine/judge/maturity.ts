import type { Limits } from './limits.js';
import { TUNING } from './tuning.js';

/** Whether a signal's history has shown its range: by crossing it again and again, or else by lasting. */
export class Maturity {
  /** From one outer third of its range to the other. Those of the older half of the history count for little. */
  crossings = 0;
  side = 0;
  /** The share of its usual band that most blocks cover: near 1 for noise or a quick cycle, and low if it wanders. */
  cover = 0;
  /** An ordinary step between two readings is a good part of its band. */
  isNoise = false;
  historyMs = 0;
  /** The `info` notes that it has been given, and its count of readings at the last. */
  notes = 0;
  notedAtReading = 0;

  get isSteady(): boolean {
    // The odd blip of a flat signal is a large step too, but crosses nothing.
    if (this.isNoise) return this.crossings >= TUNING.steadyCrossings / 2;
    return this.crossings >= TUNING.steadyCrossings && this.cover >= TUNING.steadyCover;
  }

  get isOld(): boolean {
    return this.historyMs >= TUNING.matureMs;
  }

  get hasShownRange(): boolean {
    return this.historyMs >= TUNING.provenMs || this.isSteady;
  }

  /** Takes in the signal's `count`th value, whose limits are those of this channel. `step` is the mean size of its steps. */
  follow(value: number, count: number, step: number, limits: Limits, channel: number): void {
    const [high, third] = [limits.typical(channel, 1), limits.span(channel) / 3];
    const side = value > high - third ? 1 : value < high - 2 * third ? -1 : this.side;
    this.crossings += (side === this.side ? 0 : 1) - this.crossings / count;
    this.side = side;
    this.isNoise = step > TUNING.steadyStep * (limits.usual(channel, 1) + limits.usual(channel, -1));
    this.cover = limits.cover(channel);
  }

  /** Whether a first sight is worth a note: a few are, each after twice the history of the one before. */
  takeNote(count: number): boolean {
    if (this.notes >= TUNING.mostNotes || count <= 2 * this.notedAtReading) return false;
    this.notes++;
    this.notedAtReading = count;
    return true;
  }
}
