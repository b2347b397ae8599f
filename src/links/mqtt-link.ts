import { messageOf } from '../core/errors.js';
import { Backoff } from './backoff.js';
import type { BrokerOptions } from './broker-options.js';
import { Echoes } from './echoes.js';
import type { Ending, MqttSession, Terms } from './mqtt-session.js';
import { Publisher, type PublishOptions } from './publisher.js';
import { NotConnected, PublishRefused } from './refusals.js';
import { type Route, type Subscription, Subscriptions } from './subscriptions.js';
import { WillSearch } from './will-search.js';

export type { Subscription };

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;
const REFUSED_RETRY_MS = 30_000;
/** For a connection that ended over its own terms or messages, rather than by an outage. */
const PROMPT_RETRY_MS = 20;
/** What a kept session has queued is taken to be through at such a pause, or after so long. */
const BACKLOG_PAUSE_MS = 2000;
const LONGEST_BACKLOG_MS = 300_000;

/** The filters that a broker holds for the client, which outlast the process. */
export interface SessionRecord {
  filters(): readonly string[];
  save(filters: readonly string[]): void;
}

export interface Identity {
  readonly name: string;
  readonly clientId: string;
  /** With it, a feed at QoS 1 keeps its session. */
  readonly record?: SessionRecord;
  /** It does not connect before `start`, so that the terms of the first connection suit all who will use it. */
  readonly waitsForStart?: boolean;
}

export interface LinkObserver {
  /** Up means connected, with every feed's subscription granted. Repeats are possible. */
  changed(isUp: boolean, cause?: string): void;
  /** `kind` is the same for repeats of one warning. */
  warn(message: string, kind: string): void;
}

/** The connection to one broker, shared by all that use it. It reconnects and subscribes again for ever. */
export class MqttLink {
  /** Safe to show, and unique among the links. */
  readonly name: string;
  isConnected = false;
  private session: MqttSession | undefined;
  private readonly subscriptions = new Subscriptions();
  private readonly publisher = new Publisher();
  private readonly echoes = new Echoes();
  private readonly wills: WillSearch;
  private readonly connectListeners = new Set<() => void>();
  private readonly backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS);
  private synchronising: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private statusTimer: NodeJS.Timeout | undefined;
  private statusTopic: string | undefined;
  /** Whether the gateway's own topics come back to it, once that is known. */
  private hearsItself: boolean | undefined;
  /** MQTT 5 tells of a denied message, so it is tried when one seems to have been and no `version` is set. */
  private version5: 'untried' | 'wanted' | 'works' | 'unavailable';
  private backlog = { untilMs: 0, atLatestMs: 0 };
  private state: 'waiting' | 'running' | 'renewing' | 'stopping' | 'closed' = 'waiting';

  constructor(
    private readonly options: BrokerOptions,
    private readonly identity: Identity,
    private readonly observer: LinkObserver,
  ) {
    this.name = identity.name;
    this.wills = new WillSearch({ qos: options.maxQos, retain: options.retain });
    this.version5 = options.version === undefined ? 'untried' : options.version === '3.1.1' ? 'unavailable' : 'works';
    if (!identity.waitsForStart) void this.start();
  }

  /** Whether the messages that are arriving may have waited at the broker. */
  get isCatchingUp(): boolean {
    return this.backlog.untilMs > 0 && performance.now() <= this.backlog.untilMs;
  }

  /** Connects, unless it has. A `statusTopic` carries a retained `online` or `offline`. */
  async start(statusTopic?: string): Promise<void> {
    if (statusTopic === undefined) await this.sayOffline();
    const isChanged = statusTopic !== this.statusTopic;
    this.statusTopic = statusTopic;
    if (this.state === 'waiting') {
      this.state = 'running';
      void this.connect();
    } else if (isChanged || this.session?.terms.isKept !== this.wantsSessionKept) this.renew();
  }

  /** Lasts across reconnections. Gives the function that ends it. */
  subscribe(subscription: Subscription): () => void {
    this.subscriptions.add(subscription);
    this.synchroniseIn(0);
    return () => {
      this.subscriptions.remove(subscription);
      this.synchroniseIn(0);
    };
  }

  /** Whether messages that fit the filter go to more than one feed. */
  isDividedAmongFeeds(filter: string): boolean {
    return this.subscriptions.isDividedAmongFeeds(filter);
  }

  /** Calls the listener after each connection, and now if there is one. Gives the function that stops that. */
  onConnect(listener: () => void): () => void {
    this.connectListeners.add(listener);
    if (this.isConnected) listener();
    return () => this.connectListeners.delete(listener);
  }

  /**
   * Resolves when the broker has taken it. Nothing outlasts a connection: without one it rejects. It rejects with
   * `PublishRefused` if the broker will not take this message.
   */
  async publish(topic: string, payload: string | Buffer, options: PublishOptions = {}): Promise<void> {
    if (this.options.readOnly) throw new Error(`${this.name} is set to \`readOnly\``);
    if (!this.isConnected) throw new NotConnected(`not connected to ${this.name}`);
    if (!options.isAlert) return this.publisher.publish(topic, payload, options);
    if (!(await this.publishAndMiss(topic, payload, options))) return;
    if (this.version5 === 'untried') {
      this.version5 = 'wanted';
      this.renew();
      throw new Error('the broker did not pass it on; reconnecting with MQTT 5, where it gives a reason');
    }
    if (this.hearsItself) throw new PublishRefused('the broker acknowledges it but does not pass it on', true);
    this.hearsItself = false;
  }

  /** Whether the broker takes the gateway's status just now. If so, a refusal was of that message alone. */
  async takesStatus(): Promise<boolean> {
    if (this.statusTopic === undefined) return false;
    return this.publish(this.statusTopic, 'online', { retain: true }).then(
      () => true,
      () => false,
    );
  }

  /** For a stop: the subscriptions stay as they are, and what arrives from now on is left to a kept session. */
  stopReading(): void {
    this.state = 'stopping';
    this.echoes.cancel();
    if (this.session?.terms.isKept) this.session.isReading = false;
  }

  /** Never rejects. */
  async sayOffline(): Promise<void> {
    clearTimeout(this.statusTimer);
    if (this.statusTopic === undefined) return;
    await this.publish(this.statusTopic, 'offline', { retain: true }).catch(() => {});
  }

  async close(): Promise<void> {
    this.state = 'closed';
    clearTimeout(this.timer);
    clearTimeout(this.statusTimer);
    await this.session?.close();
  }

  private get wantsSessionKept(): boolean {
    if (this.state === 'stopping') return this.backlog.atLatestMs > 0;
    return this.identity.record !== undefined && this.options.keepSession > 0 && this.subscriptions.hasReliableFeed;
  }

  /** Connects again on new terms. */
  private renew(): void {
    if (!this.session || this.state !== 'running') return;
    this.state = 'renewing';
    this.isConnected = false;
    this.session.isReading = false;
    void this.session.close();
  }

  private async connect(): Promise<void> {
    try {
      const { MqttSession, transportFor } = await import('./mqtt-session.js');
      const openTransport = await transportFor(this.options);
      if (this.state === 'closed') return;
      const { statusTopic: topic, wills } = this;
      const terms: Terms = {
        clientId: this.identity.clientId,
        isVersion5: this.version5 === 'wanted' || this.version5 === 'works',
        isKept: this.wantsSessionKept,
        will: topic === undefined ? undefined : wills.will && { ...wills.will, topic, payload: 'offline' },
      };
      this.session = new MqttSession(this.options, terms, openTransport, {
        connected: (isResumed) => this.connected(isResumed),
        ended: (ending) => this.ended(ending),
        message: (topic, payload, retained) => this.hear(topic, payload, retained),
        payloadLimitOf: (topic) => this.subscriptions.payloadLimitOf(topic),
        oversized: (topic, bytes) => this.subscriptions.oversized(topic, bytes),
      });
      this.session.isReading = !wills.isTrial && this.state === 'running';
      const atLatestMs = terms.isKept ? performance.now() + LONGEST_BACKLOG_MS : 0;
      this.backlog = { untilMs: atLatestMs, atLatestMs };
    } catch (error) {
      this.ended({ cause: messageOf(error), mayBeObjection: false });
    }
  }

  private connected(isResumed: boolean): void {
    const session = this.session as MqttSession;
    const { isTrial } = this.wills;
    if (this.version5 === 'wanted') this.version5 = 'works';
    if (this.wills.accepted()) this.observer.warn(this.describeWill(session.terms), 'will');
    if (isTrial) this.renew();
    if (this.state === 'renewing' || this.state === 'closed') return;
    this.isConnected = true;
    this.backlog.untilMs = isResumed ? performance.now() + BACKLOG_PAUSE_MS : 0;
    this.backoff.succeeded();
    this.subscriptions.begin((isResumed && this.identity.record?.filters()) || []);
    // Subscribing comes first, so that whoever sees us announce ourselves can rely on being heard.
    this.synchronising = this.synchronise();
    this.publisher.attach(session, this.synchronising);
    void this.sayOnline();
    for (const listener of this.connectListeners) listener();
  }

  private describeWill({ will }: Terms): string {
    if (!will) {
      const advice = 'if this login may only subscribe, set `readOnly: true`';
      return `${this.name} refuses a will, so the status will not show a crash; ${advice}`;
    }
    const lacking = [
      ...(will.retain === this.options.retain ? [] : [['retained messages', 'retain: false']]),
      ...(will.qos === this.options.maxQos ? [] : [['QoS 1', 'maxQos: 0']]),
    ];
    const [what, keys] = [0, 1].map((column) => lacking.map((row) => row[column]).join(' and '));
    return `${this.name} refuses ${what}, so the gateway does without; \`${keys}\` in the config skips the tries that found this out`;
  }

  private ended(ending: Ending): void {
    const [wasConnected, wasRenewing] = [this.isConnected, this.state === 'renewing'];
    this.isConnected = false;
    this.session = undefined;
    clearTimeout(this.timer);
    clearTimeout(this.statusTimer);
    this.echoes.cancel();
    this.subscriptions.interrupt();
    const isOverMessage = this.publisher.detach(ending);
    if (this.state === 'closed') return;
    if (wasRenewing) this.state = 'running';
    const isPrompt = wasRenewing || (wasConnected ? isOverMessage : this.hasOtherTerms(ending));
    this.timer = setTimeout(() => void this.connect(), isPrompt ? PROMPT_RETRY_MS : this.backoff.nextWaitMs());
    if (!isPrompt) this.observer.changed(false, ending.cause);
  }

  /** After a failure to connect. */
  private hasOtherTerms({ mayBeObjection }: Ending): boolean {
    if (this.version5 !== 'wanted') return this.statusTopic !== undefined && this.wills.failed(mayBeObjection);
    // A broker that wants a lesser will wants it on either version.
    if (this.wills.failed(mayBeObjection)) return true;
    this.version5 = 'unavailable';
    return true;
  }

  private hear(topic: string, payload: Buffer, retained: boolean): void {
    const { backlog } = this;
    if (backlog.untilMs > 0) {
      const nowMs = performance.now();
      backlog.untilMs = nowMs > backlog.untilMs ? 0 : Math.min(backlog.atLatestMs, nowMs + BACKLOG_PAUSE_MS);
    }
    this.echoes.hear(topic, retained);
    if (topic === this.statusTopic) this.hearsItself = true;
    this.subscriptions.deliver(topic, payload, retained);
  }

  /** Publishes, and gives true if the message should have come back and did not. */
  private async publishAndMiss(topic: string, payload: string | Buffer, options: PublishOptions): Promise<boolean> {
    const session = this.session as MqttSession;
    const publish = (): Promise<void> => this.publisher.publish(topic, payload, options);
    const isNoticeable = (): boolean =>
      !session.terms.isVersion5 &&
      this.hearsItself !== false &&
      this.state === 'running' &&
      this.subscriptions.includes(topic);
    // It would come back behind the backlog.
    if (!isNoticeable() || this.isCatchingUp) return publish().then(() => false);
    return (await this.echoes.isMissing(topic, publish, () => session.ping())) && isNoticeable();
  }

  private async sayOnline(): Promise<void> {
    const { statusTopic: topic, session, name } = this;
    if (topic === undefined || !this.isConnected) return;
    try {
      if (!(await this.publishAndMiss(topic, 'online', { retain: true }))) return;
      const doubt = 'its access list keeps this login from writing or from reading there, and alerts may be lost';
      this.observer.warn(`${name} did not pass on ${topic}: ${doubt}; with \`version: 5\` it says which`, 'echo');
    } catch (error) {
      if (session !== this.session) return;
      const advice = 'let this login publish under driftgate/, or set `readOnly: true`';
      this.observer.warn(`${name} refused ${topic}: ${messageOf(error)}; ${advice}`, 'status');
      this.statusTimer = setTimeout(() => void this.sayOnline(), REFUSED_RETRY_MS);
    }
  }

  private synchroniseIn(delayMs: number): void {
    if (!this.isConnected || this.state !== 'running') return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.synchronising = this.synchronising.then(() => this.synchronise());
    }, delayMs);
  }

  private async synchronise(): Promise<void> {
    const { session, subscriptions } = this;
    if (!session || !this.isConnected || this.state !== 'running') return;
    const refused = await subscriptions.synchronise(session).catch(() => undefined);
    if (!refused || session !== this.session || this.state !== 'running') return;
    this.identity.record?.save(session.terms.isKept ? subscriptions.grantedFilters : []);
    if (refused.length > 0) this.synchroniseIn(REFUSED_RETRY_MS);
    const needed = refused.filter(({ subscription }) => !subscription.isOptional);
    const isDeaf = needed.some(({ subscription }) => subscription.isFeed);
    if (needed.length > 0 && !isDeaf) this.observer.warn(describeRefusal(needed), 'subscription');
    this.observer.changed(!isDeaf, isDeaf ? describeRefusal(needed) : undefined);
  }
}

function describeRefusal(routes: readonly Route[]): string {
  const filters = [...new Set(routes.map(({ filter }) => filter))];
  const isWide = filters.some((filter) => /^[#+]/.test(filter));
  const advice = isWide ? "; name the sensors' topics with --topic or `topics`, such as 'plant/#'" : '';
  return `the broker refused the subscription to ${filters.join(', ')}${advice}`;
}
