import assert from 'node:assert/strict';
import type { AlertEvent } from '../../src/core/alert.js';
import { HEALTHY_DEVICES } from './plant.js';

const THREE_HOURS_MS = 3 * 3_600_000;
/** These would be the ones to mistake an outage, a restart or a clock step for a device's fault. */
const TIMING_DETECTORS = ['health', 'rate'];

interface Emitted {
  order: number;
  event: AlertEvent;
}

/** An alert that tells of learning or events that are gone, from which there is no recovery. */
export function isOfLoss({ kind, summary }: AlertEvent) {
  return kind === 'gateway' && /learning afresh|previous checkpoint|alerts are lost|has been left out/.test(summary);
}

/** Knows from outside what the engine said and what each output heard, and holds the two to the guarantees. */
export class Auditor {
  repeats = 0;
  /** Mild alerts on the noise of healthy devices, which any detector gives now and then. */
  chanceAlerts = 0;
  /** The first one. It is not thrown at once, because the code under test would catch it. */
  violation: string | undefined;
  readonly namedAsLost = new Set<string>();
  private readonly lossIds = new Set<string>();
  /** For each output, the events that it would never take. */
  private readonly refused = new Map<string, Set<string>>();
  private readonly emitted = new Map<string, Emitted>();
  private readonly heard = new Map<string, Set<string>>();
  private readonly latestOrder = new Map<string, number>();
  /** Events that every output must get: those that any output has had, or that there was time to save. */
  private readonly owed = new Set<string>();
  private readonly raisedById = new Map<string, string>();
  private unsaved: string[] = [];
  /** Incidents with events that a failing disk could not take before a crash. The guarantees exclude them. */
  private readonly excused = new Set<string>();
  private learning: { atMs: number; readings: Map<string, number> }[] = [];

  constructor(outputs: string[]) {
    for (const output of outputs) this.heard.set(output, new Set());
  }

  get events() {
    return this.owed.size;
  }

  emit(event: AlertEvent) {
    const json = JSON.stringify(event);
    if (HEALTHY_DEVICES.includes(event.device) && event.event === 'raised') {
      const isOfTiming = event.detectors.some((name) => TIMING_DETECTORS.includes(name));
      this.expect(!isOfTiming && event.severity !== 'critical', `a healthy device alerted: ${json}`);
      this.chanceAlerts++;
    }
    if (event.event === 'raised' && isOfLoss(event)) {
      this.lossIds.add(event.id);
      for (const device of [event.details?.lost ?? [], event.details?.fellBack ?? []].flat())
        this.namedAsLost.add(device);
    }
    this.expect(
      !this.lossIds.has(event.id) || event.reason !== 'recovered',
      `a loss is said to have recovered: ${json}`,
    );
    this.emitted.set(json, { order: this.emitted.size, event: JSON.parse(json) });
    this.unsaved.push(json);
  }

  hear(output: string, json: string) {
    const emitted = this.emitted.get(json);
    const heard = this.heard.get(output) as Set<string>;
    this.expect(emitted !== undefined, `${output} got bytes that the engine never gave: ${json}`);
    if (!emitted) return;
    if (heard.has(json)) {
      this.repeats++;
      return;
    }
    if (emitted.event.event === 'raised') {
      const { id } = emitted.event;
      this.expect((this.raisedById.get(id) ?? json) === json, `two incidents have the id ${id}`);
      this.raisedById.set(id, json);
    }
    const isInOrder = emitted.order > (this.latestOrder.get(output) ?? -1);
    this.expect(isInOrder, `${output} got an event out of order: ${json}`);
    this.latestOrder.set(output, Math.max(emitted.order, this.latestOrder.get(output) ?? -1));
    heard.add(json);
    this.owed.add(json);
  }

  refuse(output: string, json: string) {
    this.refused.set(output, (this.refused.get(output) ?? new Set()).add(json));
    this.owed.add(json);
  }

  /** The disk works and has nothing left to do. `readings` is what each device had at the last tick. */
  saved(atMs: number, readings: Map<string, number>) {
    for (const json of this.unsaved.splice(0)) this.owed.add(json);
    this.learning.push({ atMs, readings });
    while (this.learning.length > 1 && this.learning[1].atMs <= atMs - THREE_HOURS_MS) this.learning.shift();
  }

  crashed(wasDiskFailing: boolean) {
    for (const json of this.unsaved.splice(0)) {
      if (wasDiskFailing) this.excused.add(this.eventOf(json).id);
    }
  }

  /** What was learned is no longer expected back: the user discarded it, or the disk did. */
  excuseLearning(device?: string) {
    if (device === undefined) this.learning = [];
    else for (const { readings } of this.learning) readings.delete(device);
  }

  checkLearning(readingsOf: (device: string) => number) {
    const [oldest, latest] = [this.learning[0], this.learning.at(-1)];
    for (const [device, readings] of latest?.readings ?? []) {
      const kept = readingsOf(device);
      assert(readings < 8 || 2 * kept >= readings, `${device} lost over half: ${kept} of ${readings} readings kept`);
      if (oldest.atMs > (latest?.atMs ?? 0) - THREE_HOURS_MS) continue;
      assert(
        kept >= (oldest.readings.get(device) ?? 0),
        `${device} lost over three hours: ${kept} of ${readings} kept`,
      );
    }
    this.learning = [];
  }

  /** Once every output has caught up. Gives the number of events that full queues dropped. */
  checkDeliveries(openIncidents: AlertEvent[]) {
    let dropped = 0;
    for (const [output, heard] of this.heard) {
      const refused = this.refused.get(output);
      const isTold = [...this.emitted.keys()].some((json) => json.includes(`output ${output} will not take`));
      assert(!refused || isTold, `${output} refused an event, and no alert says so`);
      const missing = [...this.owed].filter(
        (json) => !heard.has(json) && !refused?.has(json) && !this.excused.has(this.eventOf(json).id),
      );
      const report = new RegExp(`in all (\\d+) events for output ${output},`);
      const reported = [...heard].reduce((sum, json) => sum + Number(report.exec(json)?.[1] ?? 0), 0);
      // A crash on a failing disk can take the count with it.
      const isCountLost =
        this.excused.size > 0 && [...this.emitted.keys()].some((json) => json.includes('outbox is full'));
      assert(missing.length <= reported || isCountLost, `${output} never got, nor was told of: ${missing[0]}`);
      dropped += missing.length;
    }
    if (dropped === 0) this.checkIncidents(new Set(openIncidents.map(({ id }) => id)));
    return dropped;
  }

  private checkIncidents(openIds: Set<string>) {
    const stories = new Map([...openIds].map((id) => [id, '']));
    for (const [json, { event }] of this.emitted) {
      if (this.owed.has(json)) stories.set(event.id, (stories.get(event.id) ?? '') + event.event[0]);
    }
    for (const [id, story] of stories) {
      if (this.excused.has(id)) continue;
      const isOpen = openIds.has(id);
      assert.match(
        story,
        isOpen ? /^ru*$/ : /^ru*c$/,
        `incident ${id} is ${isOpen ? 'open' : 'over'}, after "${story}"`,
      );
    }
  }

  private expect(holds: boolean, violation: string) {
    if (!holds) this.violation ??= violation;
  }

  private eventOf(json: string) {
    return (this.emitted.get(json) as Emitted).event;
  }
}
