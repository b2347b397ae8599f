// When failed reads amount to a failing sensor, and when it works again.

import type { SignalState } from '../devices/signal-state.js';
import { TUNING } from '../judge/tuning.js';

const FEWEST_BAD_READINGS = 5;
const MOST_BAD_READINGS = 100;
const FEWEST_IMPOSSIBLE_READINGS = 3;
/** It used to work if it has given this many values, and works again after this many in a row. */
const WORKED_READINGS = 10;
const MENDED_READINGS = 3;

export function noteBad(state: SignalState): void {
  state.badRun++;
  state.goodRun = 0;
  const failures = Math.min(Math.max(FEWEST_BAD_READINGS, 3 * state.ordinaryBadRun), MOST_BAD_READINGS);
  const tooMany = Number.isNaN(state.impossible) ? failures : FEWEST_IMPOSSIBLE_READINGS;
  if (state.badRun >= tooMany && state.conditioner.count >= WORKED_READINGS) state.isFailing = true;
}

export function noteGood(state: SignalState): void {
  if (state.isFailing) state.afterGap = true;
  else if (state.conditioner.count > 0) tolerateFailure(state);
  state.badRun = 0;
  const enough = Number.isNaN(state.impossible) ? MENDED_READINGS : TUNING.joinReadings;
  if (++state.goodRun >= enough) state.isFailing = false;
}

/** The present run of bad readings is no news. */
export function tolerateFailure(state: SignalState): void {
  state.ordinaryBadRun = Math.max(state.ordinaryBadRun, state.badRun);
}
