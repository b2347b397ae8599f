// "That was normal", what it teaches, and how it is taken back.

import type { AlertEvent } from '../../core/alert.js';
import { plainSummary } from '../../core/alert.js';
import { formatDuration, listSome, shortIsoTime } from '../../core/text.js';
import { quantityText, scaleOf } from '../../detectors/common/wording.js';
import type { Watch } from '../detection/watch.js';
import type { Device } from '../devices/device.js';
import { MISSING } from '../health/missing-signals.js';
import type { DismissalRecord, UsualLevel } from '../incidents/dismissals.js';
import type { Stamp } from '../incidents/emitter.js';
import type { Incident } from '../incidents/joining.js';
import type { Notice } from '../incidents/notices.js';
import { channelOf, isSameSource } from '../incidents/symptom.js';

const MOST_NAMED = 3;
/** A detector that is put back as it was has to get over what it was seeing then. */
const SETTLING_READINGS = 20;

function lessonOfIncident({ symptoms, event }: Incident, device: Device): string {
  const lessons = symptoms.flatMap((symptom) => {
    const { traits, side, usual } = symptom;
    const signal = device.signalNamed(symptom.blamed[0]);
    if (traits.kind === 'new-mode') return 'this way of running is one of its normal modes';
    if (traits.isVerdict || traits.absolute !== 'reading' || !signal) return [];
    const value = side * symptom.peak;
    return `${signal.title} may go ${side > 0 ? 'up' : 'down'} to ${quantityText(value, signal.unit, scaleOf(value, usual))} again without an alert`;
  });
  if (lessons.length > 0) return listSome([...new Set(lessons)], MOST_NAMED);
  if (event.kind === 'limit') return 'nothing is learned: the limit alerts again the next time that it is passed';
  if (symptoms.every(({ traits }) => traits.isVerdict && traits.absolute === 'reading'))
    return 'nothing is learned: it alerts again the next time';
  const titles = event.signals.map((name) => device.signalNamed(name)?.title ?? name);
  return `the same behaviour of ${listSome(titles, MOST_NAMED) || 'the device'} raises no alert again, unless it is clearly stronger or longer`;
}

function lessonOfNotice({ key, event }: Notice, { health, context }: Device): string {
  const names = listSome(event.signals, MOST_NAMED);
  if (key.startsWith(MISSING)) return `${names} may stay missing without an alert; once back, it is watched as before`;
  if (event.kind === 'bad-reading') return `a run of failed readings of ${names} as long as this one raises no alert`;
  return `a silence as long as this one (${formatDuration(context.emitter.nowMs - health.heardMs)} so far) raises no alert`;
}

/** What dismissing this incident would teach, if it is the device's and can still be dismissed. */
export function lessonOf(device: Device, id: string): string | undefined {
  const isMeant = ({ event }: { event: AlertEvent }): boolean => event.id === id;
  const notice = device.health.notices.open.find(isMeant);
  const incident = [...device.tracker.open, ...device.tracker.recent].find(isMeant);
  return notice ? lessonOfNotice(notice, device) : incident && lessonOfIncident(incident, device);
}

function usualLevels(watches: readonly Watch[]): UsualLevel[] {
  return watches.flatMap(({ signal, name: detector, channels, judge }) =>
    channels.flatMap(({ name: channel }, at) =>
      ([1, -1] as const).map((side) => ({ signal, detector, channel, side, level: judge.limits.usual(at, side) })),
    ),
  );
}

/** Gives the usual levels, as they were, of the evidence that it has taught something about. */
function dismissIncident(incident: Incident, device: Device, at: Stamp): UsualLevel[] {
  const { tracker } = device;
  const { symptoms, event } = incident;
  const watches = [...new Set(symptoms.flatMap((symptom) => device.watchOf(symptom) ?? []))];
  const before = usualLevels(watches);
  // A device's own detectors take the present in as a whole, which only a copy can undo.
  for (const watch of tracker.open.includes(incident) ? watches : [])
    if (watch.signal === null) tracker.dismissals.keepCopy(event.id, watch.name, watch.save());
  tracker.dismiss(incident, at);
  const after = usualLevels(watches);
  const taught = before.filter(
    (each, at) => after[at].level !== each.level || symptoms.some((symptom) => isSameSource(symptom, each)),
  );
  // A verdict has no usual level.
  return taught.map((each) => (Number.isFinite(each.level) ? each : { ...each, level: Number.MAX_VALUE }));
}

/** Dismisses one incident or all that are open; if none is, and `mayHaveEnded`, the last that ended. Gives their number. */
export function dismiss(device: Device, id: string | undefined, mayHaveEnded: boolean, timeMs: number): number {
  const { tracker, health } = device;
  const isMeant = ({ event }: { event: AlertEvent }): boolean => id === undefined || event.id === id;
  const notices = health.notices.open.filter(isMeant);
  const open = tracker.open.filter(isMeant);
  const incidents = open.length + notices.length > 0 || !mayHaveEnded ? open : tracker.recent.filter(isMeant).slice(-1);
  // The device's own clock may be ahead, and an incident must not end before it began.
  const stamp = { ...device.stamp, timeMs: Math.max(timeMs, device.stamp.timeMs) };
  const recordOf = (event: AlertEvent, lesson: string): Omit<DismissalRecord, 'usual'> => ({
    ...{ id: event.id, time: shortIsoTime(new Date(timeMs).toISOString()), summary: plainSummary(event), lesson },
  });
  for (const notice of notices) {
    const { longestGapMs, secondGapMs } = health.rhythm;
    const { key, event } = notice;
    const badRuns = event.signals.map((name): [string, number] => [
      name,
      device.signals.get(name)?.state.ordinaryBadRun ?? 0,
    ]);
    const record = recordOf(event, lessonOfNotice(notice, device));
    tracker.dismissals.record({ ...record, usual: [], notice: { key, longestGapMs, secondGapMs, badRuns } });
    health.dismiss(notice, 'dismissed as normal', stamp);
  }
  for (const incident of incidents) {
    const record = recordOf(incident.event, lessonOfIncident(incident, device));
    tracker.dismissals.record({ ...record, usual: dismissIncident(incident, device, stamp) });
  }
  if (notices.length + incidents.length > 0) noteChange(device);
  return notices.length + incidents.length;
}

/** Gives what to tell the user, or undefined if the dismissal is not this device's. */
export function undismiss(device: Device, id: string): string | undefined {
  const record = device.tracker.dismissals.withdraw(id, device.readings);
  if (!record) return undefined;
  unlearn(device, record);
  noteChange(device);
  return `${device.name} no longer takes this for normal: ${record.summary}`;
}

/** Puts back what was usual before a dismissal that has been withdrawn. */
export function unlearn(device: Device, { id, usual, notice }: DismissalRecord): void {
  const { tracker, health } = device;
  for (const [detector, copy] of tracker.dismissals.takeCopies(id)) {
    const watch = device.watchOf({ signal: null, detector });
    if (!watch?.tryRestore(copy)) continue;
    for (const [channel, { judgement, lagReadings = 1 }] of watch.channels.entries())
      if (judgement !== 'verdict') watch.judge.quieten(channel, SETTLING_READINGS + 2 * lagReadings);
  }
  for (const each of usual) tracker.learning.retract(each);
  // Other dismissals of the same evidence stand.
  for (const other of tracker.dismissals.list) {
    const isShared = usual.some(({ signal, detector }) => signal === other.signal && detector === other.detector);
    if (isShared && other.signal !== null && other.acceptedPeak !== null)
      tracker.learning.accept(other, other.acceptedPeak);
  }
  for (const source of usual) {
    const watch = device.watchOf(source);
    if (watch && channelOf(watch, source) >= 0) watch.judge.rearm(channelOf(watch, source));
  }
  tracker.markWatches();
  if (!notice) return;
  const { key, longestGapMs, secondGapMs, badRuns } = notice;
  const goesOn = health.forget(key);
  if (key === 'silent') Object.assign(health.rhythm, { longestGapMs, secondGapMs });
  for (const [name, ordinaryBadRun] of badRuns) {
    const state = device.signals.get(name)?.state;
    if (state && key === 'bad-reading') state.ordinaryBadRun = ordinaryBadRun;
    else if (state && goesOn) state.isMissing = false;
  }
}

function noteChange(device: Device): void {
  device.reweigh();
  device.revision++;
  device.context.emitter.revision++;
}
