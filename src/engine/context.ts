import type { Mode } from '../detectors/detector.js';
import type { DetectionContext } from './detection/context.js';
import type { FamilyMember } from './health/families.js';
import type { AlertEmitter } from './incidents/emitter.js';
import type { Policies } from './settings/policy.js';
import type { DayClock } from './time/day-clock.js';

/** What all of an engine's devices share. */
export interface Context extends DetectionContext {
  policies: Policies;
  readonly emitter: AlertEmitter;
  readonly dayClock: DayClock;
  /** Takes bytes from the memory budget, if they can be found. */
  reserve(bytes: number, device: string): boolean;
  /** The other devices of its family. */
  familyOf(device: FamilyMember): FamilyMember[];
  localTimeMs(timeMs: number): number;
  warn(message: string): void;
  modeChanged(device: string, mode: Mode): void;
}
