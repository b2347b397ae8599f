import * as z from 'zod';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detectors/detector.js';
import { Pace } from '../detectors/forecast/pace.js';

/** A signal is tested for a waveform at the first of these lengths, and trained on at each of the others. */
export const STAGE_READINGS = [1024, 2048, 4096, 8192] as const;
export const MOST_READINGS = STAGE_READINGS[STAGE_READINGS.length - 1];
/** Until it has passed the test, with room for what comes while it waits for that. */
const TRIAL_READINGS = STAGE_READINGS[1];
/** A fault begins a little before it shows. */
const LEAD_READINGS = 32;

export const RECORDING_BYTES = MOST_READINGS * Float32Array.BYTES_PER_ELEMENT;

export interface SavedRecording {
  readonly readings: Float32Array;
  readonly origin: number;
  readonly stage: number;
}

/** One signal's healthy readings, on their way to a model. */
export class Recording {
  /** The index in `STAGE_READINGS` of what is to be done next. */
  stage = 0;
  /** Tells a job that what it was given has since been thrown away. */
  restarts = 0;
  resolution = 0;
  timeMs = 0;
  /** An incident on the signal is open. */
  isPaused = false;
  readonly detector: SignalDetectorDefinition = recorderFor(this);
  /** Less the first of them, so that single precision will do. NaN is a break. */
  #values = new Float32Array(TRIAL_READINGS);
  #count = 0;
  #origin = Number.NaN;
  #hasMissed = false;
  readonly #pace = new Pace();

  /** `onDue` is told whenever it has enough for its stage. */
  constructor(private readonly onDue: () => void) {}

  get readings(): Float32Array {
    return this.#values.subarray(0, this.#count);
  }

  get bytes(): number {
    return this.#values.byteLength;
  }

  get isDue(): boolean {
    return this.#count >= STAGE_READINGS[this.stage] && !this.isPaused;
  }

  add({ value, intervalMs, afterGap, resolution, timeMs }: Sample): void {
    if (this.#pace.followsGap(intervalMs) || afterGap) this.#hasMissed = true;
    this.resolution = resolution;
    this.timeMs = timeMs;
    if (this.isPaused || this.#count === this.#values.length) this.#hasMissed = true;
    else this.#append(value);
    if (this.isDue) this.onDue();
  }

  /** Goes on to the first stage that these many readings have not done for. Gives false if there is none. */
  advance(doneReadings: number): boolean {
    this.stage = this.stage === 0 ? 1 : STAGE_READINGS.findIndex((readings) => readings > doneReadings);
    this.#makeRoom();
    return this.stage > 0;
  }

  /** An incident has been raised, which began this many readings ago. */
  takeBack(readings: number): void {
    this.#count = Math.max(0, this.#count - readings - LEAD_READINGS);
    this.#hasMissed = true;
  }

  /** The signal has changed for good. */
  restart(): void {
    [this.#count, this.stage] = [0, 0];
    this.restarts++;
  }

  save(): SavedRecording {
    return { readings: this.readings.slice(), origin: this.#origin, stage: this.stage };
  }

  restore({ readings, origin, stage }: SavedRecording): void {
    this.stage = stage;
    this.#makeRoom();
    this.#values.set(readings);
    [this.#count, this.#origin, this.#hasMissed] = [readings.length, origin, true];
  }

  #makeRoom(): void {
    if (this.stage <= 0 || this.#values.length === MOST_READINGS) return;
    const values = new Float32Array(MOST_READINGS);
    values.set(this.#values);
    this.#values = values;
  }

  #append(value: number): void {
    if (this.#count === 0) [this.#origin, this.#hasMissed] = [value, false];
    const kept = Math.fround(value - this.#origin);
    if (this.#hasMissed) this.#values[this.#count++] = Number.NaN;
    this.#hasMissed = !Number.isFinite(kept);
    if (!this.#hasMissed && this.#count < this.#values.length) this.#values[this.#count++] = kept;
  }
}

/** The recording is the trainer's, so the engine neither weighs nor saves it. */
class Recorder implements SignalDetector {
  readonly #recording: Recording;

  constructor(recording: Recording) {
    this.#recording = recording;
  }

  update(sample: Sample): void {
    this.#recording.add(sample);
  }
}

const NO_OPTIONS = z.object({});

function recorderFor(recording: Recording): SignalDetectorDefinition {
  return {
    name: 'recorder',
    summary: "Hands a signal's readings to the trainer.",
    scope: 'signal',
    needsEvenSteps: true,
    version: 1,
    onByDefault: true,
    channels: [],
    options: NO_OPTIONS,
    create: () => new Recorder(recording),
  };
}
