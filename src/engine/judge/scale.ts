import type { Judging } from '../detection/watch.js';
import type { JudgedSignal } from './judged-signal.js';
import { TUNING } from './tuning.js';

/** Says what this signal brings to the margins of the evidence about its latest value. `band` is 0 while it is unknown. */
export function prepareJudging(judging: Judging, signal: JudgedSignal, band: number, isSwitched: boolean): void {
  const { meaning, state } = signal;
  const { conditioner, maturity } = state;
  const isCount = conditioner.isEvents && !conditioner.isSwitch;
  const unknown = meaning.quantity ? 1 : TUNING.unknownDoubt;
  const wandering = maturity.isOld && !maturity.isNoise ? unknown * (1 + TUNING.youthMs / maturity.historyMs) : 1;
  judging.mayAlert = signal.mayAlert;
  judging.resolution = conditioner.resolution * (isCount ? TUNING.countTicks : 1);
  judging.leastChange = Math.max(
    signal.leastChange,
    (isSwitched ? TUNING.switchedBandShare : TUNING.leastBandShare) * band,
  );
  judging.strictness = signal.policy.strictness;
  judging.doubt = judging.crowding * wandering;
  judging.durationDoubt = meaning.quantity ? 1 : TUNING.unknownDurationDoubt;
  judging.trustsPeaks = isSwitched || (meaning.grossChange === 0 && !maturity.hasShownRange);
}
