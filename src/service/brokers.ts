import { InputError } from '../core/errors.js';
import type { BrokerOptions } from '../links/broker-options.js';
import { fingerprint } from '../links/config-values.js';
import { MqttLink } from '../links/mqtt-link.js';
import { settleWithin } from './deadline.js';
import type { LinkStates } from './link-states.js';

const GOODBYE_TIMEOUT_MS = 1000;
/** A shorter one would drop a sound connection on a busy machine. */
const SHORTEST_DERIVED_KEEPALIVE_MS = 5000;

/** One part's hold on the connections that it uses. */
export interface Lease {
  /** Without options, the broker under `mqtt`. */
  broker(options?: BrokerOptions): MqttLink;
  release(): void;
}

interface Connection {
  readonly link: MqttLink;
  readonly clientId: string;
  readonly leases: Set<Lease>;
}

export interface BrokersContext {
  readonly clientId: string;
  /**
   * Carries a retained `online` or `offline` on every broker. Without it this is a guest, which leaves any client id in
   * the config to the service that may be running from it.
   */
  readonly statusTopic?: string;
  readonly links: LinkStates;
  warn(message: string): void;
}

/** The connections to brokers: one for each set of options, however many parts use it. */
export class Brokers {
  main: BrokerOptions | undefined;
  /** A frozen broker has to be given up before its devices are taken for silent. */
  minSilenceMs = Number.POSITIVE_INFINITY;
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly context: BrokersContext) {}

  lease(): Lease {
    const lease: Lease = {
      broker: (options = this.main) => {
        if (!options) throw new InputError('a broker is needed: set `mqtt` in the config');
        const key = fingerprint(options);
        const connection = this.connections.get(key) ?? this.connect(options);
        this.connections.set(key, connection);
        connection.leases.add(lease);
        return connection.link;
      },
      release: () => {
        for (const { leases } of this.connections.values()) leases.delete(lease);
      },
    };
    return lease;
  }

  /** Closes the connections that nobody holds, but for those whose options have one of these fingerprints. */
  async closeUnused(spared: readonly string[] = []): Promise<void> {
    const unwanted = [...this.connections].filter(([key, { leases }]) => leases.size === 0 && !spared.includes(key));
    for (const [key] of unwanted) this.connections.delete(key);
    await Promise.all(unwanted.map(([, { link }]) => this.disconnect(link)));
  }

  private connect(options: BrokerOptions): Connection {
    const { statusTopic, links, warn } = this.context;
    const others = [...this.connections.values()];
    // Two logins at one broker, perhaps under two of its names, would evict each other if they shared an id.
    const clientId =
      (statusTopic && options.clientId) ?? unique(this.context.clientId, 'x', others, (other) => other.clientId);
    const name = unique(options.url.name, ' #', others, (other) => other.link.name);
    const will = statusTopic === undefined ? undefined : { topic: statusTopic, payload: 'offline' };
    const changed = (isUp: boolean, cause?: string): void => links.set(name, isUp, cause);
    const keepalive = Math.min(options.keepalive, Math.max(SHORTEST_DERIVED_KEEPALIVE_MS, this.minSilenceMs / 3));
    const link = new MqttLink({ ...options, keepalive }, { name, clientId, will }, { changed, warn });
    links.add(name);
    link.onConnect(() => void this.announce(link, 'online'));
    return { link, clientId, leases: new Set() };
  }

  private async disconnect(link: MqttLink): Promise<void> {
    await settleWithin(GOODBYE_TIMEOUT_MS, this.announce(link, 'offline'));
    await link.close();
    this.context.links.remove(link.name);
  }

  private async announce(link: MqttLink, status: string): Promise<void> {
    const { statusTopic, warn } = this.context;
    if (statusTopic === undefined) return;
    await link.publish(statusTopic, status, { retain: true }).catch((error: Error) => {
      if (link.isConnected) warn(`${link.name} refused ${statusTopic}: ${error.message}`);
    });
  }
}

function unique(stem: string, mark: string, others: Connection[], nameOf: (other: Connection) => string): string {
  let name = stem;
  for (let count = 2; others.some((other) => nameOf(other) === name); count++) name = `${stem}${mark}${count}`;
  return name;
}
