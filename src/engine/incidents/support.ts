import type { AlertKind, Band, Severity } from '../../core/alert.js';
import type { Channel } from '../../detectors/detector.js';
import type { Side } from '../calibration.js';
import { TUNING } from '../tuning.js';
import type { Trigger, Watch } from '../watch.js';

/** Names one side of one channel, in a way that outlasts a restart. */
export interface Source {
  /** Null for a device's own detector. */
  readonly signal: string | null;
  readonly detector: string;
  readonly channel: string;
  readonly side: Side;
}

/** One piece of evidence for an incident. Plain data. Levels are multiplied by the side. */
export interface Support extends Source {
  readonly traits: Pick<Channel, 'kind' | 'absolute' | 'transient' | 'lagReadings' | 'lingerReadings'> & {
    readonly isVerdict: boolean;
  };
  /** The signals that it blames, the likeliest first. */
  readonly blamed: string[];
  /** What was usual when it triggered. These stay as they are whatever is learned afterwards. */
  readonly usual: Band;
  readonly calmLevel: number;
  /** Between this and the calm level a slow signal may only be pausing, and a reading counts for this share. */
  readonly doubtfulLevel: number;
  readonly doubtfulShare: number;
  /** Beyond these it is critical: at once, and when it lasts. */
  readonly grossLevel: number;
  readonly lastingGrossLevel: number;
  /** It crept from its record to its limit, or has gone on rising since. */
  isGradual: boolean;
  /** Twice as far out as it was once it had had time to respond: a step never gets there, and a drift does. */
  creepLevel: number;
  /** The incident's age when it joined. */
  joinedAtReading: number;
  severity: Severity;
  peak: number;
  strength: number;
  /** For how many readings in a row it has been strange, or calm. */
  strangeReadings: number;
  calmReadings: number;
  isLasting: boolean;
  /** The detector has moved on; this only remembers what recovery would look like. */
  isDetached: boolean;
}

/** A spike that stays for this many readings is a level shift. */
const LASTING_READINGS = 4;
const GRADUAL_READINGS = 16;
/** Gross is this many times as far from the mean as the record, or if it lasts, this many standard deviations. */
const GROSS_DISTANCES = 2.5;
const GROSS_DEVIATIONS = 10;
const LONGEST_DOUBT_READINGS = 128;
const NEVER = Number.MAX_VALUE;

export function isSameSource(one: Source, other: Source): boolean {
  const { signal, detector, channel, side } = one;
  return signal === other.signal && detector === other.detector && channel === other.channel && side === other.side;
}

export function supportFrom({ watch, channel, side, strength, resolution, crowding }: Trigger): Support {
  const { name, kind, judgement, absolute, transient, lagReadings, severity = 'warning' } = watch.channels[channel];
  const { calibration } = watch;
  const isVerdict = judgement === 'verdict';
  const [level, mean] = [side * watch.latest(channel), side * calibration.mean(channel)];
  const record = isVerdict ? 0 : calibration.record(channel, side);
  const margin = isVerdict ? 0 : (level - record) / strength;
  const { readings } = watch.run(channel);
  const grossFrom = (distance: number): number =>
    absolute === 'reading' ? Math.max(record + margin, mean + distance) : NEVER;
  const deviation = calibration.deviation(channel);
  // On a wide device the detectors that see all signals keep a lasting fault open.
  const doubtReadings = Math.min(2 * calibration.usualStay(channel), LONGEST_DOUBT_READINGS) / crowding ** 2;
  const support: Support = {
    ...{ signal: watch.signal, detector: watch.name, channel: name, side },
    traits: {
      kind,
      isVerdict,
      ...(absolute && { absolute }),
      transient: transient ?? false,
      lagReadings: lagReadings ?? 1,
      lingerReadings: watch.channels[channel].lingerReadings ?? 0,
    },
    blamed: watch.signal === null ? [] : [watch.signal],
    usual: calibration.usual(channel),
    // Evidence too small to alert must not keep an incident open either, however low a young record is.
    calmLevel: Math.max(record, watch.channels[channel].floor || record),
    doubtfulLevel: absolute && !isVerdict && kind !== 'stuck' ? (mean + record) / 2 : NEVER,
    doubtfulShare: Math.min(1, TUNING.calmReadings / doubtReadings),
    grossLevel: grossFrom(GROSS_DISTANCES * Math.max(record - mean, deviation, margin)),
    lastingGrossLevel: grossFrom(GROSS_DEVIATIONS * Math.max(deviation, resolution / 2)),
    isGradual: !isVerdict && readings >= GRADUAL_READINGS + (lagReadings ?? 1),
    creepLevel: NEVER,
    joinedAtReading: 0,
    severity,
    peak: level,
    strength,
    strangeReadings: isVerdict ? 0 : readings - 1,
    calmReadings: 0,
    isLasting: false,
    isDetached: false,
  };
  follow(support, watch.latest(channel));
  return support;
}

/** Takes in the channel's latest evidence. */
export function follow(support: Support, evidence: number): void {
  const level = support.side * evidence;
  if (level <= support.calmLevel) {
    // A detector that knows needs no waiting for, but a value that hovers at a limit does.
    const isOver = support.traits.isVerdict && support.traits.kind !== 'limit';
    support.calmReadings += isOver ? TUNING.calmReadings : level > support.doubtfulLevel ? support.doubtfulShare : 1;
    support.strangeReadings = 0;
    return;
  }
  support.calmReadings = 0;
  support.peak = Math.max(support.peak, level);
  if (++support.strangeReadings >= LASTING_READINGS) support.isLasting = true;
  if (level > support.creepLevel) support.isGradual = true;
  const hasResponded = support.strangeReadings >= GRADUAL_READINGS + 2 * (support.traits.lagReadings ?? 1);
  if (hasResponded && support.creepLevel === NEVER && support.traits.absolute) {
    support.creepLevel = 2 * support.peak - (support.side * (support.usual.low + support.usual.high)) / 2;
  }
  const isLastingNow = support.strangeReadings >= LASTING_READINGS;
  if (level > support.grossLevel || (isLastingNow && level > support.lastingGrossLevel)) support.severity = 'critical';
}

export function isActive({ calmReadings, traits }: Support): boolean {
  return calmReadings < TUNING.calmReadings + (traits.lingerReadings ?? 0);
}

/** Whether it says that a signal stands at another level. */
export function isLevel({ traits, isLasting }: Support): boolean {
  return traits.absolute === 'reading' ? isLasting : traits.kind === 'level-shift' && !traits.transient;
}

export function kindOf(support: Support): AlertKind {
  return isLevel(support) ? (support.isGradual ? 'drift' : 'level-shift') : support.traits.kind;
}

export function channelOf(watch: Watch, source: Source): number {
  return watch.channels.findIndex(({ name }) => name === source.channel);
}
