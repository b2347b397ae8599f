// Brings state of version 1, in which each channel had a mean and its four highest peaks, into the present layout.
import { type Snapshot, SnapshotMismatch, snapshot } from '../core/snapshot.js';
import { hashOfText } from '../core/text.js';
import type { Dismissal, DismissalRecord, Dismissals } from './incidents/dismissals.js';
import { rankOf } from './incidents/headline.js';
import type { Incident } from './incidents/joining.js';
import type { Symptom } from './incidents/symptom.js';
import { meaningOf } from './meaning/meaning.js';
import { SignalState } from './signal-state.js';
import type { SavedWatch, Watch } from './watch.js';
import type { SavedWatches } from './watches.js';

type Fields = Record<string, Snapshot>;
type OldJudgement = { calibration: { cells: Float64Array }; present: Float64Array };
type OldSymptom = Symptom & { isDetached: boolean; lastingGrossLevel: number };

// The cells of one channel.
const [COUNT, WEIGHT, MEAN, EXCURSION_SIDE, EXCURSION_PEAK, EXCURSION_READINGS] = [0, 1, 2, 4, 5, 6];
const [STAY_READINGS, HIGH_STAYS, LOW_STAYS, HIGH_PEAKS, LOW_PEAKS, CELLS] = [7, 8, 9, 10, 15, 20];
const PEAKS = 4;
/** A stuck value was timed in readings under this name, and is now timed in milliseconds under the other. */
const [REPEATS, SAME] = ['repeats', 'same'];

function oldJudgementOf(saved: SavedWatch | undefined): OldJudgement | undefined {
  const judgement = saved?.judgement as Partial<OldJudgement> | undefined;
  return judgement?.calibration && (judgement as OldJudgement);
}

/** Fills a new watch's judge, and gives true, if the state is of the old layout. `usualMs` is the time between readings. */
export function migrateJudge(watch: Watch, saved: SavedWatch, usualMs: number): boolean {
  const old = oldJudgementOf(saved);
  if (!old) return false;
  const { limits } = watch.judge;
  if (old.calibration.cells.length !== CELLS * watch.channels.length) throw new SnapshotMismatch('its channels differ');
  // The judge's own cells are laid out as they were.
  limits.cells.set(old.present, limits.cells.length - old.present.length);
  for (const [channel, { name }] of watch.channels.entries()) {
    const cells = old.calibration.cells.subarray(CELLS * channel);
    if (cells[COUNT] === 0) continue;
    const scale = watch.name === 'health' && name === SAME ? usualMs : 1;
    const levels = (side: number, at: number): number[] => {
      const peaks = [...cells.subarray(at, at + PEAKS)].filter((peak) => peak > -Number.MAX_VALUE);
      if (cells[EXCURSION_SIDE] === side && cells[EXCURSION_READINGS] > 0) peaks.push(cells[EXCURSION_PEAK]);
      const highest = peaks.length > 0 ? peaks.sort((a, b) => b - a).slice(0, PEAKS) : [side * cells[MEAN]];
      return highest.map((peak) => scale * peak);
    };
    limits.seed(channel, cells[COUNT], levels(1, HIGH_PEAKS), levels(-1, LOW_PEAKS));
    limits.readings = Math.max(limits.readings, cells[COUNT]);
  }
  limits.historyMs = limits.readings * usualMs;
  return true;
}

/** A signal's own state, with what is new worked out from the old. */
export function migrateSignal(state: Snapshot, watches: SavedWatches): Fields {
  const saved = state as Fields;
  if (saved.maturity) return { hintedLabel: '', ...saved };
  const fresh = snapshot(new SignalState()) as Fields;
  const { previous, onlyZeroOrOne } = saved.conditioner as unknown as SignalState['conditioner'];
  const cells = oldJudgementOf(watches.find(([name]) => name === 'level')?.[1])?.calibration.cells;
  // The sum of the squares of the stays on one side of the mean, over their sum, is the length of a usual one.
  const crossings = cells
    ? (cells[WEIGHT] - cells[STAY_READINGS]) ** 2 / (cells[HIGH_STAYS] + cells[LOW_STAYS]) / 2
    : 0;
  const { count, historyMs, value } = saved as Record<string, number>;
  const gapMs = historyMs / Math.max(1, count - 1);
  return {
    ...fresh,
    ...saved,
    example: onlyZeroOrOne ? Number.NaN : cells?.[COUNT] ? cells[MEAN] : previous,
    before: value || 0,
    awaitsHint: true,
    maturity: { ...(fresh.maturity as Fields), historyMs, crossings: crossings || 0, cover: 1 },
    // How long it has ordinarily been absent is not known, so that is learned before it is missed.
    rhythm: { ...(fresh.rhythm as Fields), usualGapMs: gapMs, longestGapMs: 86_400_000, secondGapMs: 10 * gapMs },
  };
}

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
