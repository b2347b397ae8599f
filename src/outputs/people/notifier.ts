import type { AlertEvent } from '../../core/alert.js';
import type { Instant } from '../../core/reading.js';
import { hashOfText } from '../../core/text.js';
import type { Batch, Batcher, Waiting } from '../output.js';
import { isRouted } from '../routing.js';
import { addToTally, digestOf, digestsDue, emptyTally, type Overview, type Tally } from './digest.js';
import { type Draft, draftOf, isLoud } from './message.js';
import type { Messenger } from './messenger.js';
import { type Brief, briefOf, isEndOfNotice, type News, newsFrom, newsOf, type Told } from './news.js';
import type { PeopleOptions } from './options.js';
import { Pace } from './pace.js';

const FILE_VERSION = 1;
/** Slack and Telegram take one message a second. */
const LEAST_GAP_MS = 1000;
const LONGEST_CRITICAL_WAIT_MS = 60_000;
/** Looking through the queue takes time, so a long one is looked through less often. */
const REST_PER_EVENT_MS = 0.05;
/** For a change that no message came with. */
const SAVE_EVERY_MS = 60_000;
const LOOK_FOR_REMINDERS_EVERY_MS = 5000;
/** A clock that has gone back by more than this was wrong, or is. */
const LONGEST_STEP_BACK_MS = 8 * 86_400_000;

/** What a notifier needs of the running service. */
export interface Site {
  /** Its own, in the state folder. */
  readonly file: {
    load<Saved>(version: number): Promise<Saved | undefined>;
    save(version: number, value: object): Promise<void>;
  };
  now(): Instant;
  openIncidents(): AlertEvent[];
  isMuted(device: string): boolean;
  overview(): Overview;
}

interface Saved {
  told: [id: string, told: Told][];
  /** When the last reminder went, or the first critical incident since was seen. */
  remindedAtMs?: number;
  tally?: Tally;
  /** Of the last event in the tally, which may still be waiting after a restart. */
  countedHash?: number;
}

interface Entry {
  readonly queued: Waiting;
  readonly id: string;
  readonly seenAtMs: number;
  /** Until it is done with. */
  event: Brief | undefined;
}

/** An incident's waiting events, and what they come to. */
interface Story {
  readonly entries: readonly Entry[];
  readonly latest: Brief;
  readonly news: News;
}

/** Decides when a person is told what: it folds bursts, puts the gravest first, waits, reminds and sums up. */
export class Notifier implements Batcher {
  private readonly entries = new WeakMap<Waiting, Entry>();
  /** In the order in which they are served. */
  private readonly paces = { critical: new Pace(LONGEST_CRITICAL_WAIT_MS), warning: new Pace(), quiet: new Pace() };
  private readonly state: Omit<Saved, 'told'>;
  private hasStarted = false;
  private hasChanges = false;
  private restUntilMs = Number.NEGATIVE_INFINITY;
  private savedAtMs = Number.NEGATIVE_INFINITY;
  private lookForRemindersAtMs = Number.NEGATIVE_INFINITY;

  static async open(messenger: Messenger, options: PeopleOptions, site: Site): Promise<Notifier> {
    return new Notifier(messenger, options, site, (await site.file.load<Saved>(FILE_VERSION)) ?? { told: [] });
  }

  private constructor(
    private readonly messenger: Messenger,
    private readonly options: PeopleOptions,
    private readonly site: Site,
    { told, ...state }: Saved,
  ) {
    for (const [id, each] of told) messenger.told.set(id, each);
    this.state = { ...state, tally: options.digest && (state.tally ?? emptyTally(site.now().timeMs)) };
    this.hasChanges = this.state.tally !== state.tally;
  }

  isDone(queued: Waiting): boolean {
    const entry = this.entries.get(queued);
    return entry !== undefined && entry.event === undefined;
  }

  next(waiting: readonly Waiting[]): Batch | undefined {
    const now = this.site.now();
    if (now.steadyMs < this.restUntilMs) return undefined;
    this.restUntilMs = now.steadyMs + REST_PER_EVENT_MS * waiting.length;
    this.takeIn(waiting, now);
    const stories = this.storiesOf(waiting, now);
    const batch = this.alerts(stories, now) ?? this.reminder(now) ?? this.digest(now);
    const isSaveDue = this.hasChanges && now.steadyMs - this.savedAtMs >= SAVE_EVERY_MS;
    if (batch || isSaveDue) this.forgetEnded(waiting);
    if (isSaveDue) void this.save();
    return batch;
  }

  private takeIn(waiting: readonly Waiting[], { steadyMs }: Instant): void {
    const { state } = this;
    const isCounted = ({ json }: Waiting): boolean => hashOfText(json) === state.countedHash;
    const lastCounted = this.hasStarted ? -1 : waiting.findIndex(isCounted);
    this.hasStarted ||= waiting.length > 0;
    for (const [index, queued] of waiting.entries()) {
      if (this.entries.has(queued)) continue;
      const event: AlertEvent = JSON.parse(queued.json);
      const isWanted = isRouted(this.options, event) && !isEndOfNotice(event);
      this.entries.set(queued, {
        queued,
        id: event.id,
        seenAtMs: steadyMs,
        event: isWanted ? briefOf(event) : undefined,
      });
      if (!state.tally || index <= lastCounted || event.event !== 'raised' || !this.isInDigest(event)) continue;
      addToTally(state.tally, event);
      state.countedHash = hashOfText(queued.json);
      this.hasChanges = true;
    }
  }

  /** Those that may be told now. What turns out to be no news is done with. */
  private storiesOf(waiting: readonly Waiting[], { steadyMs }: Instant): Story[] {
    const { waitOut = 0 } = this.options;
    const byIncident = new Map<string, Entry[]>();
    for (const queued of waiting) {
      const entry = this.entries.get(queued) as Entry;
      if (!entry.event) continue;
      if (!byIncident.get(entry.id)?.push(entry)) byIncident.set(entry.id, [entry]);
    }
    return [...byIncident].flatMap(([id, entries]) => {
      const events = entries.map(({ event }) => event as Brief);
      const [first, latest, told] = [events[0], events[events.length - 1], this.messenger.told.get(id)];
      const news = newsOf(events, told);
      const mayWait = waitOut > 0 && news?.tone === 'warning' && !told && first.event === 'raised';
      const wasShort = latest.reason === 'recovered' && Date.parse(latest.time) - Date.parse(first.time) < waitOut;
      if (!news || (mayWait && wasShort)) {
        this.settle({ entries, latest });
        return [];
      }
      const isHeld = mayWait && latest.event !== 'cleared' && steadyMs - entries[0].seenAtMs < waitOut;
      return isHeld ? [] : [{ entries, latest, news }];
    });
  }

  private alerts(stories: readonly Story[], { steadyMs }: Instant): Batch | undefined {
    for (const [loudness, pace] of Object.entries(this.paces)) {
      const chosen = stories.filter(({ news }) => (isLoud(news) ? news.tone : 'quiet') === loudness);
      if (chosen.length === 0 || !pace.allows(steadyMs)) continue;
      const events = chosen.flatMap(({ entries }) => entries.map(({ queued }) => queued));
      return this.batchOf(draftOf(this.withOtherIncidents(chosen), this.messenger.setting), events, () => {
        pace.noteSent(this.site.now().steadyMs);
        for (const story of chosen) this.settle(story);
      });
    }
    return undefined;
  }

  /** The end of one incident must not read as the all-clear for a device that has another. */
  private withOtherIncidents(stories: readonly Story[]): News[] {
    const hasEnded = ({ latest }: Story): boolean => latest.event === 'cleared';
    const open = new Map((stories.some(hasEnded) ? this.site.openIncidents() : []).map((each) => [each.device, each]));
    return stories.map((story) => {
      const { news } = story;
      const other = hasEnded(story) && open.get(news.device);
      if (!other) return news;
      const summary = `${news.summary}. Still open: ${other.summary}`;
      return {
        ...news,
        summary,
        heading: `${news.heading}, but another is open`,
        tone: isLoud(news) ? news.tone : 'info',
      };
    });
  }

  private reminder({ timeMs, steadyMs }: Instant): Batch | undefined {
    const { state, options, site } = this;
    if (!options.remindEvery || steadyMs < this.lookForRemindersAtMs) return undefined;
    const neglected = site
      .openIncidents()
      .filter((event) => event.severity === 'critical' && !event.acknowledged)
      .filter((event) => isRouted(options, event) && !site.isMuted(event.device));
    const sinceMs = neglected.length > 0 ? Math.min(state.remindedAtMs ?? timeMs, timeMs) : undefined;
    this.hasChanges ||= sinceMs !== state.remindedAtMs;
    state.remindedAtMs = sinceMs;
    if (sinceMs === undefined || timeMs - sinceMs < options.remindEvery) {
      this.lookForRemindersAtMs = steadyMs + Math.min(LOOK_FOR_REMINDERS_EVERY_MS, options.remindEvery / 2);
      return undefined;
    }
    const news = neglected.map((event) => newsFrom(event, 'critical', 'Still critical, not acknowledged'));
    return this.batchOf(draftOf(news, this.messenger.setting), [], () => {
      state.remindedAtMs = timeMs;
    });
  }

  private digest({ timeMs }: Instant): Batch | undefined {
    const { state, options, site } = this;
    const { setting } = this.messenger;
    if (!options.digest || !state.tally) return undefined;
    if (state.tally.sinceMs - timeMs > LONGEST_STEP_BACK_MS) state.tally = { ...state.tally, sinceMs: timeMs };
    const { tally } = state;
    if (digestsDue(options.digest, timeMs, setting) <= digestsDue(options.digest, tally.sinceMs, setting))
      return undefined;
    const open = site.openIncidents().filter((event) => this.isInDigest(event));
    return this.batchOf(digestOf(tally, site.overview(), open, setting), [], () => {
      state.tally = emptyTally(timeMs);
    });
  }

  /** A digest also counts the warnings that are too mild or too short to be sent. */
  private isInDigest(event: AlertEvent): boolean {
    const { minSeverity } = this.options;
    return isRouted({ ...this.options, minSeverity: minSeverity === 'critical' ? 'warning' : minSeverity }, event);
  }

  private batchOf(draft: Draft, events: readonly Waiting[], finish: () => void): Batch {
    const conclude = (): Promise<void> => {
      finish();
      this.restUntilMs = this.site.now().steadyMs + LEAST_GAP_MS;
      return this.save();
    };
    return {
      events,
      // A disk that hangs must not hold up the next message.
      send: () => this.messenger.tell(draft).then(() => void conclude()),
      abandon: () => void conclude(),
    };
  }

  private settle({ entries, latest }: Omit<Story, 'news'>): void {
    this.messenger.remember(latest);
    for (const entry of entries) entry.event = undefined;
    this.hasChanges = true;
  }

  /** Not while their events are in the queue, from which a restart would bring them back. */
  private forgetEnded(waiting: readonly Waiting[]): void {
    const { told } = this.messenger;
    const queuedIds = new Set(waiting.map((queued) => this.entries.get(queued)?.id));
    for (const [id, { state, severity }] of told) {
      const hasEnded = severity === 'info' || (state !== 'open' && state !== 'acknowledged');
      if (hasEnded && !queuedIds.has(id)) told.delete(id);
    }
  }

  private save(): Promise<void> {
    this.hasChanges = false;
    this.savedAtMs = this.site.now().steadyMs;
    return this.site.file.save(FILE_VERSION, { ...this.state, told: [...this.messenger.told] } satisfies Saved);
  }
}
