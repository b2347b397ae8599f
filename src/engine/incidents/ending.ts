// When an incident is over, and when it has lasted so long that learning must go on.
import { TUNING } from '../judge/tuning.js';
import { type Incident, standsAlone } from './joining.js';
import { isActive, type Symptom } from './symptom.js';
import type { TrackedDevice } from './tracked-device.js';

/** Critical evidence that owes nothing to learning, and so can tell when the fault is really over. */
function tellsRecovery({ severity, traits }: Symptom): boolean {
  return severity === 'critical' && traits.absolute !== undefined;
}

/** A model misses for a while after a signal has plainly left its level for long and come back. */
function isEcho({ signal, traits }: Symptom, all: readonly Symptom[]): boolean {
  const hasLeftLevel = (each: Symptom): boolean =>
    each.signal === signal &&
    each.traits.absolute !== undefined &&
    each.isLasting &&
    each.strength >= TUNING.plainStrength;
  return !traits.absolute && !traits.isVerdict && signal !== null && all.some(hasLeftLevel);
}

/** Counts one more reading of calm, or starts again. Gives true when there have been enough. */
export function noteCalm(incident: Incident): boolean {
  const { symptoms, hasRelearned } = incident;
  const deciding = standsAlone(symptoms[0]) ? symptoms.slice(0, 1) : hasRelearned ? symptoms.filter(tellsRecovery) : [];
  const isLong = incident.ageReadings > TUNING.pauseReadings;
  const goesOn =
    deciding.length > 0
      ? deciding.some(isActive)
      : symptoms.some((each) => isActive(each) && !(isLong && isEcho(each, symptoms)));
  incident.quietReadings = goesOn ? 0 : incident.quietReadings + 1;
  return incident.quietReadings > (hasRelearned ? 0 : incident.waitReadings);
}

export function isOverdue(
  { event, symptoms, ageMs, ageReadings, quietReadings }: Incident,
  device: TrackedDevice,
): boolean {
  if (event.kind === 'limit' || quietReadings > 0) return false;
  const history = device.readings - device.relearnedAtReading - ageReadings;
  const historyMs = device.signalNamed(event.signals[0])?.state.maturity.historyMs ?? device.clock.nowMs;
  const isBornYoung = historyMs - ageMs < TUNING.matureMs;
  const readingsFor = ({ signal, strength }: Symptom): number => {
    if (!isBornYoung) return TUNING.acceptHistories * history;
    // Beside a short history a faint change says little, and least of all where that history wanders.
    if (device.signalNamed(signal ?? '')?.state.maturity.isSteady === false) return 0;
    if (strength < TUNING.faintStrength) return Math.min(TUNING.faintHistories * history, TUNING.faintReadings);
    return Math.min(TUNING.acceptHistories * history, TUNING.youngReadings);
  };
  let readings = TUNING.acceptReadings;
  for (const symptom of symptoms.filter(isActive)) {
    const { absolute, lagReadings } = symptom.traits;
    readings = Math.max(readings, readingsFor(symptom), absolute ? 0 : TUNING.recoveryLags * lagReadings);
  }
  return ageReadings >= readings || ageMs >= device.acceptAfterMs(event.signals[0]);
}

/** The symptoms that keep an overdue incident open: those of the detectors that see a critical fault go on. */
export function lastingSymptoms({ symptoms, event, ageMs }: Incident, device: TrackedDevice): Symptom[] {
  const culprit = device.signalNamed(event.signals[0]);
  const historyMs = culprit?.state.maturity.historyMs ?? Infinity;
  for (const symptom of historyMs - ageMs < TUNING.provenMs ? symptoms : []) {
    // What was barely gross beside a short history, and has come half way back or lasted for days, was the signal showing its range.
    const { level, peak, calmLevel, grossLevel } = symptom;
    const reach = grossLevel - calmLevel;
    const hasComeBack = peak < grossLevel + reach && level < grossLevel - reach / 2;
    const isStale = !culprit?.meaning.grossChange && ageMs >= TUNING.matureMs && level < grossLevel + reach;
    if (grossLevel < Number.MAX_VALUE && (hasComeBack || isStale)) symptom.severity = 'warning';
  }
  const critical = symptoms.filter((each) => each.severity === 'critical' && isActive(each));
  const telling = critical.filter(tellsRecovery);
  // Without evidence that is independent of learning, relearning would look like recovery.
  if (critical.length > 0 && telling.length === 0) return symptoms;
  return symptoms.filter(({ signal, detector }) =>
    telling.some((each) => each.signal === signal && each.detector === detector),
  );
}
