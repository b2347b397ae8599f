import type { Frame, Sample } from '../../detectors/detector.js';
import type { Counters } from '../views.js';
import type { Judging, Mutable } from './watch.js';
import type { WorkingSet } from './working-set.js';

/** What all of an engine's detectors share. */
export interface DetectionContext {
  readonly counters: Counters;
  readonly judging: Judging;
  readonly workingSet: WorkingSet;
  /** Working space for what detectors are told. */
  readonly sample: Mutable<Required<Sample>>;
  readonly frame: Mutable<Frame>;
  detectorFailed(name: string, error: unknown): void;
}

export function workingSpace(): Pick<DetectionContext, 'judging' | 'sample' | 'frame'> {
  const moment = { timeMs: 0.5, localTimeMs: 0.5, intervalMs: 0.5, sample: 0, holding: false, effort: 1 };
  const none = new Float64Array(0);
  return {
    judging: {
      step: 0,
      mayAlert: false,
      isThinned: false,
      resolution: 0,
      leastChange: 0,
      strictness: 1,
      crowding: 1,
      doubt: 1,
      durationDoubt: 1,
      trustsPeaks: false,
      isMoving: true,
      triggers: [],
      nearest: 0,
    },
    sample: {
      ...moment,
      value: 0,
      resolution: 0,
      isSwitch: false,
      afterGap: false,
      isHeld: false,
      standsInFor: 0,
      isTimeDoubtful: false,
      usualLow: 0,
      usualHigh: 0,
    },
    frame: { ...moment, values: none, fresh: new Uint8Array(0), resolutions: none, names: [] },
  };
}
