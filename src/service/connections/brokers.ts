import { InputError } from '../../core/errors.js';
import type { BrokerOptions } from '../../links/broker-options.js';
import { fingerprint } from '../../links/config-values.js';
import { MqttLink, type SessionRecord } from '../../links/mqtt-link.js';
import type { PartFile } from '../../store/part-file.js';
import { settleWithin } from '../time/deadline.js';
import type { LinkStates } from './link-states.js';

const GOODBYE_TIMEOUT_MS = 1000;
/** A shorter one would drop a sound connection on a busy machine. */
const SHORTEST_DERIVED_KEEPALIVE_MS = 5000;
const SESSIONS_VERSION = 1;
const MOST_SESSIONS = 64;

/** One part's hold on the connections that it uses. */
export interface Lease {
  /** Without options, the broker under `mqtt`. A connection that is only used for `reading` carries no status. */
  broker(options?: BrokerOptions, purpose?: 'reading'): MqttLink;
  release(): void;
}

interface Connection {
  readonly link: MqttLink;
  readonly clientId: string;
  readonly isReadOnly: boolean;
  readonly leases: Set<Lease>;
}

export interface BrokersContext {
  readonly clientId: string;
  /**
   * Carries a retained `online` or `offline` on every broker that is published to. Without it this is a guest, which
   * leaves any client id in the config to the service that may be running from it.
   */
  readonly statusTopic?: string;
  /** Records the sessions that brokers keep. With it, no connection is made before `start`. */
  readonly sessionFile?: PartFile;
  readonly links: LinkStates;
  warn(message: string, kind: string): void;
}

/** The connections to brokers: one for each set of options, however many parts use it. */
export class Brokers {
  main: BrokerOptions | undefined;
  /** A frozen broker has to be given up before its devices are taken for silent. */
  minSilenceMs = Number.POSITIVE_INFINITY;
  private readonly connections = new Map<string, Connection>();
  private readonly readers = new WeakSet<Lease>();
  /** The filters of each kept session. */
  private sessions: Map<string, readonly string[]> | undefined;

  constructor(private readonly context: BrokersContext) {}

  lease(): Lease {
    const lease: Lease = {
      broker: (options = this.main, purpose) => {
        if (!options) throw new InputError('a broker is needed: set `mqtt` in the config');
        const key = fingerprint(options);
        const connection = this.connections.get(key) ?? this.connect(options);
        this.connections.set(key, connection);
        connection.leases.add(lease);
        if (purpose === 'reading') this.readers.add(lease);
        return connection.link;
      },
      release: () => {
        for (const { leases } of this.connections.values()) leases.delete(lease);
      },
    };
    return lease;
  }

  /** Once all parts have their connections, makes those that are new and renews those that are put to another use. */
  async start(): Promise<void> {
    const { statusTopic, sessionFile } = this.context;
    this.sessions ??= new Map(await sessionFile?.load<[string, string[]][]>(SESSIONS_VERSION));
    const starts = [...this.connections.values()].map(({ link, leases, isReadOnly }) => {
      const publishes = !isReadOnly && [...leases].some((lease) => !this.readers.has(lease));
      return settleWithin(GOODBYE_TIMEOUT_MS, link.start(publishes ? statusTopic : undefined));
    });
    await Promise.all(starts);
  }

  /** Call it before the inputs are closed for a stop, so that a kept session loses nothing. */
  stopReading(): void {
    for (const { link } of this.connections.values()) link.stopReading();
  }

  /** Closes the connections that nobody holds, but for those whose options have one of these fingerprints. */
  async closeUnused(spared: readonly string[] = []): Promise<void> {
    const unwanted = [...this.connections].filter(([key, { leases }]) => leases.size === 0 && !spared.includes(key));
    for (const [key] of unwanted) this.connections.delete(key);
    await Promise.all(unwanted.map(([, { link }]) => this.disconnect(link)));
  }

  private connect(options: BrokerOptions): Connection {
    const { statusTopic, sessionFile, links, warn } = this.context;
    const others = [...this.connections.values()];
    // Two logins at one broker, perhaps under two of its names, would evict each other if they shared an id.
    const clientId =
      (statusTopic && options.clientId) ?? unique(this.context.clientId, 'x', others, (other) => other.clientId);
    const name = unique(options.url.name, ' #', others, (other) => other.link.name);
    const record = sessionFile && this.recordOf(`${clientId} ${options.url.name}`);
    const identity = { name, clientId, record, waitsForStart: sessionFile !== undefined };
    const changed = (isUp: boolean, cause?: string): void => links.set(name, isUp, cause);
    const keepalive = Math.min(options.keepalive, Math.max(SHORTEST_DERIVED_KEEPALIVE_MS, this.minSilenceMs / 3));
    const link = new MqttLink({ ...options, keepalive }, identity, { changed, warn });
    links.add(name);
    return { link, clientId, isReadOnly: options.readOnly, leases: new Set() };
  }

  /** A filter that has left the config during a stop has to be taken out of the broker's session by name. */
  private recordOf(session: string): SessionRecord {
    const filters = (): readonly string[] => this.sessions?.get(session) ?? [];
    const save = (granted: readonly string[]): void => {
      if (!this.sessions || fingerprint(granted) === fingerprint(filters())) return;
      this.sessions.delete(session);
      if (granted.length > 0) this.sessions.set(session, granted);
      void this.context.sessionFile?.save(SESSIONS_VERSION, [...this.sessions].slice(-MOST_SESSIONS));
    };
    return { filters, save };
  }

  private async disconnect(link: MqttLink): Promise<void> {
    await settleWithin(GOODBYE_TIMEOUT_MS, link.sayOffline());
    await link.close();
    this.context.links.remove(link.name);
  }
}

function unique(stem: string, mark: string, others: Connection[], nameOf: (other: Connection) => string): string {
  let name = stem;
  for (let count = 2; others.some((other) => nameOf(other) === name); count++) name = `${stem}${mark}${count}`;
  return name;
}
