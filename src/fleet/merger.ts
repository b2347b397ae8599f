import { BatchInbox, type Receipt } from '../algorithms/anytime/batch-inbox.js';
import { PatternHistory } from '../algorithms/anytime/pattern-history.js';
import { LIMITS } from '../core/limits.js';
import { restore, type Snapshot, snapshot } from '../core/snapshot.js';
import { formatDuration } from '../core/text.js';
import { type Alerts, type Arrival, Group, type GroupOptions, type SavedGroup } from './group.js';
import { Members, type Site } from './members.js';
import { groupIdOf, type Sighting, type Summary, type Unreadable } from './messages.js';
import { LEAST_PEERS, type Peer } from './peers.js';
import { type FleetReport, type FleetView, WINDOWS_MS, type WindowName } from './report.js';

export interface MergerSettings extends Omit<GroupOptions, 'levels'> {
  readonly maxGateways: number;
}

export interface MergerListener extends Alerts {
  /** States that came with a new alert, for the shared library. */
  share(group: Group, sightings: readonly Sighting[]): void;
}

export interface SavedMerger {
  readonly everyMs: number;
  readonly openBatch: number;
  readonly sites: Site[];
  readonly groups: SavedGroup[];
  readonly patterns: Snapshot;
}

export type Outcome = Exclude<Receipt, 'invalid'> | Unreadable | 'otherPeriod';

const MOST_GROUPS = 64;
const MOST_DEVICES = 50_000;
const MOST_BYTES_PER_BATCH = 64 * 2 ** 20;
/** After a longer stop the history is begun again, instead of being aged batch by batch. */
const MOST_SKIPPED_BATCHES = 4096;
const PATTERN_CAPACITY = 1024;
const MOST_LISTED = 20;
const MOST_SHOWN_GATEWAYS = 200;

function oddNames(peers: Iterable<Peer>): string[] {
  return [...peers].filter(({ isOdd }) => isOdd).map(({ gateway, device }) => `${gateway}/${device}`);
}

/** Merges the summaries of many gateways, batch by batch. Time is passed in, and it does no I/O. */
export class Merger {
  readonly receipts: Record<Outcome, number> = {
    ...{ accepted: 0, repeated: 0, late: 0, early: 0, full: 0 },
    ...{ oversized: 0, malformed: 0, otherSchema: 0, otherPeriod: 0 },
  };
  /** Devices of accepted summaries for which, or for whose group, there was no room. */
  devicesRefused = 0;
  readonly members: Members;
  readonly groups = new Map<string, Group>();
  readonly #options: GroupOptions;
  readonly #inbox: BatchInbox<Summary>;
  #patterns: PatternHistory;
  #heldBytes = 0;
  #listeningSinceMs = Number.POSITIVE_INFINITY;

  /** What was saved with another `everyMs` is not used. */
  constructor(
    private readonly settings: MergerSettings,
    private readonly listener: MergerListener,
    timeMs: number,
    given?: SavedMerger,
  ) {
    const { everyMs, maxGateways } = settings;
    const saved = given?.everyMs === everyMs ? given : undefined;
    this.#options = { ...settings, levels: Math.ceil(Math.log2(WINDOWS_MS.week / everyMs)) + 1 };
    const firstBatch = saved?.openBatch ?? this.#dueBatch(timeMs);
    this.#inbox = new BatchInbox({ firstBatch, maxSenders: maxGateways }, () => true);
    this.members = new Members(everyMs, listener, saved?.sites);
    this.#patterns = this.#newPatterns();
    if (saved) restore(this.#patterns, saved.patterns);
    for (const group of saved?.groups ?? []) {
      this.groups.set(groupIdOf(group.label), new Group(group.label, this.#options, group));
    }
  }

  save(): SavedMerger {
    return {
      everyMs: this.settings.everyMs,
      openBatch: this.#inbox.openBatch,
      sites: [...this.members.sites.values()],
      groups: [...this.groups.values()].map((group) => group.save()),
      patterns: snapshot(this.#patterns),
    };
  }

  /** A summary is taken whole or not at all. Gives advice if the sender's set-up is why it was refused. */
  receive(summary: Summary | Unreadable, bytes: number): string | undefined {
    const outcome = typeof summary === 'string' ? summary : this.#admit(summary, bytes);
    this.receipts[outcome]++;
    if (typeof summary === 'string') return undefined;
    const periods = `${formatDuration(summary.everyMs)}, not every ${formatDuration(this.settings.everyMs)}`;
    const advices: Partial<Record<Outcome, string>> = {
      late: 'its summaries come too late; check its clock',
      early: 'its summaries are from the future; check its clock',
      otherPeriod: `it sends a summary every ${periods}`,
      full: 'there is no room for its summaries',
    };
    const site = this.members.sites.get(summary.from);
    // One that is only repeated after its batch has closed says nothing about the clock.
    const advice = outcome === 'late' && summary.batch <= (site?.lastBatch ?? -1) ? undefined : advices[outcome];
    if (site && advice) site.advice = advice;
    return advice;
  }

  /** Closes the batches that are due, and says whether there were any. A gateway is missed only while `isListening`. */
  tick(timeMs: number, isListening: boolean): boolean {
    const inbox = this.#inbox;
    const due = this.#dueBatch(timeMs);
    this.#listeningSinceMs = isListening ? Math.min(this.#listeningSinceMs, timeMs) : Number.POSITIVE_INFINITY;
    if (isListening) this.members.tick(timeMs);
    if (due - inbox.openBatch > MOST_SKIPPED_BATCHES) {
      this.groups.clear();
      this.#patterns = this.#newPatterns();
    }
    if (due - inbox.openBatch > MOST_SKIPPED_BATCHES || due < inbox.openBatch - 1) this.#jumpTo(due);
    const isDue = inbox.openBatch < due;
    while (inbox.openBatch < due) {
      const sentFromMs = (inbox.openBatch + 1) * this.settings.everyMs;
      if (inbox.openBatch === due - 1 && this.#listeningSinceMs <= sentFromMs)
        this.members.noteMissing(inbox.openBatch);
      this.#closeBatch();
    }
    return isDue;
  }

  report(window: WindowName): FleetReport {
    const { everyMs } = this.settings;
    const wanted = Math.ceil(WINDOWS_MS[window] / everyMs);
    const { slots, batches, patterns } = this.#patterns.find({ batches: wanted });
    const offline = [...this.members.sites.values()].filter(({ isOffline }) => isOffline).map(({ name }) => name);
    let bytes = 0;
    const groups = [...this.groups.values()]
      .sort((one, other) => other.peers.size - one.peers.size)
      .map(({ id, label, peers, modes }) => {
        const odd = oddNames(peers.values());
        const counts = { devices: peers.size, oddCount: odd.length };
        return { id, ...label, ...counts, odd: odd.slice(0, MOST_LISTED), modes: modes.modes(wanted) };
      })
      .filter((group) => {
        bytes += Buffer.byteLength(JSON.stringify(group));
        return bytes < LIMITS.payloadBytes / 2;
      });
    return {
      ...{
        window,
        time: new Date(this.#inbox.openBatch * everyMs).toISOString(),
        coversMs: batches * everyMs,
        everyMs,
      },
      ...{
        gateways: this.members.sites.size,
        offlineCount: offline.length,
        offline: offline.sort().slice(0, MOST_LISTED),
      },
      ...{ groups, groupsLeftOut: this.groups.size - groups.length },
      ...{ slots, patterns: patterns.slice(0, MOST_LISTED), receipts: { ...this.receipts } },
    };
  }

  /** For the page. */
  view(): FleetView {
    const { everyMs } = this.settings;
    const devices = new Map<string, number>();
    const groups = [...this.groups.values()].map(({ label: { name, signals }, peers }) => {
      for (const { gateway } of peers.values()) devices.set(gateway, (devices.get(gateway) ?? 0) + 1);
      const odd = oddNames(peers.values());
      return { name, signals, devices: peers.size, oddCount: odd.length, odd: odd.slice(0, MOST_LISTED) };
    });
    const troubleOf = ({ isOffline, advice }: Site): number => Number(isOffline || advice !== undefined);
    const gateways = [...this.members.sites.values()]
      .sort((one, other) => troubleOf(other) - troubleOf(one) || (one.name < other.name ? -1 : 1))
      .slice(0, MOST_SHOWN_GATEWAYS)
      .map(({ name, isOffline, lastBatch, advice }) => {
        return { name, isOffline, advice, devices: devices.get(name) ?? 0, lastSummaryMs: (lastBatch + 1) * everyMs };
      });
    return { everyMs, gatewayCount: this.members.sites.size, gateways, fewestToCompare: LEAST_PEERS + 1, groups };
  }

  #newPatterns(): PatternHistory {
    return new PatternHistory({ capacity: PATTERN_CAPACITY, levels: this.#options.levels });
  }

  /** The batch that is open at a time. A batch is sent just after its end, and waited for a while longer. */
  #dueBatch(timeMs: number): number {
    const { everyMs } = this.settings;
    const graceMs = Math.max(everyMs / 2, Math.min(everyMs, 10_000));
    return Math.floor((timeMs - graceMs) / everyMs) - 1;
  }

  /** The clock has been set. Whoever was known is taken to have just been heard. */
  #jumpTo(batch: number): void {
    for (let held = 0; held < 2; held++) this.#inbox.close();
    this.#inbox.openBatch = batch;
    const peers = [...this.groups.values()].flatMap((group) => [...group.peers.values()]);
    for (const known of [...this.members.sites.values(), ...peers]) known.lastBatch = batch - 1;
  }

  #admit(summary: Summary, bytes: number): Outcome {
    const { from, batch, everyMs, library } = summary;
    const { sites } = this.members;
    if (everyMs !== this.settings.everyMs) return 'otherPeriod';
    const hasRoom = sites.has(from) || sites.size < this.settings.maxGateways;
    if (!hasRoom || this.#heldBytes + bytes > MOST_BYTES_PER_BATCH) return 'full';
    const receipt = this.#inbox.add(from, batch, summary);
    if (receipt !== 'accepted') return receipt === 'invalid' ? 'malformed' : receipt;
    this.#heldBytes += bytes;
    this.members.heard(from, batch, library);
    return receipt;
  }

  #closeBatch(): void {
    const batch = this.#inbox.openBatch;
    const summaries = [...this.#inbox.close().values()];
    this.#heldBytes = 0;
    this.#patterns.push(summaries.map(({ patterns }) => patterns));
    const arrivals = this.#sortIntoGroups(summaries);
    const weekAgo = batch - WINDOWS_MS.week / this.settings.everyMs;
    this.members.forgetBefore(weekAgo);
    for (const group of this.groups.values()) {
      this.listener.share(group, group.push(batch, arrivals.get(group) ?? [], this.listener));
      group.forgetBefore(weekAgo);
      if (group.peers.size === 0) this.groups.delete(group.id);
    }
  }

  #sortIntoGroups(summaries: readonly Summary[]): Map<Group, Arrival[]> {
    const arrivals = new Map<Group, Arrival[]>();
    let room = MOST_DEVICES - [...this.groups.values()].reduce((sum, { peers }) => sum + peers.size, 0);
    for (const { from: gateway, groups } of summaries) {
      for (const { devices, ...label } of groups) {
        const id = groupIdOf(label);
        if (!this.groups.has(id) && this.groups.size < MOST_GROUPS)
          this.groups.set(id, new Group(label, this.#options));
        const group = this.groups.get(id);
        if (group && !arrivals.has(group)) arrivals.set(group, []);
        for (const device of devices) {
          if (group && (group.knows(gateway, device.name) || room-- > 0))
            arrivals.get(group)?.push({ ...device, gateway });
          else this.devicesRefused++;
        }
      }
    }
    return arrivals;
  }
}
