import * as z from 'zod';
import type { Details } from '../../core/alert.js';
import { Bits, RECENT_READINGS } from '../../model/bits.js';
import type { Verdict } from '../../model/distribution.js';
import { CONTEXT_READINGS } from '../../model/own/network.js';
import type { OwnModel } from '../../model/own/own-model.js';
import { ReadingQueue } from '../../model/own/reading-queue.js';
import type {
  Evidence,
  Explanation,
  Finding,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from '../detector.js';
import { Pace } from '../forecast/pace.js';
import { bitsDetails, bitsSummary } from './wording.js';

const [SURPRISAL, ENTROPY] = [0, 1];
// Evidence is in records: multiples of the farthest that the readings went from which the model was made.
const ALERT_RECORDS = 1.5;
const ORDINARY_RECORDS = 0.5;
/** Surprisal this far below the usual is a machine at rest, which must not make its running look strange. */
const RESTING_RECORDS = -1.5;
/** A few thousand readings of a very regular signal understate how far chance goes. */
const LEAST_RECORD_BITS = 0.7;
/** The signal has moved on when its usual surprisal has, by this much and by one record. */
const MOVED_ON_BITS = 1;
/** The held-out readings stand in for this many of the usual bits' history. */
const HELD_OUT_WEIGHT_READINGS = 1000;
/** After a change has been accepted, this many readings show whether the model still fits. */
const SETTLING_READINGS = 100;
/** A call to the runtime costs much the same for several readings as for one, so quick readings wait this long for others. */
const LONGEST_WAIT_MS = 4000;

/** Where a signal's latest model is to be found. */
export interface ModelPlace {
  readonly model: OwnModel;
}

/**
 * The surprisal detector under a model that was trained on this very signal. The model brings its own measure of what is
 * usual, so it can alert from the start, and the evidence goes on unbroken when a better model takes over.
 */
export class OwnSurprisalDetector implements SignalDetector {
  private readonly queue = new ReadingQueue();
  private readonly surprisal = new Bits();
  private readonly entropy = new Bits();
  private readonly pace = new Pace();
  private count = 0;
  /** The model that the usual bits were measured with. */
  private modelId = 0;
  readonly #place: ModelPlace;

  constructor(place: ModelPlace) {
    this.#place = place;
  }

  /** The signal is no longer as it was when the model was trained. */
  get hasMovedOn(): boolean {
    const { performance, runnable } = this.#place.model;
    if (this.modelId !== runnable.id || this.count < SETTLING_READINGS) return false;
    const movedBits = Math.abs(this.surprisal.usual - performance.surprisalBits);
    return movedBits > Math.max(MOVED_ON_BITS, performance.surprisalRiseBits);
  }

  get findsOrdinary(): boolean {
    const rise = this.#rise;
    return this.#isJudging && !this.hasMovedOn && rise < ORDINARY_RECORDS && rise > RESTING_RECORDS;
  }

  update({ value, intervalMs, afterGap, holding }: Sample, evidence: Evidence): void {
    const { queue, pace } = this;
    const { runnable, performance } = this.#place.model;
    if (this.modelId !== runnable.id) this.#adopt();
    if (pace.followsGap(intervalMs) || afterGap) queue.clear();
    queue.push(value);
    if (queue.isFull || queue.waiting * pace.usualMs >= LONGEST_WAIT_MS)
      queue.judge(runnable, performance.grain, (verdict) => this.#weigh(verdict, holding));
    if (!this.#isJudging || (this.hasMovedOn && !holding)) return;
    evidence[SURPRISAL] = this.#rise;
    evidence[ENTROPY] = this.entropy.change / Math.max(LEAST_RECORD_BITS, performance.entropyChangeBits);
  }

  explain(channel: number, [{ name }]: readonly SignalLabel[], { isHigh }: Finding): Explanation {
    const summary = bitsSummary(name, this.surprisal, this.entropy, channel === ENTROPY ? isHigh : undefined);
    return { summary, observed: this.queue.last, details: bitsDetails(this.surprisal, this.entropy, true) };
  }

  accept(): void {
    this.count = 0;
  }

  idleReason(): string | undefined {
    if (this.hasMovedOn) return 'the signal has changed since its model was trained, and waits for a new one';
    return this.queue.isReady ? undefined : `needs ${CONTEXT_READINGS} readings without a gap`;
  }

  describe(): Details {
    const { trainedTime, performance } = this.#place.model;
    return {
      ...bitsDetails(this.surprisal, this.entropy, this.queue.isReady),
      model: 'own',
      trainedTime,
      trainedOnReadings: performance.readings,
      gainBits: Number(performance.gainBits.toFixed(2)),
    };
  }

  get #isJudging(): boolean {
    return this.queue.isReady && this.count >= SETTLING_READINGS;
  }

  get #rise(): number {
    return this.surprisal.change / Math.max(LEAST_RECORD_BITS, this.#place.model.performance.surprisalRiseBits);
  }

  #adopt(): void {
    const { runnable, performance } = this.#place.model;
    this.modelId = runnable.id;
    this.count = HELD_OUT_WEIGHT_READINGS;
    this.surprisal.recent = this.surprisal.usual = performance.surprisalBits;
    this.entropy.recent = this.entropy.usual = performance.entropyBits;
  }

  #weigh({ surprisalBits, entropyBits }: Verdict, holding: boolean): void {
    if (!Number.isFinite(surprisalBits + entropyBits)) throw new Error('the model gave NaN or infinity');
    const learns = this.count < SETTLING_READINGS || (!holding && this.#rise > RESTING_RECORDS);
    if (learns) this.count++;
    this.surprisal.update(surprisalBits, this.count, learns);
    this.entropy.update(entropyBits, this.count, learns);
  }
}

const SUSTAINED = {
  kind: 'pattern',
  isStandardised: true,
  floor: ALERT_RECORDS,
  lagReadings: RECENT_READINGS,
  // A fault that is still in the context can surprise the model again.
  lingerReadings: CONTEXT_READINGS,
} as const;
const NO_OPTIONS = z.object({});

/** One signal's `surprisal` detector. */
export function ownSurprisal(place: ModelPlace): SignalDetectorDefinition {
  return {
    name: 'surprisal',
    summary: "Surprisal and predictive entropy under the signal's own model.",
    scope: 'signal',
    needsEvenSteps: true,
    version: 1,
    onByDefault: true,
    channels: [
      { name: 'surprisal', judgement: 'high', ...SUSTAINED },
      { name: 'entropy', judgement: 'both', ...SUSTAINED },
    ],
    options: NO_OPTIONS,
    create: () => new OwnSurprisalDetector(place),
  };
}
