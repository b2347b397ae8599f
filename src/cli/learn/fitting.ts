/** Whether a matched series can be learned, and what has to be done to it first. */
import { formatDuration, roundForPeople } from '../../core/text.js';
import { ESTABLISHED_READINGS } from '../../engine/judge/tuning.js';
import { PACE_RATIO } from '../../engine/trial.js';
import { inUnit, splitHeading } from '../../formats/table/units.js';
import type { Match, Miss } from './matching.js';

export interface Fit extends Match {
  /** Of the history's values, and of the live ones. Either may be unknown, and is then ''. */
  readonly units: readonly [from: string, to: string];
  /** The live interval, if the history is to be sampled at that. */
  readonly stepMs?: number;
  /** What differs from the live feed, and what is done about it. */
  readonly remarks: readonly string[];
}

/** A history in another unit would take every live value for a fault. These are the usual mix-ups. */
const MIX_UPS: readonly [what: string, toLive: (value: number) => number][] = [
  ['°F, and the live ones like °C', (value) => (value - 32) / 1.8],
  ['°C, and the live ones like °F', (value) => value * 1.8 + 32],
  ['a unit 1,000 times larger', (value) => value * 1000],
  ['a unit 1,000 times smaller', (value) => value / 1000],
  ['a unit 100 times larger', (value) => value * 100],
  ['a unit 100 times smaller', (value) => value / 100],
];
/** A feed is never this fast for long, so its readings have come in a burst. */
const SHORTEST_STEP_MS = 500;
const MOST_SAMPLES = 2_000_000;

function mixUpOf({ series: { lowest, highest, mean, isSwitch }, live }: Match): string | undefined {
  const latest = live?.latest ?? 0;
  if (isSwitch || latest === 0 || live?.isCounter) return undefined;
  const fits = (toLive: (value: number) => number): boolean => {
    const marginSize = Math.abs(toLive(highest) - toLive(lowest)) / 4;
    return latest >= toLive(lowest) - marginSize && latest <= toLive(highest) + marginSize;
  };
  if (fits((value) => value)) return undefined;
  const mixUps = live?.quantity === 'temperature' ? MIX_UPS : MIX_UPS.slice(2);
  const [what] = mixUps.find(([, toLive]) => fits(toLive)) ?? [];
  return (
    what &&
    `its values are about ${roundForPeople(mean)} and the live one is ${roundForPeople(latest)}, so they look like ${what}`
  );
}

function rateOf({ series, liveDevice, live }: Match): Pick<Fit, 'stepMs' | 'remarks'> {
  const liveMs = liveDevice?.intervalMs;
  const { gaps, hasOnlyChanges, firstMs, lastMs } = series;
  if (liveMs === undefined || live?.isSentOnChange) return { remarks: [] };
  const isSame = gaps.usualMs <= liveMs * PACE_RATIO && gaps.usualMs >= liveMs / PACE_RATIO;
  const rates = `its rows are ${formatDuration(gaps.usualMs)} apart, and live readings ${formatDuration(liveMs)}`;
  const canSample = liveMs >= SHORTEST_STEP_MS && (lastMs - firstMs) / liveMs <= MOST_SAMPLES && liveDevice?.isRegular;
  // Changes that were recorded as fast as the live feed comes leave out nothing but its repeats.
  if (canSample && hasOnlyChanges && gaps.quantileMs(0.1) <= liveMs * PACE_RATIO)
    return {
      stepMs: liveMs,
      remarks: [`it holds only changes, and is filled in to a reading every ${formatDuration(liveMs)}, as live`],
    };
  if (isSame) return { remarks: [] };
  if (canSample && gaps.usualMs < liveMs) return { stepMs: liveMs, remarks: [`${rates}, so it is thinned to that`] };
  return { remarks: [`${rates}; if that stays so, only its usual range is kept, or nothing if its rows are averages`] };
}

/** `statedUnit` is what the user says that the history is in. */
export function fitOf(match: Match, statedUnit: string | undefined, replaces: boolean): Fit | Miss {
  const { series, live, device, signal } = match;
  const miss = (cause: string): Miss => ({ series, cause });
  if (series.count < ESTABLISHED_READINGS && !series.hasOnlyChanges)
    return miss(`it has only ${series.count} values, and learning takes ${ESTABLISHED_READINGS}`);
  const spanMs = series.lastMs - series.firstMs;
  if (live && !replaces && live.learnedMs >= spanMs) {
    const durations = `${formatDuration(live.learnedMs)}, and this history covers ${formatDuration(spanMs)}`;
    return miss(`${signal} of ${device} has already been learned for ${durations} (--replace)`);
  }
  const from = statedUnit ?? series.hint?.unit ?? splitHeading(series.signal).unit ?? '';
  const to = live?.unit || match.entityUnit || '';
  if (from && to && inUnit(1, from, to) === undefined)
    return miss(`it is in ${from}, and ${signal} of ${device} is in ${to} (--unit)`);
  const mixUp = statedUnit === undefined && !(from && to) ? mixUpOf(match) : undefined;
  if (mixUp) return miss(`${mixUp}; give the history's with --unit${to ? '' : ', and the live one with a rule'}`);
  const { stepMs, remarks } = rateOf(match);
  const isConverted = from !== '' && to !== '' && inUnit(2, from, to) !== 2;
  return {
    ...match,
    units: [from, to],
    stepMs,
    remarks: [...(isConverted ? [`converted from ${from} to ${to}`] : []), ...remarks],
  };
}
