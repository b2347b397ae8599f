import { messageOf } from '../core/errors.js';
import { Backoff } from './backoff.js';
import type { BrokerOptions } from './broker-options.js';
import type { Identity, MqttSession } from './mqtt-session.js';
import { joinOverlapping, OWN_PREFIX, specificity, topicMatcher } from './topics.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;
const REFUSED_RETRY_MS = 30_000;
/** Unacknowledged publishes. More are refused, since MQTT.js would queue them without limit. */
const MOST_IN_FLIGHT = 1024;

export interface Subscription {
  readonly filters: readonly string[];
  /** Default 0. */
  readonly qos?: 0 | 1;
  /**
   * A feed of readings. Each message goes to one feed only, the one whose filter is the most specific, and nothing
   * under `driftgate/` goes to any.
   */
  readonly isFeed?: boolean;
  /** The payload is valid only during the call. It must not throw. */
  message(topic: string, payload: Buffer, retained: boolean): void;
  oversized?(topic: string, bytes: number): void;
}

export interface LinkObserver {
  /** Up means connected, with every feed's subscription granted. Repeats are possible. */
  changed(isUp: boolean, cause?: string): void;
  warn(message: string): void;
}

interface Route {
  readonly filter: string;
  readonly matches: (topic: string) => boolean;
  readonly subscription: Subscription;
}

/** The connection to one broker, shared by all that use it. It reconnects and subscribes again for ever. */
export class MqttLink {
  /** Safe to show, and unique among the links. */
  readonly name: string;
  isConnected = false;
  private session: MqttSession | undefined;
  private routes: Route[] = [];
  /** The filters that this session has been granted, with their QoS. */
  private granted = new Map<string, number>();
  private readonly connectListeners = new Set<() => void>();
  private readonly backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS);
  private synchronising: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private inFlight = 0;
  private isClosed = false;

  constructor(
    private readonly options: BrokerOptions,
    private readonly identity: Identity & { readonly name: string },
    private readonly observer: LinkObserver,
  ) {
    this.name = identity.name;
    void this.connect();
  }

  /** Lasts across reconnections. Gives the function that ends it. */
  subscribe(subscription: Subscription): () => void {
    const added = subscription.filters.map((filter) => ({ filter, matches: topicMatcher(filter), subscription }));
    this.routes = [...this.routes, ...added].sort((one, other) => specificity(other.filter) - specificity(one.filter));
    // Subscribing again makes the broker repeat its retained messages, which the newcomer has not seen.
    for (const filter of this.granted.keys()) {
      if (subscription.filters.some((wanted) => joinOverlapping(filter, wanted))) this.granted.set(filter, -1);
    }
    this.synchroniseIn(0);
    return () => {
      this.routes = this.routes.filter((route) => route.subscription !== subscription);
      this.synchroniseIn(0);
    };
  }

  /** Calls the listener after each connection, and now if there is one. Gives the function that stops that. */
  onConnect(listener: () => void): () => void {
    this.connectListeners.add(listener);
    if (this.isConnected) listener();
    return () => this.connectListeners.delete(listener);
  }

  /** At QoS 1. Resolves when the broker has acknowledged it. Nothing is queued: without a connection it rejects. */
  async publish(topic: string, payload: string | Buffer, { retain = false }: { retain?: boolean } = {}): Promise<void> {
    if (!this.session || !this.isConnected) throw new Error(`not connected to ${this.name}`);
    if (this.inFlight >= MOST_IN_FLIGHT) throw new Error(`too many messages are waiting for ${this.name}`);
    this.inFlight++;
    try {
      await this.session.publish(topic, payload, retain);
    } finally {
      this.inFlight--;
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.session?.close();
  }

  private async connect(): Promise<void> {
    try {
      const { MqttSession } = await import('./mqtt-session.js');
      if (this.isClosed) return;
      this.session = new MqttSession(this.options, this.identity, {
        connected: () => this.connected(),
        ended: (cause) => this.ended(cause),
        message: (topic, payload, retained) => this.route(topic, payload, retained),
        oversized: (topic, bytes) => {
          this.routes.find(({ matches }) => matches(topic))?.subscription.oversized?.(topic, bytes);
        },
      });
    } catch (error) {
      this.ended(messageOf(error));
    }
  }

  private connected(): void {
    this.isConnected = true;
    this.granted = new Map();
    this.backoff.succeeded();
    // Subscribing comes first, so that whoever sees us announce ourselves can rely on being heard.
    this.synchronising = this.synchronise();
    for (const listener of this.connectListeners) listener();
  }

  private ended(cause: string): void {
    this.isConnected = false;
    this.session = undefined;
    clearTimeout(this.timer);
    if (this.isClosed) return;
    this.timer = setTimeout(() => void this.connect(), this.backoff.nextWaitMs());
    this.observer.changed(false, cause);
  }

  private route(topic: string, payload: Buffer, retained: boolean): void {
    let isFed = topic.startsWith(OWN_PREFIX);
    let served: Subscription[] | undefined;
    for (const { matches, subscription } of this.routes) {
      if ((subscription.isFeed ? isFed : served?.includes(subscription)) || !matches(topic)) continue;
      if (subscription.isFeed) isFed = true;
      else served = [...(served ?? []), subscription];
      subscription.message(topic, payload, retained);
    }
  }

  private synchroniseIn(delayMs: number): void {
    if (!this.isConnected || this.isClosed) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.synchronising = this.synchronising.then(() => this.synchronise());
    }, delayMs);
  }

  /** The filters to ask for. Those that overlap are joined, since a broker may send a copy for each. */
  private wantedFilters(): Map<string, 0 | 1> {
    const filters = new Set<string>();
    const add = (filter: string): unknown => {
      for (const other of filters) {
        const joined = joinOverlapping(filter, other);
        if (joined !== undefined) return filters.delete(other) && add(joined);
      }
      return filters.add(filter);
    };
    for (const { filter } of this.routes) add(filter);
    // A feed is not made to pay for the QoS of a command topic that it happens to include.
    const qosOf = (filter: string): 0 | 1 => {
      const users = this.routes
        .filter((route) => joinOverlapping(filter, route.filter))
        .map((route) => route.subscription);
      const feeds = users.filter(({ isFeed }) => isFeed);
      return (feeds.length > 0 ? feeds : users).some(({ qos }) => qos) ? 1 : 0;
    };
    return new Map([...filters].map((filter) => [filter, qosOf(filter)]));
  }

  private async synchronise(): Promise<void> {
    const { session, granted } = this;
    if (!session || !this.isConnected) return;
    const wanted = this.wantedFilters();
    const refused: string[] = [];
    const additions = [...wanted].filter(([filter, qos]) => granted.get(filter) !== qos);
    const removals = [...granted.keys()].filter((filter) => !wanted.has(filter));
    for (const [filter, qos] of additions) granted.set(filter, qos);
    for (const filter of removals) granted.delete(filter);
    await Promise.allSettled([
      ...additions.map(([filter, qos]) => session.subscribe(filter, qos).catch(() => refused.push(filter))),
      ...removals.map((filter) => session.unsubscribe(filter)),
    ]);
    if (session !== this.session || this.isClosed) return;
    for (const filter of refused) granted.delete(filter);
    if (refused.length > 0) this.synchroniseIn(REFUSED_RETRY_MS);
    const refusal = `the broker refused the subscription to ${refused.join(', ')}`;
    const isDeaf = this.routes.some(
      ({ filter, subscription }) => subscription.isFeed && refused.some((asked) => joinOverlapping(asked, filter)),
    );
    if (refused.length > 0 && !isDeaf) this.observer.warn(refusal);
    this.observer.changed(!isDeaf, isDeaf ? refusal : undefined);
  }
}
