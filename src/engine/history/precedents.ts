import type { Trigger, Watch } from '../detection/watch.js';
import { isSameSource, type Source } from '../incidents/symptom.js';
import { BLOCKS } from '../judge/limits.js';
import { TUNING } from '../judge/tuning.js';

/**
 * How far evidence went in a history that had another rate than the live feed. That cannot say how far it ordinarily
 * goes live, so the limits are learned anew, but what the history has shown is no news meanwhile. Plain data.
 */
export interface Precedent extends Source {
  readonly level: number;
  /** On the device's clock. By then the live limits reach as far back as any do. */
  readonly untilMs: number;
}

/** Of levels, steps and durations. Noise and rates of reporting say nothing of those at another rate. */
export function precedentsOf(watches: readonly Watch[], clockMs: number): Precedent[] {
  const untilMs = clockMs + BLOCKS * TUNING.longestBlockMs;
  return watches.flatMap(({ signal, name: detector, channels, judge: { limits } }) =>
    channels.flatMap(({ name: channel, kind, isDuration, resolutionSteps }, at) => {
      if (!limits.isKnown(at) || !(isDuration || (resolutionSteps && kind !== 'noise'))) return [];
      const sides = isDuration ? ([1] as const) : ([1, -1] as const);
      return sides.map((side) => ({ signal, detector, channel, side, level: limits.usual(at, side), untilMs }));
    }),
  );
}

export function hasPrecedent(trigger: Trigger, precedents: readonly Precedent[]): boolean {
  const { watch, channel, side, margin } = trigger;
  const { name, isDuration } = watch.channels[channel];
  const source = { signal: watch.signal, detector: watch.name, channel: name, side };
  const level = precedents.find((each) => isSameSource(each, source))?.level ?? -Infinity;
  return side * watch.judge.latest(channel) <= level + (isDuration ? TUNING.durationMargin * level : margin);
}
