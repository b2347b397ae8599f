import { plainSummary, SEVERITIES, type Severity } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import { quantityText, scaleOf } from '../../detectors/common/wording.js';
import type { Explanation } from '../../detectors/detector.js';
import type { Signal } from '../devices/signal.js';
import type { Description } from './emitter.js';
import { byRank } from './headline.js';
import type { Incident } from './joining.js';
import { kindOf, type Symptom } from './symptom.js';

const MOST_BLAMED = 5;

/** 0.5 at the limit, and nearer to 1 the farther past it. */
export function scoreOf(strength: number): number {
  return Number((1 - 0.5 ** strength).toFixed(4));
}

export function severityOf(symptoms: readonly Symptom[]): Severity {
  return SEVERITIES[Math.max(...symptoms.map(({ severity }) => SEVERITIES.indexOf(severity)))];
}

/** The lead's culprits, then those of the rest by how well they explain the fault. */
export function blamedBy(symptoms: Symptom[], first: readonly string[]): string[] {
  return [...new Set([...first, ...symptoms.toSorted(byRank(symptoms)).flatMap(({ blamed }) => blamed)])].slice(
    0,
    MOST_BLAMED,
  );
}

export function descriptionOf(
  symptoms: Symptom[],
  lead: Symptom,
  explanation: Explanation,
  culprit: Signal | undefined,
  lastedMs: number,
): Description {
  const { summary, observed = Number.NaN, expected, details } = explanation;
  const hasBand = expected !== undefined && Number.isFinite(expected.low + expected.high);
  // Two digits more than the sentence has, for programs, but not the noise of a float.
  const round = (value: number): number => roundForPeople(value, hasBand ? scaleOf(observed, expected) / 100 : 0);
  const saysWhen =
    lead.traits.kind === 'stuck' || lead.traits.transient || lead.severity === 'info' || / for \d/.test(summary);
  return {
    kind: kindOf(lead),
    severity: severityOf(symptoms),
    signals: blamedBy(symptoms, lead.blamed),
    score: scoreOf(Math.max(...symptoms.map(({ strength }) => strength))),
    observed: Number.isFinite(observed) ? Number(observed.toPrecision(12)) : undefined,
    expected: hasBand ? { low: round(expected.low), high: round(expected.high) } : undefined,
    unit: culprit?.unit || undefined,
    detectors: [...new Set([lead, ...symptoms].map(({ detector }) => detector))],
    summary: lastedMs >= 1000 && !saysWhen ? `${summary} (began ${formatDuration(lastedMs)} ago)` : summary,
    details,
  };
}

function valueText({ unit, usual, state }: Signal): string {
  if (state.conditioner.isSwitch) return ['off', 'on'][state.value];
  return quantityText(state.value, unit, usual && scaleOf(state.value, usual));
}

export function recoveryOf({ event, ageMs }: Incident, culprit: Signal | undefined): Partial<Description> {
  const after = ageMs >= 1000 ? `, after ${formatDuration(ageMs)}` : '';
  if (!culprit || culprit.state.count === 0) return { summary: `the device is behaving as usual again${after}` };
  const outcome = event.kind === 'limit' ? 'is back within its limit at' : 'is behaving as usual again, now';
  return {
    summary: `${culprit.title} ${outcome} ${valueText(culprit)}${after}`,
    observed: Number(culprit.state.value.toPrecision(12)),
  };
}

/** Evidence of a change calms down by itself. Gives the description of one that was not undone, if that is so. */
export function settlingOf(incident: Incident, culprit: Signal | undefined): Partial<Description> | undefined {
  const { symptoms, event, before } = incident;
  const change = symptoms.find(({ traits, signal }) => traits.transient && signal === culprit?.name);
  if (!culprit || !change || event.severity === 'critical' || event.kind === 'limit') return undefined;
  // A level that was seen to leave has been seen to return.
  if (symptoms.some(({ traits, isLasting }) => traits.absolute && traits.kind !== 'noise' && isLasting))
    return undefined;
  if (!(change.side * (culprit.state.before - before) > change.peak / 2)) return undefined;
  return {
    summary: `still changed, at ${valueText(culprit)}, and no longer reported: ${plainSummary(event)}`,
    observed: Number(culprit.state.value.toPrecision(12)),
  };
}

export function acceptanceOf({ event, ageMs }: Incident): Partial<Description> {
  return { summary: `still changed after ${formatDuration(ageMs)}, and no longer reported: ${plainSummary(event)}` };
}

export function dismissalOf(event: Description, cause: string): Partial<Description> {
  return { summary: `${cause}: ${plainSummary(event)}` };
}
