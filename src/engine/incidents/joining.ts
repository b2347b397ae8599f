import { TUNING } from '../judge/tuning.js';
import type { Emitted } from './emitter.js';
import { isActive, type Symptom } from './symptom.js';

/** A fault that detectors have found. Plain data. */
export interface Incident extends Emitted {
  symptoms: Symptom[];
  /** Since it was raised, on the device's clock and in its readings. */
  ageMs: number;
  ageReadings: number;
  /** Of the symptom that its latest event describes. */
  leadRank: number;
  /** Its detectors have been told to take the present as normal, though it stays open. */
  hasRelearned: boolean;
  /** Its first culprit's value before it began. */
  before: number;
  /** For how many readings all its symptoms have been over, and for how many they must be. */
  quietReadings: number;
  waitReadings: number;
}

/** Whether it began so soon after the incident that one cause is likelier than two. */
function beginsWith({ strangeReadings, traits }: Symptom, { ageReadings }: Incident): boolean {
  return ageReadings <= TUNING.joinReadings + strangeReadings + traits.lagReadings;
}

/** A sudden, strong change on a signal that had come to rest, other than its way back, is a fault of its own. */
function isNews(later: Symptom, { symptoms, waitReadings }: Incident): boolean {
  if (!later.traits.transient || later.strength < TUNING.plainStrength) return false;
  const comesAndGoes = waitReadings > 0;
  return !symptoms.some(
    (each) =>
      each.blamed[0] === later.blamed[0] &&
      (each.traits.transient || each.traits.kind === 'noise' || comesAndGoes
        ? each.calmReadings < TUNING.pauseReadings
        : each.traits.absolute && each.side !== later.side),
  );
}

/** A departure that dwarfs what an incident was about is not hidden in it, however close in time. */
function dwarfs({ traits, strength }: Symptom, { symptoms, ageReadings }: Incident): boolean {
  const isSettled = traits.absolute === 'reading' && ageReadings >= TUNING.lastingReadings;
  return isSettled && symptoms.every((each) => strength >= TUNING.plainStrength * each.strength);
}

/** The value leaps from its band under an incident that has only been about something else, such as a long stay. */
function isLeap(later: Symptom, incident: Incident): boolean {
  const isOfValue = ({ signal, traits }: Symptom): boolean =>
    signal === later.signal && (traits.absolute === 'reading' || traits.transient === true);
  return later.strangeReadings <= 1 && dwarfs(later, incident) && !incident.symptoms.some(isOfValue);
}

function sharesCulprit(later: Symptom, { symptoms }: Incident): boolean {
  return symptoms.some(
    (each) =>
      each.blamed[0] === later.blamed[0] ||
      (isActive(each) && each.blamed.includes(later.blamed[0])) ||
      (isActive(each) && each.signal === null && later.signal === null),
  );
}

/** The open incident that a new symptom belongs to, if any. */
export function incidentFor(symptom: Symptom, open: readonly Incident[]): Incident | undefined {
  return (
    open.findLast(
      (incident) =>
        sharesCulprit(symptom, incident) &&
        !isLeap(symptom, incident) &&
        (beginsWith(symptom, incident) || !isNews(symptom, incident)),
    ) ??
    open.findLast(
      (incident) => beginsWith(symptom, incident) && !dwarfs(symptom, incident) && !standsAlone(incident.symptoms[0]),
    )
  );
}

/** The user set the limit and must hear of it by that name, and an alarm must never be a footnote. */
export function standsAlone({ traits, severity }: Symptom): boolean {
  return traits.kind === 'limit' || severity === 'info' || (traits.isVerdict && traits.absolute === 'reading');
}
