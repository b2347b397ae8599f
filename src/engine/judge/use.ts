// What is no news from a signal that is switched on and off, or that rests.
import type { Explanation } from '../../detectors/detector.js';
import type { Signal } from '../signal.js';
import type { Judging, Trigger } from './judge.js';
import type { Side } from './limits.js';
import { TUNING } from './tuning.js';

/** Past this it is junk. */
const LARGEST_USE_STANDBYS = 10_000;

/** It starts and stops by itself, day and night, as a fridge does. */
function isMachine({ stays }: Signal): boolean {
  return stays !== undefined && stays.restingState < 0 && Math.max(...stays.longestMs) < TUNING.longestRestMs;
}

/** It has been switched often enough to have shown what it draws. */
function isOftenUsed({ state, stays, meaning }: Signal): boolean {
  return state.maturity.isOld && (meaning.grossChange > 0 || !stays?.isOnOff || stays.changes >= TUNING.fewestStays);
}

/** 1 if it has been on standby all along and has now been switched on, -1 if it was on at first and is now off, else 0. */
function firstSwitching(signal: Signal): Side | 0 {
  const { meaning, usual, state } = signal;
  if (meaning.role !== 'use' || !usual || state.conditioner.isSwitch) return 0;
  const { value } = state;
  if (
    !state.maturity.isOld &&
    value <= meaning.standby &&
    meaning.standby > 0 &&
    TUNING.firstUseRatio * value < usual.low
  )
    return -1;
  if (value <= usual.high || (meaning.standby > 0 && value > LARGEST_USE_STANDBYS * meaning.standby)) return 0;
  const isStart = usual.high <= meaning.standby && value > TUNING.firstUseRatio * Math.max(usual.high, -usual.low);
  return isStart || (signal.isSwitched && !isOftenUsed(signal)) ? 1 : 0;
}

/** If the signal's evidence comes from its first use, makes that usual and gives true. */
function learnFirstUse(signal: Signal, { triggers }: Judging): boolean {
  const side = triggers.at(-1)?.watch.signal === signal.name ? firstSwitching(signal) : 0;
  if (side !== 0) acceptValue(signal, side);
  return side !== 0;
}

/** Follows a use from reading to reading: learns its first use, and notes when a young one is switched. */
export function noteSwitching(signal: Signal, judging: Judging): void {
  const { state, meaning } = signal;
  const isFirst = judging.triggers.length > 0 && learnFirstUse(signal, judging);
  if (state.maturity.isOld || meaning.standby === 0) return;
  const isStep =
    Math.abs(state.value - state.before) > Math.max(meaning.standby, TUNING.switchedBandShare * state.before);
  if (isFirst || (isStep && judging.isSwitched && !state.maturity.isNoise)) state.switchedAtCount = state.count;
}

/** Makes the present value usual, and with it the averages and steps that it brings. */
export function acceptValue({ watches, state }: Signal, side: Side): void {
  for (const { channels, judge, fitting } of watches) {
    for (const [channel, { resolutionSteps, kind, transient }] of fitting.isBuiltIn ? channels.entries() : []) {
      const isLevel = !transient && kind !== 'noise';
      if (resolutionSteps)
        judge.limits.accept(channel, side, isLevel ? side * state.value : side * judge.latest(channel) || -Infinity);
    }
  }
}

/** Whether the evidence shows only that something was switched on or off, which people do when they like. */
export function isOrdinaryUse({ watch, channel, side }: Trigger, { expected }: Explanation, culprit: Signal): boolean {
  const { kind, resolutionSteps, transient, lagReadings = 1 } = watch.channels[channel];
  if (watch.channels[channel].judgement === 'verdict' && watch.signal !== null)
    return culprit.meaning.role === 'use' && (culprit.isSwitched || culprit.state.conditioner.isSwitch);
  const isSwitchRhythm = culprit.state.conditioner.isSwitch && watch.name === 'rate';
  if (isSwitchRhythm) return !isMachine(culprit) || (culprit.stays?.changes ?? 0) < TUNING.fewestStays;
  if (!culprit.isSwitched) return false;
  // Its value cannot be foreseen, but a machine has a rhythm, modes, and signals that go with it.
  if (!resolutionSteps)
    return !isMachine(culprit) || (expected !== undefined && kind !== 'relation' && kind !== 'new-mode');
  // It may draw too much, but not just for the moment in which a motor starts.
  const isBeyondUse = (side > 0 || culprit.state.value < 0) && watch.judge.run(channel).readings >= 2 * lagReadings;
  // Only a quantity with a scale, such as CO₂, has jumps that are too large for any use.
  if (transient) return kind !== 'spike' || !isOftenUsed(culprit) || culprit.meaning.grossChange === 0;
  return !isBeyondUse || !isOftenUsed(culprit);
}

/** Whether it matters that a signal has stayed high, low or the same for longer than usual. */
export function isStayNews({ watch, channel, strength }: Trigger, { lasted }: Explanation, culprit: Signal): boolean {
  const { stays, meaning, state } = culprit;
  const { ms = 0, readings = 0 } = lasted ?? {};
  const { isSwitch } = state.conditioner;
  const usualMs = watch.judge.limits.usual(channel, 1);
  // Only the part of a stay that the detector vouches for counts.
  const hasPassedLimit =
    watch.channels[channel].kind === 'stuck' || ms >= usualMs + (watch.judge.latest(channel) - usualMs) / strength - 1;
  if (!hasPassedLimit || (!isSwitch && readings < TUNING.leastStayReadings)) return false;

  const isUse = meaning.role === 'use';
  const isResting = stays !== undefined && (isSwitch ? stays.restingState >= 0 : stays.restingState === 0);
  const isAtRest = stays?.state === (isResting ? stays?.restingState : 0);
  if (watch.channels[channel].kind === 'stuck') {
    if (meaning.mayStandStill || (isAtRest && (isResting || (isUse && stays?.isOnOff)))) return false;
    const isSure = state.maturity.historyMs >= TUNING.provenMs || strength >= TUNING.youngDurationStrength;
    return isSure && (meaning.grossChange === 0 || state.maturity.isNoise || ms >= TUNING.leastStayMs);
  }
  if (!stays) return true;
  if (isAtRest && (isResting || (isUse && !((isSwitch || stays.isOnOff) && usualMs <= TUNING.longestRestMs))))
    return false;
  if (isUse && isResting) return ms >= meaning.leastRunMs * (state.maturity.isOld ? 1 : TUNING.youngDurationStrength);
  if (stays.changes < TUNING.fewestStays) return false;
  if (isSwitch) return ms >= Math.max(meaning.leastRunMs / 4, isResting ? TUNING.leastStayMs : 0);
  if (stays.swing < culprit.leastChange) return false;
  // What swings gently, as a room or the weather does, lingers by nature.
  if (!stays.isOnOff)
    return (
      state.maturity.historyMs >= TUNING.provenMs && ms >= Math.max(meaning.leastRunMs / 4, TUNING.leastGentleStayMs)
    );
  return (
    ms >= Math.max(meaning.leastRunMs / 4, TUNING.leastStayMs) &&
    (state.maturity.isOld || (state.maturity.isSteady && meaning.grossChange === 0))
  );
}
