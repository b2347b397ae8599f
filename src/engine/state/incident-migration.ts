// Brings the incidents and dismissals of version 1 into the present layout.
import { hashOfText } from '../../core/text.js';
import type { Dismissal, DismissalRecord, Dismissals } from '../incidents/dismissals.js';
import { rankOf } from '../incidents/headline.js';
import type { Incident } from '../incidents/joining.js';
import type { Symptom } from '../incidents/symptom.js';
import { meaningOf } from '../meaning/meaning.js';
import { REPEATS, SAME } from './judge-migration.js';

type OldSymptom = Symptom & { isDetached: boolean; lastingGrossLevel: number };

function migrateSymptom({ isDetached: _, lastingGrossLevel, ...old }: OldSymptom, usualMs: number): Symptom {
  const scale = old.detector === 'health' && old.channel === REPEATS ? usualMs : 1;
  const { signal, detector, channel, side, traits, blamed, isGradual, joinedAtReading, severity, strength } = old;
  return {
    ...{ signal, detector, channel: scale === 1 && channel !== REPEATS ? channel : SAME, side, traits, blamed },
    ...{ isGradual, joinedAtReading, severity, strength, isLasting: old.isLasting },
    ...{ strangeReadings: old.strangeReadings, calmReadings: old.calmReadings },
    usual: { low: scale * old.usual.low, high: scale * old.usual.high },
    calmLevel: scale * old.calmLevel,
    grossLevel: Math.min(old.grossLevel, lastingGrossLevel),
    margin: (scale * (old.peak - old.calmLevel)) / strength || 1,
    level: scale * old.peak,
    peak: scale * old.peak,
  };
}

/** An incident of either layout. The journal may hold both side by side. */
export function migrateIncident(saved: Incident, usualMs: number): Incident {
  const { supports, ...rest } = saved as Incident & { supports?: OldSymptom[] };
  if (!supports) return saved;
  const attached = supports.filter(({ isDetached }) => !isDetached);
  let symptoms = (attached.length > 0 ? attached : supports).map((each) => migrateSymptom(each, usualMs));
  const { device, signals, observed, unit = '' } = saved.event;
  const clues = { device, name: signals[0] ?? '', unit, isSwitch: true, example: Number.NaN };
  if (observed === 1 && saved.event.kind !== 'limit' && meaningOf(clues).role === 'alarm') {
    const traits = {
      kind: 'level-shift',
      isVerdict: true,
      absolute: 'reading',
      lagReadings: 1,
      lingerReadings: 0,
    } as const;
    const tripped = { signal: signals[0], detector: 'level', channel: 'tripped', side: 1, traits } as const;
    symptoms = [{ ...symptoms[0], ...tripped, severity: 'critical', calmLevel: 0, calmReadings: 0 }];
  }
  const leadRank = Math.max(...symptoms.map((symptom) => rankOf(symptom, symptoms)));
  return { ...rest, symptoms, leadRank, before: Number.NaN, quietReadings: 0, waitReadings: 0 };
}

export function migrateDismissal(saved: Dismissal, usualMs: number): Dismissal {
  if (saved.detector !== 'health' || saved.channel !== REPEATS) return saved;
  const acceptedPeak = saved.acceptedPeak === null ? null : usualMs * saved.acceptedPeak;
  return { ...saved, channel: SAME, toleratedLevel: usualMs * saved.toleratedLevel, acceptedPeak };
}

/** Dismissals had no incident's id, so those of one moment are given a new one, by which they can be taken back. */
export function recordDismissals(dismissals: Dismissals, device: string): DismissalRecord[] {
  const records = new Map<string, DismissalRecord>();
  dismissals.list = dismissals.list.map((dismissal) => {
    const id = `old-${(hashOfText(device) >>> 0).toString(36)}-${dismissal.atReading}`;
    const culprit = dismissal.culprit ?? 'the device';
    const lesson = `the same behaviour of ${culprit} raises no alert again`;
    records.set(id, { id, time: '', summary: `an incident of ${culprit}, before the upgrade`, lesson, usual: [] });
    return { ...dismissal, id };
  });
  return [...records.values()];
}
