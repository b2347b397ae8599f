import { type AlertKind, SEVERITIES } from '../../core/alert.js';
import { TUNING } from '../judge/tuning.js';
import { kindOf, type Symptom } from './symptom.js';

/** What explains a fault best comes last. */
const RANKS: readonly AlertKind[] = ['pattern', 'spike', 'noise', 'relation', 'new-mode', 'level-shift', 'stuck'];
const RANKS_PER_SEVERITY = 100;

function clarityOf(symptom: Symptom, all: readonly Symptom[]): number {
  const { traits, isLasting, strangeReadings, joinedAtReading } = symptom;
  // Strong noise throws the value and its averages past their limits again and again, but not for long.
  const hasOutlasted = strangeReadings >= TUNING.calmReadings + traits.lagReadings;
  if (traits.absolute === 'reading' && isLasting) return RANKS.length + (hasOutlasted ? 3 : 1);
  if (traits.kind === 'noise' && symptom.side > 0 && hasOutlasted) return RANKS.length + 2;
  // One large spike throws every average, so they count only once they have outlasted it.
  const isEcho =
    traits.absolute !== 'reading' &&
    !traits.isVerdict &&
    !hasOutlasted &&
    all.some((each) => each.traits.absolute === 'reading' && Math.abs(each.joinedAtReading - joinedAtReading) <= 3);
  if (traits.transient || isEcho) return 0;
  const kind = kindOf(symptom);
  return 1 + Math.max(0, RANKS.indexOf(kind === 'drift' ? 'level-shift' : kind));
}

/** How well a symptom tells the story of all of them: a limit, then the gravest, then the plainest. */
export function rankOf(symptom: Symptom, all: readonly Symptom[]): number {
  const gravity = symptom.traits.kind === 'limit' ? SEVERITIES.length : SEVERITIES.indexOf(symptom.severity);
  return RANKS_PER_SEVERITY * gravity + clarityOf(symptom, all);
}

/** For sorting, the best first. */
export function byRank(all: readonly Symptom[]): (a: Symptom, b: Symptom) => number {
  return (a, b) => rankOf(b, all) - rankOf(a, all) || b.strength - a.strength;
}

/** A finding on another signal takes over the headline only if it is no trifle beside the one that has it. */
export function mayLead(symptom: Symptom, culprit: string | undefined, all: readonly Symptom[]): boolean {
  const strengthOf = (signal: string | undefined): number =>
    Math.max(0, ...all.map(({ blamed, strength }) => (blamed[0] === signal ? strength : 0)));
  return symptom.severity === 'critical' || TUNING.plainStrength * strengthOf(symptom.blamed[0]) > strengthOf(culprit);
}
