import type { Signal } from '../signal.js';
import type { Watch } from '../watch.js';
import type { Stamp } from './announcer.js';
import type { Source } from './symptom.js';

/** What incidents need to know of their device. */
export interface Subject {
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
