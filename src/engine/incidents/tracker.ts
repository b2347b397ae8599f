import { type ClearReason, plainSummary, SEVERITIES } from '../../core/alert.js';
import type { Context } from '../context.js';
import type { Watch } from '../detection/watch.js';
import { TUNING } from '../judge/tuning.js';
import {
  acceptanceOf,
  blamedBy,
  descriptionOf,
  dismissalOf,
  recoveryOf,
  settlingOf,
  severityOf,
} from './description.js';
import { Dismissals } from './dismissals.js';
import type { Description, Stamp } from './emitter.js';
import { isOverdue, lastingSymptoms, noteCalm } from './ending.js';
import { examine, explain, type Found } from './examine.js';
import { byRank, mayLead, rankOf } from './headline.js';
import { type Incident, incidentFor, standsAlone } from './joining.js';
import { Learning } from './learning.js';
import { channelOf, follow, isActive, isSameSource, type Source, type Symptom } from './symptom.js';
import type { TrackedDevice } from './tracked-device.js';

const MOST_OPEN = 8;
const MOST_SYMPTOMS = 64;
/** Incidents that have ended can still be dismissed. */
const MOST_RECENT = 4;

/** Opens, updates and closes one device's incidents. */
export class Tracker {
  open: Incident[] = [];
  recent: Incident[] = [];
  /** The device's count of readings when an incident last ended. */
  endedAtReading = -Infinity;
  readonly dismissals = new Dismissals();
  readonly learning: Learning;

  constructor(
    private readonly device: TrackedDevice,
    private readonly context: Context,
  ) {
    this.learning = new Learning(device);
  }

  /** Takes in the evidence of the reading that the detectors have just seen. Gives the strength of what it raised. */
  step(intervalMs: number): number {
    const { device, context } = this;
    const { triggers } = context.judging;
    if (triggers.length === 0 && this.open.length === 0) return 0;
    for (const incident of this.open) this.#follow(incident, intervalMs);
    const found = triggers.length > 0 ? examine(triggers.splice(0), this, device, context) : [];
    const strength = found.length > 0 ? this.#place(this.dismissals.sift(found, device.readings)) : 0;
    for (const incident of [...this.open]) {
      if (noteCalm(incident)) this.#end(incident);
      else {
        this.#retell(incident);
        if (isOverdue(incident, device)) this.#outlast(incident);
      }
    }
    this.markWatches();
    return strength;
  }

  /** "That was normal." */
  dismiss(incident: Incident, at: Stamp): void {
    const isOpen = this.open.includes(incident);
    for (const symptom of incident.symptoms) {
      const isStillStrange = isOpen && symptom.calmReadings === 0;
      this.dismissals.add(incident.event.id, symptom, isStillStrange, this.device.readings);
      if (isStillStrange) this.learning.accept(symptom, symptom.peak);
    }
    if (isOpen) this.#close(incident, 'dismissed', dismissalOf(incident.event, 'dismissed as normal'), at);
    this.markWatches();
  }

  /** Closes incidents whose evidence is no longer being gathered, and learns nothing from them. */
  abandon(cause: string, isGone: (source: Symptom) => boolean): void {
    for (const incident of [...this.open]) {
      incident.symptoms = incident.symptoms.filter((symptom) => !isGone(symptom));
      if (incident.symptoms.length === 0) this.#close(incident, 'dismissed', dismissalOf(incident.event, cause));
    }
    this.markWatches();
  }

  markWatches(): void {
    this.learning.hold(this.open);
  }

  /** The watch behind a symptom, if it has had something to say about this very reading. */
  #speaking(symptom: Symptom): Watch | undefined {
    const watch = this.device.watchOf(symptom);
    if (watch?.updatedAt !== this.context.judging.step) return undefined;
    const channel = channelOf(watch, symptom);
    return channel >= 0 && !Number.isNaN(watch.judge.latest(channel)) ? watch : undefined;
  }

  #follow(incident: Incident, intervalMs: number): void {
    incident.ageMs += intervalMs;
    incident.ageReadings++;
    for (const symptom of incident.symptoms) {
      // One that has calmed down comes back only by passing its limit again.
      const watch = isActive(symptom) ? this.#speaking(symptom) : undefined;
      if (watch) follow(symptom, watch.judge.latest(channelOf(watch, symptom)));
      else if (!isActive(symptom)) symptom.calmReadings++;
    }
  }

  #place(found: Found[]): number {
    const compare = byRank(found.map(({ symptom }) => symptom));
    let waiting = found.toSorted((a, b) => compare(a.symptom, b.symptom));
    let strongest = 0;
    while (waiting.length > 0) {
      const first = waiting.shift() as Found;
      const isAlone = standsAlone(first.symptom);
      const overflow =
        this.open.length >= MOST_OPEN ? this.open.findLast(({ symptoms }) => !standsAlone(symptoms[0])) : undefined;
      const home = isAlone ? undefined : (incidentFor(first.symptom, this.open) ?? overflow);
      if (home) {
        this.#join(home, first.symptom);
        continue;
      }
      // What began at the same reading is one fault, and is told in one event.
      const companions = isAlone ? [] : waiting.filter(({ symptom }) => !standsAlone(symptom));
      waiting = waiting.filter((each) => !companions.includes(each));
      strongest = Math.max(strongest, this.#raise(first, companions));
    }
    return strongest;
  }

  /** Gives its strength, or 0 for a note. */
  #raise(first: Found, companions: Found[]): number {
    const { emitter } = this.context;
    const { name, stamp, readings } = this.device;
    const { symptom: lead, explanation, onset } = first;
    const symptoms = [first, ...companions].map(({ symptom }) => symptom).slice(0, MOST_SYMPTOMS);
    const own = [...companions.filter(({ symptom }) => symptom.blamed[0] === lead.blamed[0]), first];
    const details = Object.assign({}, ...own.map((each) => each.explanation.details));
    if (Object.keys(details).length > 0) explanation.details = details;
    const culprit = this.device.signalNamed(lead.blamed[0]);
    const emitted = emitter.raise(
      name,
      descriptionOf(symptoms, lead, explanation, culprit, stamp.timeMs - onset.timeMs),
      stamp,
      onset,
    );
    if (lead.severity === 'info') {
      emitter.clear(emitted, 'accepted', {}, stamp);
      return 0;
    }
    for (const symptom of symptoms) this.#release(symptom);
    // One that is back so soon may go on coming and going, and is kept open over such pauses.
    const pause = readings - this.endedAtReading;
    const isBack =
      pause <= TUNING.pauseReadings && !standsAlone(lead) && this.recent.at(-1)?.event.signals.includes(lead.blamed[0]);
    const waitReadings = isBack ? TUNING.joinReadings + 2 * pause : 0;
    const progress = { ageMs: 0, ageReadings: 0, quietReadings: 0, waitReadings, hasRelearned: false };
    this.open.push(
      Object.assign(emitted, {
        symptoms,
        leadRank: rankOf(lead, symptoms),
        before: culprit?.state.before ?? 0,
        ...progress,
      }),
    );
    return Math.max(...symptoms.map(({ strength }) => strength));
  }

  #join(incident: Incident, symptom: Symptom): void {
    const earlier = incident.symptoms.find((each) => isSameSource(each, symptom));
    if (earlier) follow(earlier, symptom.side * symptom.peak);
    if (earlier || incident.symptoms.length >= MOST_SYMPTOMS) return;
    this.#release(symptom);
    symptom.joinedAtReading = incident.ageReadings;
    // An average creeps after every step.
    if (incident.symptoms.some((each) => each.signal === symptom.signal && each.traits.transient))
      symptom.isGradual = false;
    incident.symptoms.push(symptom);
    incident.revision = ++this.context.emitter.revision;
  }

  /** A source that had calmed down in one incident is now to be part of another. */
  #release(source: Source): void {
    for (const incident of this.open) {
      const others = incident.symptoms.filter((each) => !isSameSource(each, source));
      if (others.length > 0) incident.symptoms = others;
    }
  }

  /** Sends an update when the fault is better understood, graver, or has spread. */
  #retell(incident: Incident): void {
    const { symptoms, event } = incident;
    const { device, context } = this;
    if (standsAlone(symptoms[0])) return;
    let lead: Symptom | undefined;
    for (const symptom of symptoms) {
      const rank = symptom.calmReadings === 0 ? rankOf(symptom, symptoms) : -1;
      if (rank > incident.leadRank && this.#speaking(symptom) && mayLead(symptom, event.signals[0], symptoms))
        [lead, incident.leadRank] = [symptom, rank];
    }
    const isGraver = SEVERITIES.indexOf(severityOf(symptoms)) > SEVERITIES.indexOf(event.severity);
    const severity = isGraver ? severityOf(symptoms) : event.severity;
    const watch = lead && this.#speaking(lead);
    if (lead && watch) {
      const lastedMs = Math.min(
        watch.judge.run(channelOf(watch, lead)).ms,
        device.stamp.timeMs - Date.parse(event.onset),
      );
      const description = descriptionOf(
        symptoms,
        lead,
        explain(lead, watch, device, context),
        device.signalNamed(lead.blamed[0]),
        lastedMs,
      );
      const isNews = isGraver || description.kind !== event.kind || description.signals[0] !== event.signals[0];
      if (isNews) context.emitter.update(incident, { ...description, severity }, device.stamp);
    } else if (isGraver || incident.revision === context.emitter.revision) {
      const signals = blamedBy(symptoms, event.signals);
      if (isGraver || signals.length > event.signals.length)
        context.emitter.update(incident, { signals, severity, summary: plainSummary(event) }, device.stamp);
    }
  }

  #end(incident: Incident): void {
    const culprit = this.device.signalNamed(incident.event.signals[0]);
    const settling = settlingOf(incident, culprit);
    this.learning.end(incident, settling !== undefined);
    this.#close(incident, settling ? 'accepted' : 'recovered', settling ?? recoveryOf(incident, culprit));
  }

  /** A mild change that has lasted is accepted. Under a critical one, only the other detectors move on. */
  #outlast(incident: Incident): void {
    const staying = lastingSymptoms(incident, this.device);
    if (
      staying.length === incident.symptoms.length &&
      (incident.hasRelearned || !staying.some(({ traits }) => traits.absolute))
    )
      return;
    for (const symptom of incident.symptoms) if (!staying.includes(symptom)) this.learning.settle(symptom);
    if (staying.length === 0) this.#close(incident, 'accepted', acceptanceOf(incident));
    else Object.assign(incident, { symptoms: staying, hasRelearned: true, revision: ++this.context.emitter.revision });
  }

  #close(
    incident: Incident,
    reason: ClearReason,
    description: Partial<Description>,
    at: Stamp = this.device.stamp,
  ): void {
    this.open = this.open.filter((each) => each !== incident);
    this.context.emitter.clear(incident, reason, description, at);
    if (reason === 'dismissed') return;
    this.recent = [...this.recent, incident].slice(-MOST_RECENT);
    this.endedAtReading = this.device.readings;
  }
}
