// What is no news from a signal that is switched on and off, or that rests.
import type { Explanation } from '../../detectors/detector.js';
import type { Judging, Trigger } from '../detection/watch.js';
import type { JudgedSignal } from './judged-signal.js';
import type { Side } from './limits.js';
import { TUNING } from './tuning.js';

/** It starts and stops by itself, day and night, as a fridge does. */
function isMachine({ stays }: JudgedSignal): boolean {
  return stays !== undefined && stays.restingState < 0 && Math.max(...stays.longestMs) < TUNING.longestRestMs;
}

/** It has been switched often enough to have shown what it draws. */
function isOftenUsed({ state, stays, meaning }: JudgedSignal): boolean {
  return state.maturity.isOld && (meaning.grossChange > 0 || !stays?.isOnOff || stays.changes >= TUNING.fewestStays);
}

/** For two readings it has been well above all that it has ever drawn. */
function isBeyondAnyUse(signal: JudgedSignal): boolean {
  const { value, before } = signal.state;
  const { high = Infinity } = signal.usual ?? {};
  const isFar = value > high + TUNING.switchedBandShare * signal.bandWidth;
  return isFar && before > value / 2 && isOftenUsed(signal);
}

/** 1 if it has been on standby all along and has now been switched on, -1 if it was on at first and is now off, else 0. */
function firstSwitching(signal: JudgedSignal): Side | 0 {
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
  if (value <= usual.high || (meaning.standby > 0 && value > TUNING.junkRatio ** 2 * meaning.standby)) return 0;
  // A house's first kettle comes on top of its base load.
  const isBaseLoad = meaning.quantity === 'power' && signal.unit.endsWith('W') && !state.maturity.isOld;
  const isIdle = usual.high <= meaning.standby || isBaseLoad;
  const isStart = isIdle && value > TUNING.firstUseRatio * Math.max(usual.high, -usual.low);
  return isStart || (signal.isSwitched && !isOftenUsed(signal)) ? 1 : 0;
}

/** If the signal's evidence comes from its first use, makes that usual and gives true. */
function learnFirstUse(signal: JudgedSignal, { triggers }: Judging): boolean {
  const side = triggers.at(-1)?.watch.signal === signal.name ? firstSwitching(signal) : 0;
  if (side !== 0) acceptValue(signal, side);
  return side !== 0;
}

/** Follows a use from reading to reading: learns its first use, and notes when a young one is switched. */
export function noteSwitching(signal: JudgedSignal, judging: Judging, isSwitched: boolean): void {
  const { state, meaning } = signal;
  const isFirst = judging.triggers.length > 0 && learnFirstUse(signal, judging);
  if (state.maturity.isOld || meaning.standby === 0) return;
  const isStep =
    Math.abs(state.value - state.before) > Math.max(meaning.standby, TUNING.switchedBandShare * state.before);
  if (isFirst || (isStep && isSwitched && !state.maturity.isNoise)) state.switchedAtCount = state.count;
}

/** Makes the present value usual, and with it the averages and steps that it brings. */
export function acceptValue({ watches, state }: JudgedSignal, side: Side): void {
  for (const { channels, judge, setup } of watches) {
    for (const [channel, { resolutionSteps, kind, transient }] of setup.isBuiltIn ? channels.entries() : []) {
      const isLevel = !transient && kind !== 'noise';
      if (resolutionSteps)
        judge.limits.accept(channel, side, isLevel ? side * state.value : side * judge.latest(channel) || -Infinity);
    }
  }
}

/** Whether the evidence shows only that something was switched on or off, which people do when they like. */
export function isOrdinaryUse(
  { watch, channel, side }: Trigger,
  { expected }: Explanation,
  culprit: JudgedSignal,
): boolean {
  const { kind, resolutionSteps, transient, lagReadings = 1 } = watch.channels[channel];
  if (watch.channels[channel].judgement === 'verdict' && watch.signal !== null)
    return culprit.meaning.role === 'use' && (culprit.isSwitched || culprit.state.conditioner.isSwitch);
  const isSwitchRhythm = culprit.state.conditioner.isSwitch && watch.name === 'rate';
  if (isSwitchRhythm) return !isMachine(culprit) || (culprit.stays?.changes ?? 0) < TUNING.fewestStays;
  if (!culprit.isSwitched) return false;
  if (!resolutionSteps && isBeyondAnyUse(culprit)) return false;
  // Its value cannot be foreseen, but a machine has a rhythm, modes, and signals that go with it.
  if (!resolutionSteps)
    return !isMachine(culprit) || (expected !== undefined && kind !== 'relation' && kind !== 'new-mode');
  // It may draw too much, but not just for the moment in which a motor starts.
  const isBeyondUse = (side > 0 || culprit.state.value < 0) && watch.judge.run(channel).readings >= 2 * lagReadings;
  // Only a quantity with a scale, such as CO₂, has jumps that are too large for any use.
  if (transient) return kind !== 'spike' || !isOftenUsed(culprit) || culprit.meaning.grossChange === 0;
  return !isBeyondUse || !isOftenUsed(culprit);
}
