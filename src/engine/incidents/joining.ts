import type { AlertKind } from '../../core/alert.js';
import { TUNING } from '../tuning.js';
import type { Announced } from './announcer.js';
import { isActive, isSameSource, kindOf, type Support } from './support.js';

/** A fault that detectors have found. Plain data. */
export interface Incident extends Announced {
  supports: Support[];
  /** Since it was raised, on the device's clock and in its readings. */
  ageMs: number;
  ageReadings: number;
  /** Of the support that its latest event describes. */
  leadRank: number;
  /** Its detectors have been told to take the present as normal, though it stays open. */
  hasRelearned: boolean;
}

const DWARFING_STRENGTH = 3;
const AFTERSHOCK_STRENGTH = 1.5;
const LEVEL_KINDS: readonly AlertKind[] = ['spike', 'level-shift', 'drift'];

/** Whether evidence that appears on a signal long after another is still the same fault, seen another way. */
function followsFrom(later: Support, earlier: Support, told: AlertKind): boolean {
  // A device comes to a new mode by a jump of its own.
  if (later.traits.kind === 'new-mode') return false;
  if (!later.blamed.some((signal) => earlier.blamed.includes(signal)))
    return later.signal === null && earlier.signal === null;
  const [was, is] = [kindOf(earlier), later.traits.kind];
  if (later.traits.transient) {
    const isReturning =
      earlier.traits.absolute !== undefined && (earlier.calmReadings > 0 || later.side !== earlier.side);
    // A second step is news, though the first has put every forecast out.
    const isUnsettled = was === 'noise' || !LEVEL_KINDS.includes(told);
    return isReturning || earlier.traits.transient === true || isUnsettled;
  }
  if (later.signal === null || earlier.signal === null || is === 'pattern' || was === is) return true;
  if (LEVEL_KINDS.includes(is))
    return !LEVEL_KINDS.includes(was) || earlier.traits.transient === true || later.side === earlier.side;
  return was === 'pattern' || (was === 'stuck' && is === 'noise') || (was === 'noise' && is === 'stuck');
}

/** How many readings ago the cause of this evidence may have begun. */
function reachOf({ strangeReadings, traits }: Support): number {
  return TUNING.joinReadings + strangeReadings + (traits.lagReadings ?? 1);
}

/** Evidence that was fading has only just passed its limit again. */
function isAftershock(later: Support, earlier: Support): boolean {
  return isSameSource(later, earlier) && later.strength < AFTERSHOCK_STRENGTH && earlier.peak > later.peak;
}

/** A sudden extreme that dwarfs what an incident was about is news of its own, however close in time. */
function dwarfs({ traits, strength }: Support, { supports, ageReadings }: Incident): boolean {
  if (traits.absolute !== 'reading' || ageReadings < TUNING.calmReadings) return false;
  return supports.every((each) => strength >= DWARFING_STRENGTH * each.strength);
}

/** The open incident that new evidence belongs to, if any. */
export function incidentFor(support: Support, open: readonly Incident[]): Incident | undefined {
  // The user set the limit and must hear of it by that name.
  if (support.traits.kind === 'limit') return undefined;
  const candidates = open.filter((incident) => incident.event.kind !== 'limit' && !dwarfs(support, incident));
  return (
    candidates.findLast(({ ageReadings }) => ageReadings <= reachOf(support)) ??
    candidates.findLast(({ supports }) => supports.some((each) => isAftershock(support, each))) ??
    candidates.findLast(({ supports, event }) =>
      supports.some((each) => isActive(each) && followsFrom(support, each, event.kind)),
    )
  );
}

/** A passed limit, seen as the shift of level that it is. */
function asShift(limit: Support): Support {
  const traits = { kind: 'level-shift', absolute: 'average', isVerdict: false } as const;
  return { ...limit, side: limit.channel === 'above' ? 1 : -1, traits };
}

/** Whether an open `limit` incident already says what this evidence would. */
export function isCoveredByLimit(support: Support, open: readonly Incident[]): boolean {
  if (support.traits.kind === 'limit') return false;
  return open.some(({ event, supports, ageReadings }) => {
    if (event.kind !== 'limit') return false;
    if (ageReadings <= reachOf(support)) return support.blamed.includes(event.signals[0]);
    return support.blamed[0] === event.signals[0] && followsFrom(support, asShift(supports[0]), 'level-shift');
  });
}

/** What explains a fault best comes last. */
const RANKS: readonly AlertKind[] = [
  'pattern',
  'spike',
  'noise',
  'relation',
  'new-mode',
  'drift',
  'level-shift',
  'stuck',
];

export function rankOf(support: Support, { supports }: Pick<Incident, 'supports'>): number {
  const { traits, isLasting, strangeReadings, joinedAtReading } = support;
  if (traits.kind === 'limit') return RANKS.length + 4;
  // Strong noise throws the value and its averages past their records again and again, but not for long.
  const hasOutlasted = strangeReadings >= TUNING.calmReadings + (traits.lagReadings ?? 1);
  if (traits.absolute === 'reading' && isLasting) return RANKS.length + (hasOutlasted ? 3 : 1);
  if (traits.kind === 'noise' && support.side > 0 && hasOutlasted) return RANKS.length + 2;
  if (traits.transient) return 0;
  // One large spike throws every average, so they count only once they have outlasted it.
  const isEcho =
    traits.absolute !== 'reading' &&
    !traits.isVerdict &&
    !hasOutlasted &&
    supports.some(
      (each) => each.traits.absolute === 'reading' && Math.abs(each.joinedAtReading - joinedAtReading) <= 3,
    );
  if (isEcho) return 0;
  const kind = kindOf(support);
  return 1 + Math.max(0, RANKS.indexOf(kind === 'drift' ? 'level-shift' : kind));
}
