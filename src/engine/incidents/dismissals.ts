import { TUNING } from '../tuning.js';
import { isSameSource, type Source, type Support } from './support.js';

/** Evidence that the user has called normal. Plain data. */
export interface Dismissal extends Source {
  readonly culprit: string | null;
  /** Up to here the same evidence raises nothing. */
  readonly toleratedLevel: number;
  /** The device's count of readings at the time, which tells whether a checkpoint already knows of it. */
  readonly atReading: number;
  /** Its peak, if it was still strange at the time, so that the present became normal. */
  readonly acceptedPeak: number | null;
}

const MOST_DISMISSALS = 64;
/** A repeat may be this much larger. */
const TOLERANCE = 0.25;
/** While a dismissed event repeats, other evidence on its signal needs this strength to be a different event. */
const DIFFERENT_STRENGTH = 3;

export class Dismissals {
  list: Dismissal[] = [];
  #repeating: string | null = null;
  #repeatingUntilReading = -1;

  add(support: Support, isStillStrange: boolean, atReading: number): void {
    const { signal, detector, channel, side, peak, usual, blamed } = support;
    const middle = (side * (usual.low + usual.high)) / 2;
    const culprit = blamed[0] ?? null;
    const earlier = this.#find(support);
    // A verdict has no size to compare: its detector learns the event, or else, like a limit, is to speak again.
    const level = support.traits.isVerdict ? 0 : peak + TOLERANCE * Math.abs(peak - middle);
    const toleratedLevel = Math.max(level, earlier?.toleratedLevel ?? level);
    const dismissal = { signal, detector, channel, side, culprit, toleratedLevel, atReading };
    const others = this.list.filter((each) => each !== earlier);
    this.list = [...others, { ...dismissal, acceptedPeak: isStillStrange ? peak : null }].slice(-MOST_DISMISSALS);
  }

  /** Leaves out the evidence that only repeats what was dismissed. */
  sift<Found extends { support: Support }>(found: Found[], reading: number): Found[] {
    if (this.list.length === 0) return found;
    const fresh = found.filter(({ support }) => {
      const isRepeat = support.peak <= (this.#find(support)?.toleratedLevel ?? -Infinity);
      if (isRepeat) [this.#repeating, this.#repeatingUntilReading] = [support.blamed[0], reading + TUNING.joinReadings];
      return !isRepeat;
    });
    if (reading > this.#repeatingUntilReading) return fresh;
    return fresh.filter(
      ({ support }) =>
        support.traits.isVerdict ||
        support.blamed[0] !== this.#repeating ||
        support.strength >= DIFFERENT_STRENGTH ||
        this.#find(support) !== undefined,
    );
  }

  #find(support: Support): Dismissal | undefined {
    return this.list.find((each) => isSameSource(each, support) && each.culprit === (support.blamed[0] ?? null));
  }
}
