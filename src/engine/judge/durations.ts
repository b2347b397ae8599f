// Whether it matters that a signal has stayed high, low or the same for longer than usual.
import type { Explanation } from '../../detectors/detector.js';
import type { Stays } from '../../detectors/rate/stays.js';
import type { Trigger } from '../detection/watch.js';
import type { JudgedSignal } from './judged-signal.js';
import { TUNING } from './tuning.js';

/** The state in which it spends nearly all its time, such as a kettle's off, or -1. A gauge rests only low. */
function restOf({ stays, state }: JudgedSignal): number {
  const rest = stays?.restingState ?? -1;
  return state.conditioner.isSwitch || rest === 0 ? rest : -1;
}

function isStuckNews(culprit: JudgedSignal, ms: number, strength: number): boolean {
  const { stays, meaning, state } = culprit;
  const isOff = stays?.state === 0 && stays.isOnOff && meaning.role === 'use';
  // A quantity with a scale, such as CO₂, goes on moving even at its floor.
  const mayRest = meaning.grossChange === 0 && (isOff || stays?.state === restOf(culprit));
  if (meaning.mayStandStill || mayRest) return false;
  const isSure = state.maturity.historyMs >= TUNING.provenMs || strength >= TUNING.youngDurationStrength;
  return isSure && (meaning.grossChange === 0 || state.maturity.isNoise || ms >= TUNING.leastGentleStayMs);
}

function isStayNews(culprit: JudgedSignal, stays: Stays, ms: number, usualMs: number): boolean {
  const { meaning, state } = culprit;
  const { isOld, isSteady, historyMs } = state.maturity;
  const { isSwitch } = state.conditioner;
  const rest = restOf(culprit);
  if (stays.state === rest) return false;
  if (meaning.role === 'use' && rest >= 0) return ms >= meaning.leastRunMs * (isOld ? 1 : TUNING.youngDurationStrength);
  // Only a machine is expected to start again. The rest is worked by people, who go on holiday.
  const isMachine = (isSwitch || stays.isOnOff) && usualMs <= TUNING.longestRestMs;
  if (meaning.role === 'use' && stays.state === 0 && !isMachine) return false;
  if (stays.changes < TUNING.fewestStays || ms < meaning.leastRunMs / 4) return false;
  if (isSwitch) return rest < 0 || ms >= TUNING.leastStayMs;
  // A slow swing must be large enough to matter each way from its middle.
  const isSlow = !stays.isOnOff && usualMs >= TUNING.leastGentleStayMs;
  if (stays.swing < culprit.leastChange * (isSlow ? 2 : 1)) return false;
  // What swings gently, as a room or the weather does, lingers by nature.
  if (!stays.isOnOff) return historyMs >= TUNING.provenMs && ms >= TUNING.leastGentleStayMs;
  return ms >= TUNING.leastStayMs && (isOld || (isSteady && meaning.grossChange === 0));
}

export function isDurationNews(
  { watch, channel, strength, margin }: Trigger,
  { lasted }: Explanation,
  culprit: JudgedSignal,
): boolean {
  const { ms = 0, readings = 0 } = lasted ?? {};
  if (!culprit.state.conditioner.isSwitch && readings < TUNING.leastStayReadings) return false;
  if (watch.channels[channel].kind === 'stuck') return isStuckNews(culprit, ms, strength);
  const usualMs = watch.judge.limits.usual(channel, 1);
  const { stays } = culprit;
  // Only the part of a stay that the detector vouches for counts.
  return ms >= usualMs + margin - 1 && (!stays || isStayNews(culprit, stays, ms, usualMs));
}
