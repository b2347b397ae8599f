import type { Frame, Mode, Sample } from '../detectors/detector.js';
import type { DayClock } from './day-clock.js';
import type { Device } from './device.js';
import type { Announcer } from './incidents/announcer.js';
import type { Judging } from './judge/judge.js';
import type { Policies } from './policy.js';
import type { Counters } from './views.js';
import type { Mutable } from './watch.js';

/** What all of an engine's devices share. */
export interface Context {
  policies: Policies;
  readonly counters: Counters;
  readonly announcer: Announcer;
  readonly dayClock: DayClock;
  readonly judging: Judging;
  /** Working space for what detectors are told. */
  readonly sample: Mutable<Required<Sample>>;
  readonly frame: Mutable<Frame>;
  /** Takes bytes from the memory budget, if they can be found. */
  reserve(bytes: number, device: string): boolean;
  /** The other devices of its family. */
  familyOf(device: Device): Device[];
  localTimeMs(timeMs: number): number;
  warn(message: string): void;
  detectorFailed(name: string, error: unknown): void;
  modeChanged(device: string, mode: Mode): void;
}

export function workingSpace(): Pick<Context, 'judging' | 'sample' | 'frame'> {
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
