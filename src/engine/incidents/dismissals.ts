import { TUNING } from '../judge/tuning.js';
import { isSameSource, type Source, type Symptom } from './symptom.js';

/** Evidence that the user has called normal. Plain data. */
export interface Dismissal extends Source {
  readonly culprit: string | null;
  /** Up to here the same evidence raises nothing. */
  readonly toleratedLevel: number;
  /** If the value itself was dismissed, a change of up to this size is its way there or back. Otherwise 0. */
  readonly toleratedChange: number;
  /** The device's count of readings at the time, which tells whether a checkpoint already knows of it. */
  readonly atReading: number;
  /** Its peak, if it was still strange at the time, so that the present became normal. */
  readonly acceptedPeak: number | null;
}

const MOST_DISMISSALS = 64;

export class Dismissals {
  list: Dismissal[] = [];
  #repeat = { signal: '', sinceReading: -1, untilReading: -1 };

  add(symptom: Symptom, isStillStrange: boolean, atReading: number): void {
    const { signal, detector, channel, side, peak, usual, blamed } = symptom;
    const middle = (side * (usual.low + usual.high)) / 2;
    const culprit = blamed[0] ?? null;
    const earlier = this.#find(symptom);
    // A verdict has no size to compare: its detector learns the event, or else, like a limit, is to speak again.
    const level = symptom.traits.isVerdict
      ? 0
      : peak + Math.max(TUNING.dismissalShare * Math.abs(peak - middle), (usual.high - usual.low) / 2);
    const toleratedLevel = Math.max(level, earlier?.toleratedLevel ?? level);
    const toleratedChange = symptom.traits.absolute === 'reading' ? toleratedLevel - middle : 0;
    const dismissal = { signal, detector, channel, side, culprit, toleratedLevel, toleratedChange, atReading };
    const others = this.list.filter((each) => each !== earlier);
    this.list = [...others, { ...dismissal, acceptedPeak: isStillStrange ? peak : null }].slice(-MOST_DISMISSALS);
  }

  /** Leaves out the evidence that only repeats what was dismissed. */
  sift<Found extends { symptom: Symptom }>(found: Found[], reading: number): Found[] {
    if (this.list.length === 0) return found;
    const fresh = found.filter(({ symptom }) => {
      if (!this.#isRepeat(symptom)) return true;
      const sinceReading = reading > this.#repeat.untilReading ? reading : this.#repeat.sinceReading;
      this.#repeat = { signal: symptom.blamed[0], sinceReading, untilReading: reading + TUNING.joinReadings };
      return false;
    });
    return reading > this.#repeat.untilReading ? fresh : fresh.filter(({ symptom }) => this.#differs(symptom, reading));
  }

  /** Whether evidence that comes during a repeat is about something else. */
  #differs(symptom: Symptom, reading: number): boolean {
    const { traits, blamed, strength } = symptom;
    if (traits.isVerdict || traits.absolute === 'reading' || blamed[0] !== this.#repeat.signal) return true;
    // Averages respond unevenly to a short event. What they can add is that it goes on for longer.
    const isAverage = traits.absolute === 'average' && traits.kind === 'level-shift';
    if (isAverage && reading - this.#repeat.sinceReading <= TUNING.joinReadings) return false;
    return strength >= TUNING.youngStrength || this.#find(symptom) !== undefined;
  }

  #isRepeat(symptom: Symptom): boolean {
    const { peak, signal, traits } = symptom;
    if (peak <= (this.#find(symptom)?.toleratedLevel ?? -Infinity)) return true;
    return (
      traits.transient === true && this.list.some((each) => each.signal === signal && peak <= each.toleratedChange)
    );
  }

  #find(symptom: Symptom): Dismissal | undefined {
    // A change that was dismissed has its way back.
    const isSame = (each: Dismissal): boolean =>
      isSameSource(symptom.traits.transient ? { ...each, side: symptom.side } : each, symptom);
    return this.list.find((each) => isSame(each) && each.culprit === (symptom.blamed[0] ?? null));
  }
}
