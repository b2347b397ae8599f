import { SEVERITIES, type Severity } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import type { Explanation, SignalLabel } from '../../detectors/detector.js';
import { quantityText, scaleOf } from '../../detectors/wording.js';
import type { Signal } from '../signal.js';
import type { Watch } from '../watch.js';
import type { Account } from './announcer.js';
import { type Incident, rankOf } from './joining.js';
import { channelOf, kindOf, type Support } from './support.js';

const MOST_BLAMED = 5;

/** 0.5 at the limit, and nearer to 1 the farther past it. */
export function scoreOf(strength: number): number {
  return Number((1 - 0.5 ** strength).toFixed(4));
}

/** Asks a detector, just after its update, what its evidence means. */
export function explain(support: Support, watch: Watch, signals: readonly SignalLabel[]): Explanation {
  const usual = support.traits.isVerdict ? { low: Number.NaN, high: Number.NaN } : support.usual;
  const finding = { kind: kindOf(support), isHigh: support.side > 0, usual };
  const subject = watch.signal ?? 'the device';
  return (
    watch.detector.explain?.(channelOf(watch, support), signals, finding) ?? {
      summary: `${subject} is behaving unusually (${watch.name}: ${support.channel})`,
    }
  );
}

export function severityOf(supports: readonly Support[]): Severity {
  return SEVERITIES[Math.max(...supports.map(({ severity }) => SEVERITIES.indexOf(severity)))];
}

/** The lead's culprits, then those of the rest by how well they explain the fault. */
export function blamedBy(supports: Support[], lead: Support): string[] {
  const ranked = supports.toSorted(
    (a, b) => rankOf(b, { supports }) - rankOf(a, { supports }) || b.strength - a.strength,
  );
  return [...new Set([lead, ...ranked].flatMap(({ blamed }) => blamed))].slice(0, MOST_BLAMED);
}

export function accountOf(
  supports: Support[],
  lead: Support,
  explanation: Explanation,
  unit: string,
  lastedMs: number,
): Account {
  const { summary, observed = Number.NaN, expected, details } = explanation;
  const hasBand = expected !== undefined && Number.isFinite(expected.low + expected.high);
  // Two digits more than the sentence has, for programs, but not the noise of a float.
  const round = (value: number): number => roundForPeople(value, hasBand ? scaleOf(observed, expected) / 100 : 0);
  const saysWhen = lead.traits.kind === 'stuck' || / for \d/.test(summary);
  return {
    kind: kindOf(lead),
    severity: severityOf(supports),
    signals: blamedBy(supports, lead),
    score: scoreOf(Math.max(...supports.map(({ strength }) => strength))),
    observed: Number.isFinite(observed) ? Number(observed.toPrecision(12)) : undefined,
    expected: hasBand ? { low: round(expected.low), high: round(expected.high) } : undefined,
    unit: unit || undefined,
    detectors: [...new Set([lead, ...supports].map(({ detector }) => detector))],
    summary: lastedMs >= 1000 && !saysWhen ? `${summary} (began ${formatDuration(lastedMs)} ago)` : summary,
    details,
  };
}

export function recoveryOf({ event, supports, ageMs }: Incident, culprit: Signal | undefined): Partial<Account> {
  const after = ageMs >= 1000 ? `, after ${formatDuration(ageMs)}` : '';
  if (!culprit || culprit.state.count === 0) return { summary: `the device is behaving as usual again${after}` };
  const { name, unit, usual, state } = culprit;
  const value = state.conditioner.isSwitch
    ? ['off', 'on'][state.value]
    : quantityText(state.value, unit, usual && scaleOf(state.value, usual));
  // Evidence of a change calms down by itself, which does not show that the change was undone.
  const outcome = supports.every(({ traits }) => traits.transient)
    ? `has settled at ${value}`
    : event.kind === 'limit'
      ? `is back within its limit at ${value}`
      : `is behaving as usual again, now ${value}`;
  return { summary: `${name} ${outcome}${after}`, observed: Number(state.value.toPrecision(12)) };
}

/** Without the age, which is true only when the event is sent. */
export function plainSummary({ summary }: Account): string {
  return summary.replace(/ \(began [^()]* ago\)$/, '');
}

export function acceptanceOf({ event, ageMs }: Incident): Partial<Account> {
  return { summary: `still changed after ${formatDuration(ageMs)}, and no longer reported: ${plainSummary(event)}` };
}

export function dismissalOf(event: Account, cause: string): Partial<Account> {
  return { summary: `${cause}: ${plainSummary(event)}` };
}
