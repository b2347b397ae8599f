import type { SavedWatch } from '../detection/watch.js';
import { TUNING } from '../judge/tuning.js';
import type { DismissalView } from '../views.js';
import { isSameSource, type Source, type Symptom } from './symptom.js';

/** Evidence that the user has called normal. Plain data. */
export interface Dismissal extends Source {
  /** Of the incident. The first release did not keep it. */
  readonly id?: string;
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

export interface UsualLevel extends Source {
  readonly level: number;
}

/** One "that was normal", with what is needed to take it back. Plain data. */
export interface DismissalRecord extends DismissalView {
  /** What was usual before it. */
  readonly usual: UsualLevel[];
  /** Of a silence or of failed reads: its key, and what was tolerated before. */
  readonly notice?: { key: string; longestGapMs: number; secondGapMs: number; badRuns: [string, number][] };
  /** It has been taken back, at this count of the device's readings. It is kept, since a checkpoint may be older. */
  readonly withdrawnAtReading?: number;
}

/** A device's detector as it was before the latest dismissal that changed it. */
export interface DetectorCopy {
  readonly id: string;
  readonly detector: string;
  readonly state: SavedWatch;
}

const MOST_DISMISSALS = 256;
const MOST_RECORDS = 32;

/** A verdict has no size to compare: its detector learns the event, or else, like a limit, is to speak again. */
function toleratedLevelOf({ traits, side, peak, usual }: Symptom): number {
  const departure = Math.abs(peak - (side * (usual.low + usual.high)) / 2);
  return traits.isVerdict ? 0 : peak + Math.max(TUNING.dismissalShare * departure, (usual.high - usual.low) / 2);
}

export class Dismissals {
  list: Dismissal[] = [];
  records: DismissalRecord[] = [];
  copies: DetectorCopy[] = [];
  #repeat = { signal: '', sinceReading: -1, untilReading: -1 };

  add(id: string, symptom: Symptom, isStillStrange: boolean, atReading: number): void {
    const { signal, detector, channel, side, peak, usual, blamed, traits } = symptom;
    const toleratedLevel = toleratedLevelOf(symptom);
    const toleratedChange = traits.absolute === 'reading' ? toleratedLevel - (side * (usual.low + usual.high)) / 2 : 0;
    const source = { id, signal, detector, channel, side, culprit: blamed[0] ?? null };
    const others = this.list.filter((each) => each.id !== id || !isSameSource(each, symptom));
    const acceptedPeak = isStillStrange ? peak : null;
    this.list = [...others, { ...source, toleratedLevel, toleratedChange, atReading, acceptedPeak }].slice(
      -MOST_DISMISSALS,
    );
  }

  record(record: DismissalRecord): void {
    this.records = [...this.records.filter(({ id }) => id !== record.id), record].slice(-MOST_RECORDS);
  }

  withdraw(id: string, atReading: number): DismissalRecord | undefined {
    const record = this.records.find((each) => each.id === id && each.withdrawnAtReading === undefined);
    if (!record) return undefined;
    this.list = this.list.filter((each) => each.id !== id);
    this.#repeat.untilReading = -1;
    this.record({ ...record, withdrawnAtReading: atReading });
    return record;
  }

  keepCopy(id: string, detector: string, state: SavedWatch): void {
    this.copies = [...this.copies.filter((each) => each.detector !== detector), { id, detector, state }];
  }

  takeCopies(id: string): [detector: string, state: SavedWatch][] {
    const own = this.copies.filter((each) => each.id === id);
    this.copies = this.copies.filter((each) => each.id !== id);
    return own.map(({ detector, state }) => [detector, state]);
  }

  clear(): void {
    Object.assign(this, { list: [], records: [], copies: [] });
  }

  /** Those that stand, the oldest first. */
  view(): DismissalView[] {
    const standing = this.records.filter(({ withdrawnAtReading }) => withdrawnAtReading === undefined);
    return standing.map(({ id, time, summary, lesson }) => ({ id, time, summary, lesson }));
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
    const alike = this.list.filter((each) => isSame(each) && each.culprit === (symptom.blamed[0] ?? null));
    return alike.toSorted((a, b) => b.toleratedLevel - a.toleratedLevel)[0];
  }
}
