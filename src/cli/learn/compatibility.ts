/** Whether a matched series can be learned, and what has to be done to it first. */
import { formatDuration, roundForPeople } from '../../core/text.js';
import { PACE_RATIO } from '../../engine/history/live-check.js';
import { ESTABLISHED_READINGS } from '../../engine/judge/tuning.js';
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

/** The live interval, if the series can be brought to it and needs to be. */
function stepOf({ series, liveDevice, live }: Match): number | undefined {
  const { gaps, hasOnlyChanges, firstMs, lastMs } = series;
  const liveMs = liveDevice?.isRegular && !live?.isSentOnChange ? (liveDevice.intervalMs ?? 0) : 0;
  if (liveMs < SHORTEST_STEP_MS || (lastMs - firstMs) / liveMs > MOST_SAMPLES) return undefined;
  // Changes that were recorded as fast as the live feed comes leave out nothing but its repeats.
  const isFillable = hasOnlyChanges && gaps.quantileMs(0.1) <= liveMs * PACE_RATIO;
  return isFillable || gaps.usualMs < liveMs / PACE_RATIO ? liveMs : undefined;
}

function rateRemarkOf(
  { series: { gaps, hasOnlyChanges }, liveDevice, live }: Match,
  stepMs?: number,
): string | undefined {
  const liveMs = liveDevice?.intervalMs;
  if (liveMs === undefined || live?.isSentOnChange) return undefined;
  if (stepMs !== undefined && hasOnlyChanges)
    return `it holds only changes, and is filled in to a reading every ${formatDuration(liveMs)}, as live`;
  if (gaps.usualMs <= liveMs * PACE_RATIO && gaps.usualMs >= liveMs / PACE_RATIO) return undefined;
  const rates = `its rows are ${formatDuration(gaps.usualMs)} apart, and live readings ${formatDuration(liveMs)}`;
  return stepMs === undefined
    ? `${rates}; if that stays so, only its usual range is kept, or nothing if its rows are averages`
    : `${rates}, so it is thinned to that`;
}

/** A device's signals come in one message, so either all of its series are sampled at the live rate or none is. */
export function withRates(fits: readonly Fit[]): Fit[] {
  return fits.map((fit) => {
    const own = fits.filter(({ device }) => device === fit.device);
    const liveMs = own.map(stepOf).find((each) => each !== undefined) ?? 0;
    const canAll = own.every(({ series }) => series.hasOnlyChanges || series.gaps.usualMs <= liveMs * PACE_RATIO);
    const stepMs = liveMs > 0 && canAll ? liveMs : undefined;
    const remark = rateRemarkOf(fit, stepMs);
    return { ...fit, stepMs, remarks: remark ? [...fit.remarks, remark] : fit.remarks };
  });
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
  const isConverted = from !== '' && to !== '' && inUnit(2, from, to) !== 2;
  return {
    ...match,
    units: [from, to],
    remarks: isConverted ? [`converted from ${from} to ${to}`] : [],
  };
}
