import { type ClearReason, SEVERITIES } from '../../core/alert.js';
import type { Explanation, SignalLabel } from '../../detectors/detector.js';
import type { Context } from '../context.js';
import type { Signal } from '../signal.js';
import { TUNING } from '../tuning.js';
import type { Trigger, Watch } from '../watch.js';
import { acceptanceOf, accountOf, blamedBy, dismissalOf, explain, recoveryOf, severityOf } from './account.js';
import type { Account, Stamp } from './announcer.js';
import { Dismissals } from './dismissals.js';
import { type Incident, incidentFor, isCoveredByLimit, rankOf } from './joining.js';
import { Lessons } from './lessons.js';
import {
  channelOf,
  follow,
  isActive,
  isLevel,
  isSameSource,
  kindOf,
  type Source,
  type Support,
  supportFrom,
} from './support.js';

/** What the tracker needs to know of its device. */
export interface Subject {
  readonly name: string;
  readonly readings: number;
  readonly relearnedAtReading: number;
  readonly stamp: Stamp;
  readonly inOrdinaryTransition: boolean;
  readonly hasExplainedRelations: boolean;
  signalNamed(name: string): Signal | undefined;
  watchOf(source: Source): Watch | undefined;
  labelsOf(watch: Watch): readonly SignalLabel[];
  acceptAfterMs(signal: string | undefined): number;
}

interface Found {
  readonly support: Support;
  readonly explanation: Explanation;
  readonly onset: Stamp;
}

const MOST_OPEN = 8;
const MOST_SUPPORTS = 64;
/** Incidents that have ended can still be dismissed. */
const MOST_RECENT = 4;

/** Joins a device's evidence into incidents, and decides when each is over. */
export class Tracker {
  open: Incident[] = [];
  recent: Incident[] = [];
  readonly dismissals = new Dismissals();
  readonly lessons: Lessons;

  constructor(
    private readonly subject: Subject,
    private readonly context: Context,
  ) {
    this.lessons = new Lessons(subject);
  }

  /** Takes in the evidence of the reading that the detectors have just seen. Gives the strength of what it raised. */
  step(intervalMs: number): number {
    const { triggers } = this.context.hearing;
    if (triggers.length === 0 && this.open.length === 0) return 0;
    for (const incident of this.open) this.#follow(incident, intervalMs);
    const strength = triggers.length > 0 ? this.#place(triggers.splice(0)) : 0;
    for (const incident of [...this.open]) this.#review(incident);
    this.markWatches();
    return strength;
  }

  /** "That was normal." */
  dismiss(incident: Incident): void {
    const isOpen = this.open.includes(incident);
    for (const support of incident.supports) {
      const isStillStrange = isOpen && support.calmReadings === 0 && !support.isDetached;
      this.dismissals.add(support, isStillStrange, this.subject.readings);
      if (isStillStrange) this.lessons.accept(support, support.peak, support.isLasting);
    }
    if (isOpen) this.#close(incident, 'dismissed', dismissalOf(incident.event, 'dismissed as normal'));
    this.markWatches();
  }

  /** Closes incidents whose evidence is no longer being gathered, and learns nothing from them. */
  abandon(cause: string, isGone: (source: Support) => boolean): void {
    for (const incident of [...this.open]) {
      incident.supports = incident.supports.filter((support) => !isGone(support));
      if (incident.supports.length === 0) this.#close(incident, 'dismissed', dismissalOf(incident.event, cause));
    }
    this.markWatches();
  }

  markWatches(): void {
    this.lessons.hold(this.open);
  }

  /** The watch behind a support, if it has had something to say about this very reading. */
  #speaking(support: Support): Watch | undefined {
    const watch = this.subject.watchOf(support);
    if (watch?.updatedAt !== this.context.hearing.step) return undefined;
    const channel = channelOf(watch, support);
    return channel >= 0 && !Number.isNaN(watch.latest(channel)) ? watch : undefined;
  }

  #follow(incident: Incident, intervalMs: number): void {
    incident.ageMs += intervalMs;
    incident.ageReadings++;
    for (const support of incident.supports) {
      // One that has calmed down comes back only by passing its limit again.
      const watch = isActive(support) ? this.#speaking(support) : undefined;
      if (!watch) continue;
      follow(support, watch.latest(channelOf(watch, support)));
      if (!support.isGradual || !isLevel(support)) continue;
      for (const other of incident.supports) if (other.signal === support.signal) other.isGradual = true;
    }
  }

  #explain(support: Support, watch: Watch): Explanation {
    try {
      return explain(support, watch, this.subject.labelsOf(watch));
    } catch (error) {
      this.context.detectorFailed(watch.name, error);
      return { summary: `${watch.signal ?? 'the device'} is behaving unusually` };
    }
  }

  #examine(trigger: Trigger): Found {
    const { watch, channel } = trigger;
    const support = supportFrom(trigger);
    const explanation = this.#explain(support, watch);
    const labels = this.subject.labelsOf(watch);
    if (watch.signal === null)
      support.blamed.push(...(explanation.blame ?? []).flatMap((at) => labels[at]?.name ?? []));
    support.severity = explanation.severity ?? support.severity;
    const { timeMs, sample } = this.subject.stamp;
    const { lasted } = explanation;
    const run = watch.run(channel);
    const onset = lasted
      ? { timeMs: timeMs - lasted.ms, sample: sample - lasted.readings }
      : { timeMs: timeMs - run.ms, sample: run.sample };
    return { support, explanation, onset };
  }

  #place(triggers: Trigger[]): number {
    const { inOrdinaryTransition, hasExplainedRelations, readings } = this.subject;
    const unexcused = triggers.filter(({ watch, channel }) => {
      const { absolute, judgement, kind } = watch.channels[channel];
      if (hasExplainedRelations && watch.signal === null && judgement !== 'verdict') return false;
      return !inOrdinaryTransition || judgement === 'verdict' || (absolute !== undefined && kind !== 'noise');
    });
    const found = this.dismissals.sift(
      unexcused.map((trigger) => this.#examine(trigger)),
      readings,
    );
    const together = { supports: found.map(({ support }) => support) };
    const rank = ({ support }: Found): number => rankOf(support, together);
    found.sort((a, b) => rank(b) - rank(a) || b.support.strength - a.support.strength);
    let strongest = 0;
    while (found.length > 0) {
      const first = found.shift() as Found;
      const { support } = first;
      if (isCoveredByLimit(support, this.open)) continue;
      const standsAlone = support.traits.kind === 'limit' || support.severity === 'info';
      const isFull = this.open.length >= MOST_OPEN && !standsAlone;
      const incident = standsAlone ? undefined : incidentFor(support, this.open);
      const home = incident ?? (isFull ? this.open.findLast(({ event }) => event.kind !== 'limit') : undefined);
      if (home) {
        this.#join(home, support);
        continue;
      }
      // What began at the same reading is one fault, and is told in one event.
      const companions = standsAlone ? [] : found.filter((each) => each.support.severity !== 'info');
      for (const companion of companions) found.splice(found.indexOf(companion), 1);
      const supports = [first, ...companions].map((each) => each.support).slice(0, MOST_SUPPORTS);
      const details = Object.assign(
        {},
        ...[...companions.filter((each) => each.support.blamed[0] === support.blamed[0]), first].map(
          ({ explanation }) => explanation.details,
        ),
      );
      if (Object.keys(details).length > 0) first.explanation.details = details;
      this.#raise(first, supports);
      if (support.severity !== 'info') strongest = Math.max(strongest, ...supports.map(({ strength }) => strength));
    }
    return strongest;
  }

  #raise({ support: lead, explanation, onset }: Found, supports: Support[]): void {
    const { announcer } = this.context;
    const { name, stamp } = this.subject;
    const account = this.#account(supports, lead, explanation, stamp.timeMs - onset.timeMs);
    const announced = announcer.raise(name, account, stamp, onset);
    if (account.severity === 'info') {
      announcer.clear(announced, 'accepted', {}, stamp);
      return;
    }
    for (const support of supports) this.#release(support);
    const culprit = this.subject.signalNamed(lead.blamed[0]);
    if (culprit) culprit.state.recentIncidents++;
    const progress = { ageMs: 0, ageReadings: 0, leadRank: rankOf(lead, { supports }), hasRelearned: false };
    this.open.push(Object.assign(announced, { supports, ...progress }));
  }

  #join(incident: Incident, support: Support): void {
    const earlier = incident.supports.find((each) => isSameSource(each, support) && !each.isDetached);
    if (earlier) {
      follow(earlier, support.side * support.peak);
      earlier.strength = Math.max(earlier.strength, support.strength);
    } else if (incident.supports.length < MOST_SUPPORTS) {
      this.#release(support);
      support.joinedAtReading = incident.ageReadings;
      incident.supports.push(support);
      incident.revision = ++this.context.announcer.revision;
    }
  }

  /** A source that had calmed down in one incident is now to support another. */
  #release(source: Source): void {
    for (const incident of this.open) {
      const old = incident.supports.find((each) => isSameSource(each, source) && !each.isDetached);
      if (!old) continue;
      this.lessons.remember(old);
      old.isDetached = true;
    }
  }

  #account(supports: Support[], lead: Support, explanation: Explanation, lastedMs: number): Account {
    return accountOf(supports, lead, explanation, this.subject.signalNamed(lead.blamed[0])?.unit ?? '', lastedMs);
  }

  #review(incident: Incident): void {
    const { supports, event } = incident;
    const witnesses = supports.filter(isWitness);
    if (!(incident.hasRelearned && witnesses.length > 0 ? witnesses : supports).some(isActive)) {
      // What relearned under the fault finds the repair strange.
      for (const support of supports) this.lessons.settle(support);
      this.#close(incident, 'recovered', recoveryOf(incident, this.subject.signalNamed(event.signals[0])));
      return;
    }
    this.#retell(incident);
    const history = this.subject.readings - this.subject.relearnedAtReading - incident.ageReadings;
    const hasOutlivedHistory =
      history < TUNING.shortHistoryReadings &&
      incident.ageReadings >= TUNING.shortHistoryReadings &&
      event.severity !== 'critical';
    const isOverdue = hasOutlivedHistory || incident.ageMs >= this.subject.acceptAfterMs(event.signals[0]);
    if (isOverdue && event.kind !== 'limit') this.#outlast(incident, witnesses.filter(isActive));
  }

  /** A mild change that has lasted is accepted. Under a critical one, only the detectors that are not its witnesses move on. */
  #outlast(incident: Incident, witnesses: Support[]): void {
    const { supports } = incident;
    // Without evidence that is independent of learning, relearning would look like recovery.
    if (witnesses.length === 0 && supports.some((each) => each.severity === 'critical' && isActive(each))) return;
    const staying = supports.filter(({ signal, detector }) =>
      witnesses.some((witness) => witness.signal === signal && witness.detector === detector),
    );
    if (incident.hasRelearned && staying.length === supports.length) return;
    for (const support of supports) {
      if (staying.includes(support)) continue;
      this.lessons.settle(support);
      support.isDetached = true;
    }
    if (staying.length === 0) this.#close(incident, 'accepted', acceptanceOf(incident));
    else
      Object.assign(incident, { supports: staying, hasRelearned: true, revision: ++this.context.announcer.revision });
  }

  /** Sends an update when the fault is better understood, graver, or has spread. */
  #retell(incident: Incident): void {
    const { supports, event } = incident;
    let [lead, leadRank]: [Support | undefined, number] = [undefined, -1];
    for (const support of supports) {
      const rank = support.calmReadings === 0 ? rankOf(support, incident) : -1;
      if (rank > leadRank && this.#speaking(support)) [lead, leadRank] = [support, rank];
    }
    if (!lead) return;
    const severity = severityOf(supports);
    const isGraver = SEVERITIES.indexOf(severity) > SEVERITIES.indexOf(event.severity);
    const { stamp } = this.subject;
    const hasCrept = event.kind === 'level-shift' && kindOf(lead) === 'drift';
    if (leadRank > incident.leadRank || ((isGraver || hasCrept) && leadRank === incident.leadRank)) {
      const explanation = this.#explain(lead, this.#speaking(lead) as Watch);
      const account = this.#account(supports, lead, explanation, stamp.timeMs - Date.parse(event.onset));
      incident.leadRank = leadRank;
      const isNews = isGraver || account.kind !== event.kind || account.signals[0] !== event.signals[0];
      if (isNews)
        this.context.announcer.update(incident, { ...account, severity: isGraver ? severity : event.severity }, stamp);
    } else if (isGraver || incident.revision === this.context.announcer.revision) {
      const signals = blamedBy(supports, { ...lead, blamed: event.signals });
      if (!isGraver && signals.length === event.signals.length) return;
      this.context.announcer.update(incident, { signals, severity: isGraver ? severity : event.severity }, stamp);
    }
  }

  #close(incident: Incident, reason: ClearReason, account: Partial<Account>): void {
    this.open = this.open.filter((each) => each !== incident);
    this.context.announcer.clear(incident, reason, account, this.subject.stamp);
    if (reason !== 'dismissed') this.recent = [...this.recent, incident].slice(-MOST_RECENT);
  }
}

/** Critical evidence that owes nothing to learning, and so can tell when the fault is really over. */
function isWitness({ severity, traits }: Support): boolean {
  return severity === 'critical' && traits.absolute !== undefined;
}
