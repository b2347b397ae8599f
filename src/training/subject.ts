import type { SignalDetectorDefinition } from '../detectors/detector.js';
import { neighbours } from '../detectors/neighbours/index.js';
import { type ModelPlace, ownSurprisal } from '../detectors/surprisal/own.js';
import type { ModelCandidate } from '../engine/devices/inspection.js';
import type { OwnModel } from '../model/own/own-model.js';
import type { Recording } from './recording.js';

/** The file, and what ONNX Runtime holds for it. */
export const MODEL_BYTES = 192 * 1024;

/** Where a waveform repeats, a library of its episodes finds the smooth changes of shape that one step ahead does not show. */
const NEIGHBOURS: SignalDetectorDefinition = { ...neighbours, onByDefault: true };

export function keyOf(device: string, signal: string): string {
  return JSON.stringify([device, signal]);
}

/** A signal that has a model, or is being recorded for one. The others cost nothing. */
export class Subject {
  model: OwnModel | undefined;
  recording: Recording | undefined;
  /** These are as last seen. The device's count falls at `relearn`. */
  deviceReadings = 0;
  readings = 0;
  intervalMs = 0;
  /** The largest that has been seen, since for some quantities it goes up and down with the value. */
  leastChange = 0;
  /** Its model was made from fewer readings than it could have, and a restart has lost the rest. */
  isUnfinished = false;
  /** It stays the same from model to model, so that what the engine has learned of its evidence does. */
  readonly #surprisal: SignalDetectorDefinition = ownSurprisal(this as ModelPlace);

  constructor(
    readonly device: string,
    readonly signal: string,
  ) {}

  get name(): string {
    return `${this.device}: ${this.signal}`;
  }

  get modelDetectors(): SignalDetectorDefinition[] {
    return [this.#surprisal, NEIGHBOURS];
  }

  get bytes(): number {
    return (this.model ? MODEL_BYTES : 0) + (this.recording?.bytes ?? 0);
  }

  follow({ readings, intervalMs, leastChange }: ModelCandidate): void {
    Object.assign(this, { readings, intervalMs, leastChange: Math.max(leastChange, this.leastChange) });
  }
}
