import type { Explanation } from '../../detectors/detector.js';
import type { Trigger } from '../detection/watch.js';
import { isLearned } from '../meaning/roles.js';
import { isDurationNews } from './durations.js';
import type { JudgedSignal } from './judged-signal.js';
import { TUNING } from './tuning.js';
import { isOrdinaryUse } from './use.js';

/** What rare evidence is worth: nothing, a note from a signal that is still learning, or an incident. */
export type Relevance = 'nothing' | 'note' | 'alert';

/** How far the first culprit is from what was expected, in its own unit. NaN if the evidence is of another kind. */
function departureOf({ watch, channel, side }: Trigger, { observed = Number.NaN, expected }: Explanation): number {
  const { resolutionSteps, kind } = watch.channels[channel];
  if (!resolutionSteps) return expected ? Math.max(expected.low - observed, observed - expected.high) : Number.NaN;
  const excess = side * watch.judge.latest(channel) - watch.judge.limits.usual(channel, side);
  return kind === 'noise' ? excess / TUNING.noiseShare : excess;
}

/** Asks of evidence that has passed its limit: does it matter for this signal, is it large, and is the range known? */
export function relevanceOf(trigger: Trigger, explanation: Explanation, culprit: JudgedSignal | undefined): Relevance {
  const { watch, channel, strength } = trigger;
  const { name, kind, judgement, absolute, isDuration, isStandardised, resolutionSteps } = watch.channels[channel];
  const restsOnHistory = judgement !== 'verdict' || kind === 'new-mode' || absolute === 'average';
  if (!culprit || !watch.setup.isBuiltIn || !restsOnHistory) return 'alert';
  if (!isLearned(culprit.meaning)) return 'nothing';
  if (isDuration) return isDurationNews(trigger, explanation, culprit) ? 'alert' : 'nothing';
  if (watch.setup.definition.onByDefault && isOrdinaryUse(trigger, explanation, culprit)) return 'nothing';

  const { grossChange } = culprit.meaning;
  const departure = departureOf(trigger, explanation);
  // A forecast or a relation can be sure of itself about a value that anyone would call ordinary.
  const share = resolutionSteps ? 0 : grossChange > 0 ? TUNING.unexpectedBandShare : TUNING.leastBandShare;
  if (departure < Math.max(culprit.leastChange, share * culprit.bandWidth)) return 'nothing';
  if (name === 'median' && departure < TUNING.medianSteps * culprit.state.conditioner.typicalStep) return 'nothing';

  const { isOld, isSteady, isNoise } = culprit.state.maturity;
  const { readings } = watch.judge.run(channel);
  // One quick swing of a smooth signal raises its noise too, but not for long.
  const isBrief = readings < TUNING.gradualReadings && strength < TUNING.plainStrength;
  if (kind === 'noise' && resolutionSteps && !isNoise && isBrief) return 'nothing';
  // A detector that the user has switched on looks at more than the range.
  if (isOld || (!watch.setup.definition.onByDefault && !resolutionSteps)) return 'alert';
  if (grossChange > 0 && !Number.isNaN(departure)) {
    // Even a room that has been steady for hours has a day ahead of it, and what wanders will wander farther.
    const isSudden = readings < TUNING.lastingReadings;
    return departure >= grossChange * (isSteady ? 1 : 2) * (isSudden ? 0.5 : 1) ? 'alert' : 'note';
  }
  const isSure = isStandardised || judgement === 'verdict' || strength >= TUNING.youngStrength;
  return isSteady || (isSure && grossChange === 0) ? 'alert' : 'note';
}

/** The level past which the value itself is critical. Other evidence never is. */
export function grossLevelOf({ watch, channel, side, margin }: Trigger, culprit: JudgedSignal | undefined): number {
  const { absolute, judgement } = watch.channels[channel];
  if (!culprit || absolute !== 'reading' || judgement === 'verdict' || culprit.isSwitched) return Number.MAX_VALUE;
  const { grossChange } = culprit.meaning;
  if (grossChange === 0 && !culprit.state.maturity.hasShownRange) return Number.MAX_VALUE;
  const { low, high } = watch.judge.limits.band(channel);
  const distance = TUNING.grossBands * Math.max(high - low, grossChange > 0 ? 0 : margin);
  return (side > 0 ? high : -low) + (grossChange > 0 ? Math.max(grossChange, distance / 2) : distance);
}
