import type { AlertKind, Band, Severity } from '../../core/alert.js';
import type { Channel } from '../../detectors/detector.js';
import type { Trigger, Watch } from '../detection/watch.js';
import type { Side } from '../judge/limits.js';
import { TUNING } from '../judge/tuning.js';

/** Names one side of one channel, in a way that outlasts a restart. */
export interface Source {
  /** Null for a device's own detector. */
  readonly signal: string | null;
  readonly detector: string;
  readonly channel: string;
  readonly side: Side;
}

/** One piece of evidence in an incident. Plain data. Levels are multiplied by the side. */
export interface Symptom extends Source {
  readonly traits: Pick<Channel, 'kind' | 'absolute' | 'transient'> & {
    readonly isVerdict: boolean;
    readonly lagReadings: number;
    readonly lingerReadings: number;
  };
  /** The signals that it blames, the likeliest first. */
  blamed: string[];
  /** What was usual when it triggered. These stay as they are whatever is learned afterwards. */
  readonly usual: Band;
  readonly calmLevel: number;
  /** Past this it is critical. */
  grossLevel: number;
  readonly margin: number;
  /** It crept from the usual level to its limit. */
  isGradual: boolean;
  /** The incident's age when it joined. */
  joinedAtReading: number;
  severity: Severity;
  /** The latest level, the highest, and how many margins that is past the usual one. */
  level: number;
  peak: number;
  strength: number;
  /** For how many readings in a row it has been strange, or calm. */
  strangeReadings: number;
  calmReadings: number;
  isLasting: boolean;
}

export function isSameSource(one: Source, other: Source): boolean {
  const { signal, detector, channel, side } = one;
  return signal === other.signal && detector === other.detector && channel === other.channel && side === other.side;
}

/** `readings` is for how many it has been past the usual level. */
export function symptomOf({ watch, channel, side, strength, margin }: Trigger, readings: number): Symptom {
  const { name, kind, judgement, absolute, transient = false, severity = 'warning' } = watch.channels[channel];
  const { lagReadings = 1, lingerReadings = 0, floor } = watch.channels[channel];
  const { judge } = watch;
  const isVerdict = judgement === 'verdict';
  const usual = judge.limits.usual(channel, side);
  const peak = side * judge.latest(channel);
  return {
    ...{ signal: watch.signal, detector: watch.name, channel: name, side },
    traits: { kind, isVerdict, ...(absolute && { absolute }), transient, lagReadings, lingerReadings },
    blamed: watch.signal === null ? [] : [watch.signal],
    usual: isVerdict ? { low: 0, high: 0 } : judge.limits.band(channel),
    // Evidence too small to alert must not keep an incident open either.
    calmLevel: isVerdict ? 0 : Math.max(usual + TUNING.calmShare * margin, floor || usual),
    grossLevel: Number.MAX_VALUE,
    margin,
    isGradual: !isVerdict && !watch.channels[channel].isDuration && readings >= TUNING.gradualReadings + lagReadings,
    joinedAtReading: 0,
    severity,
    level: peak,
    peak,
    strength,
    strangeReadings: isVerdict ? 0 : readings - 1,
    calmReadings: 0,
    isLasting: false,
  };
}

/** Takes in the channel's latest evidence. */
export function follow(symptom: Symptom, evidence: number): void {
  const level = symptom.side * evidence;
  symptom.level = level;
  if (level <= symptom.calmLevel) {
    // A detector that knows needs no waiting for, but a value that hovers at a limit does.
    const isOver = symptom.traits.isVerdict && symptom.traits.kind !== 'limit';
    symptom.calmReadings += isOver ? TUNING.calmReadings : 1;
    symptom.strangeReadings = 0;
    return;
  }
  symptom.calmReadings = 0;
  if (level > symptom.peak) {
    symptom.strength += (level - symptom.peak) / symptom.margin;
    symptom.peak = level;
  }
  if (++symptom.strangeReadings >= TUNING.lastingReadings) symptom.isLasting = true;
  if (level > symptom.grossLevel) symptom.severity = 'critical';
}

export function isActive({ calmReadings, traits }: Symptom): boolean {
  return calmReadings < TUNING.calmReadings + traits.lingerReadings;
}

export function kindOf({ traits, isLasting, isGradual }: Symptom): AlertKind {
  if (traits.isVerdict) return traits.kind;
  const isLevel = traits.absolute === 'reading' ? isLasting : traits.kind === 'level-shift' && !traits.transient;
  return isLevel ? (isGradual ? 'drift' : 'level-shift') : traits.kind;
}

export function channelOf(watch: Watch, source: Source): number {
  return watch.channels.findIndex(({ name }) => name === source.channel);
}
