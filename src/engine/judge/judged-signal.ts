import type { Band } from '../../core/alert.js';
import type { Stays } from '../../detectors/rate/stays.js';
import type { Watch } from '../detection/watch.js';
import type { SignalState } from '../devices/signal-state.js';
import type { Meaning } from '../meaning/meaning.js';
import type { Policy } from '../settings/policy.js';

/** What judging needs to know of a signal. */
export interface JudgedSignal {
  readonly name: string;
  readonly unit: string;
  readonly policy: Policy;
  readonly meaning: Meaning;
  readonly state: SignalState;
  readonly watches: readonly Watch[];
  readonly mayAlert: boolean;
  readonly leastChange: number;
  readonly usual: Band | undefined;
  readonly bandWidth: number;
  readonly stays: Stays | undefined;
  readonly isSwitched: boolean;
}
