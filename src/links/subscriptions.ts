import type { MqttSession } from './mqtt-session.js';
import { isOwnTopic, joinOverlapping, specificity, topicMatcher } from './topics.js';

/** A broker sends the copies of a message together. */
const COPIES_WITHIN_MS = 100;
/** The QoS of a filter that the broker has, and that is to be asked for again. */
const OUTDATED = -1;

export interface Subscription {
  readonly filters: readonly string[];
  /** Default 0. */
  readonly qos?: 0 | 1;
  /**
   * A feed of readings. Each message goes to one feed only, the one whose filter is the most specific, and nothing
   * under `driftgate/` goes to any.
   */
  readonly isFeed?: boolean;
  /** A broker's refusal of it is not worth a warning. */
  readonly isOptional?: boolean;
  /** The payload is valid only during the call. It must not throw. */
  message(topic: string, payload: Buffer, retained: boolean): void;
  /** For a topic whose messages may be larger than the general limit. */
  payloadLimitOf?(topic: string): number;
  oversized?(topic: string, bytes: number): void;
  /** The connection has ended, so messages may be missed. */
  interrupted?(): void;
}

export interface Route {
  readonly filter: string;
  readonly matches: (topic: string) => boolean;
  readonly subscription: Subscription;
}

/** What is subscribed to at one broker, and who gets each message. */
export class Subscriptions {
  private routes: Route[] = [];
  /** The filters that the broker has been asked for and has not refused, with their QoS. */
  private granted = new Map<string, number>();
  private refused = new Set<string>();
  /** The tests of the granted filters that share topics with another. */
  private overlapping: ((topic: string) => boolean)[] = [];
  private latest = { topic: '', payload: Buffer.alloc(0), copiesLeft: 0, atMs: 0 };

  get grantedFilters(): string[] {
    return [...this.granted.keys()];
  }

  get hasReliableFeed(): boolean {
    return this.routes.some(({ subscription }) => subscription.isFeed && subscription.qos === 1);
  }

  add(subscription: Subscription): void {
    const added = subscription.filters.map((filter) => ({ filter, matches: topicMatcher(filter), subscription }));
    this.routes = [...this.routes, ...added].sort((one, other) => specificity(other.filter) - specificity(one.filter));
    // Subscribing again makes the broker repeat its retained messages, which the newcomer has not seen.
    for (const filter of this.granted.keys()) {
      if (subscription.filters.some((wanted) => joinOverlapping(filter, wanted))) this.granted.set(filter, OUTDATED);
    }
  }

  remove(subscription: Subscription): void {
    this.routes = this.routes.filter((route) => route.subscription !== subscription);
  }

  /** A connection has begun, in a session that still has these filters. */
  begin(keptFilters: readonly string[]): void {
    this.granted = new Map(keptFilters.map((filter) => [filter, OUTDATED]));
    this.refused = new Set();
  }

  interrupt(): void {
    for (const subscription of new Set(this.routes.map((route) => route.subscription))) subscription.interrupted?.();
  }

  /** Whether every message on the topic should come to this client. */
  includes(topic: string): boolean {
    return this.grantedFilters.some((filter) => !filter.startsWith('$') && topicMatcher(filter)(topic));
  }

  isDividedAmongFeeds(filter: string): boolean {
    const feeds = this.routes.filter((route) => route.subscription.isFeed && joinOverlapping(route.filter, filter));
    const wholeAt = feeds.findIndex((route) => joinOverlapping(route.filter, filter) === route.filter);
    return feeds.slice(0, wholeAt).some(({ subscription }) => subscription !== feeds[wholeAt]?.subscription);
  }

  deliver(topic: string, payload: Buffer, retained: boolean): void {
    if (this.overlapping.length > 0 && this.isCopy(topic, payload)) return;
    let isFed = isOwnTopic(topic);
    let served: Subscription[] | undefined;
    for (const { matches, subscription } of this.routes) {
      if ((subscription.isFeed ? isFed : served?.includes(subscription)) || !matches(topic)) continue;
      if (subscription.isFeed) isFed = true;
      else served = [...(served ?? []), subscription];
      subscription.message(topic, payload, retained);
    }
  }

  payloadLimitOf(topic: string): number {
    return this.routes.find(({ matches }) => matches(topic))?.subscription.payloadLimitOf?.(topic) ?? 0;
  }

  oversized(topic: string, bytes: number): void {
    this.routes.find(({ matches }) => matches(topic))?.subscription.oversized?.(topic, bytes);
  }

  /** Brings the broker in line. Gives the routes that it has refused, which the next call asks for again. */
  async synchronise(session: MqttSession): Promise<Route[]> {
    const { granted, refused } = this;
    for (const { filter } of this.routes) refused.delete(filter);
    let wanted: Map<string, 0 | 1>;
    let refusedCount: number;
    do {
      refusedCount = refused.size;
      wanted = this.wantedFilters();
      const additions = [...wanted].filter(([filter, qos]) => granted.get(filter) !== qos);
      for (const [filter, qos] of additions) granted.set(filter, qos);
      const ask = async ([filter, qos]: [string, 0 | 1]): Promise<void> => {
        if (await session.subscribe(filter, qos)) return;
        granted.delete(filter);
        refused.add(filter);
      };
      await Promise.all(additions.map(ask));
    } while (refused.size > refusedCount);
    const removals = this.grantedFilters.filter((filter) => !wanted.has(filter));
    for (const filter of removals) granted.delete(filter);
    const filters = this.grantedFilters;
    this.overlapping = filters
      .filter((filter) => filters.some((other) => other !== filter && joinOverlapping(filter, other)))
      .map(topicMatcher);
    await Promise.all(removals.map((filter) => session.unsubscribe(filter)));
    return this.routes.filter(({ filter }) => !filters.some((other) => joinOverlapping(filter, other) === other));
  }

  /** Filters that overlap are joined, since a broker may send a copy for each, unless it refuses the wider one. */
  private wantedFilters(): Map<string, 0 | 1> {
    const parts = [...new Set(this.routes.map(({ filter }) => filter))].filter((filter) => !this.refused.has(filter));
    const filters = new Set<string>();
    const add = (filter: string): unknown => {
      for (const other of filters) {
        const joined = joinOverlapping(filter, other);
        if (joined !== undefined && !this.refused.has(joined)) return filters.delete(other) && add(joined);
      }
      return filters.add(filter);
    };
    for (const filter of parts) add(filter);
    // A feed is not made to pay for the QoS of a command topic that it happens to include.
    const qosOf = (filter: string): 0 | 1 => {
      const users = this.routes
        .filter((route) => joinOverlapping(filter, route.filter) === filter)
        .map((route) => route.subscription);
      const feeds = users.filter(({ isFeed }) => isFeed);
      return (feeds.length > 0 ? feeds : users).some(({ qos }) => qos) ? 1 : 0;
    };
    return new Map([...filters].map((filter) => [filter, qosOf(filter)]));
  }

  private isCopy(topic: string, payload: Buffer): boolean {
    const copies = this.overlapping.filter((matches) => matches(topic)).length - 1;
    if (copies <= 0) return false;
    const { latest } = this;
    const atMs = performance.now();
    const isSame = latest.topic === topic && atMs - latest.atMs < COPIES_WITHIN_MS && latest.payload.equals(payload);
    if (isSame && latest.copiesLeft-- > 0) return true;
    this.latest = { topic, payload: Buffer.from(payload), copiesLeft: copies, atMs };
    return false;
  }
}
