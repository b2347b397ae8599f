import type { Watch } from '../detection/watch.js';
import type { Signal } from '../devices/signal.js';
import type { Stamp } from './emitter.js';
import type { Source } from './symptom.js';

/** What incidents need to know of their device. */
export interface TrackedDevice {
  readonly name: string;
  readonly readings: number;
  readonly relearnedAtReading: number;
  readonly clock: { readonly nowMs: number };
  readonly stamp: Stamp;
  readonly inOrdinaryTransition: boolean;
  readonly hasExplainedRelations: boolean;
  /** It has only just been met, and its power or current has just been switched. */
  readonly isBeingSwitched: boolean;
  signalNamed(name: string): Signal | undefined;
  signalsOf(watch: Watch): readonly Signal[];
  watchOf(source: Source): Watch | undefined;
  acceptAfterMs(signal: string | undefined): number;
}
