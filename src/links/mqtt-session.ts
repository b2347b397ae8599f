import { Duplex } from 'node:stream';
import { type IConnackPacket, MqttClient } from 'mqtt';
import { messageOf } from '../core/errors.js';
import type { BrokerOptions } from './broker-options.js';
import { connectionFailure } from './connection-failure.js';
import { PacketSplitter } from './packet-splitter.js';
import { isObjection, type Reason, reasonOf } from './reason-codes.js';
import { PublishRefused } from './refusals.js';
import { type OpenTransport, openSocket, type Transport } from './transport.js';
import type { Manner } from './will-search.js';

const CONNECT_TIMEOUT_MS = 15_000;
const ANSWER_TIMEOUT_MS = 30_000;
const GOODBYE_TIMEOUT_MS = 1000;
const PUBACK = 0x40;
const PINGREQ = Buffer.of(0xc0, 0);
const CLOSED_BY_BROKER = 'the broker closed the connection';

export interface Ending {
  readonly cause: string;
  /** The broker ended it, perhaps because of something that it was sent. */
  readonly mayBeObjection: boolean;
}

export interface SessionHandlers {
  /** `isResumed`: the broker still has the client's subscriptions. */
  connected(isResumed: boolean): void;
  /** Called once, whether or not it ever connected. */
  ended(ending: Ending): void;
  /** The payload is valid only during the call. */
  message(topic: string, payload: Buffer, retained: boolean): void;
  payloadLimitOf(topic: string): number;
  oversized(topic: string, bytes: number): void;
}

/** What is asked of the broker on connecting. */
export interface Terms {
  readonly clientId: string;
  readonly isVersion5: boolean;
  /** Subscriptions and their messages are to wait at the broker between connections. */
  readonly isKept: boolean;
  /** Published by the broker if the connection is lost. Other messages ask no more of the broker than this does. */
  readonly will?: Manner & { readonly topic: string; readonly payload: string };
}

export interface Limits extends Manner {
  /** Of unacknowledged messages. */
  readonly receiveMaximum: number;
  readonly packetBytes: number;
}

const ADVICE_BY_CODE: Readonly<Record<string, string>> = {
  ERR_TLS_CERT_ALTNAME_INVALID: "the broker's certificate is for another name; check `url` or set `serverName`",
  ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED: 'the broker wants a client certificate; set `cert` and `key`',
};

/** The broker's reason, if the error is its answer. */
function reasonIn(error: unknown): Reason | undefined {
  const { packet, code = packet?.granted?.[0] } = error as { code?: unknown; packet?: { granted?: number[] } };
  return typeof code === 'number' ? reasonOf(code) : undefined;
}

export async function transportFor({ url }: BrokerOptions): Promise<OpenTransport> {
  return url.isWebSocket ? (await import('./web-socket.js')).openWebSocket : openSocket;
}

/** One connection, never reopened: nothing that was queued for it can pile up or be sent later out of order. */
export class MqttSession {
  limits: Limits;
  /** While false, messages are neither passed on nor acknowledged, so a kept session has them again. */
  isReading = true;
  private readonly transport: Transport;
  private readonly stream: Duplex;
  private readonly splitter: PacketSplitter;
  private readonly client: MqttClient;
  private readonly closed: Promise<void>;
  private readonly abandonments = new Set<(error: Error) => void>();
  /** For each ping that is unanswered, in order. */
  private readonly pings: (() => void)[] = [];
  private hasOpened = false;
  private ending: Ending | undefined;
  private isOver = false;

  /** Throws if a certificate or key cannot be used. */
  constructor(
    options: BrokerOptions,
    readonly terms: Terms,
    openTransport: OpenTransport,
    private readonly handlers: SessionHandlers,
  ) {
    const { clientId, isVersion5, isKept, will } = terms;
    const { qos, retain } = will ?? { qos: options.maxQos, retain: options.retain };
    this.limits = { qos, retain, receiveMaximum: Number.POSITIVE_INFINITY, packetBytes: Number.POSITIVE_INFINITY };
    let noteClosed = (): void => {};
    this.closed = new Promise((resolve) => {
      noteClosed = resolve;
    });
    this.transport = openTransport(options, {
      opened: () => {
        this.hasOpened = true;
      },
      bytes: (bytes) => this.read(bytes),
      error: (error) => this.fail(error),
      // MQTT.js may still hold the broker's last packet, which tells why it refused us.
      closed: () => setImmediate(() => this.finish(noteClosed)),
    });
    this.stream = this.streamForClient();
    this.splitter = this.splitterForClient();
    this.client = new MqttClient(() => this.stream, {
      clientId,
      protocolVersion: isVersion5 ? 5 : 4,
      username: options.username ?? options.url.username,
      password: (options.password ?? options.url.password)?.reveal(),
      keepalive: Math.round(options.keepalive / 1000),
      clean: !isKept,
      ...(isKept && isVersion5 && { properties: { sessionExpiryInterval: Math.ceil(options.keepSession / 1000) } }),
      will: will && { ...will, payload: Buffer.from(will.payload) },
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectPeriod: 0,
      resubscribe: false,
      queueQoSZero: false,
      // The cache of encoded numbers costs 18 MB.
      writeCache: false,
    });
    this.client.on('connect', (answer) => this.connected(answer));
    this.client.on('error', (error) => this.fail(error));
    this.client.on('packetsend', ({ cmd }) => cmd === 'pingreq' && this.pings.push(() => {}));
    this.client.on('packetreceive', ({ cmd }) => cmd === 'pingresp' && this.pings.shift()?.());
    this.client.on('disconnect', ({ reasonCode = 0 }) => {
      const reason = reasonOf(reasonCode);
      this.abort(`the broker ended the session (${reason})`, isObjection(reason));
    });
  }

  /** Resolves when the broker has acknowledged it, or at QoS 0 has read past it. */
  async publish(topic: string, payload: string | Buffer, qos: 0 | 1, retain: boolean): Promise<void> {
    const { limits } = this;
    const manner = { qos: qos && limits.qos, retain: retain && limits.retain };
    try {
      await this.answerTo(this.client.publishAsync(topic, payload, manner));
    } catch (error) {
      const reason = reasonIn(error);
      if (!reason) throw error;
      const message = `the broker answered "${reason}"`;
      throw isObjection(reason) ? new PublishRefused(message, reason === 'not authorized') : new Error(message);
    }
    if (manner.qos === 0) await this.ping();
  }

  /** Resolves when the broker has dealt with all that was sent before. */
  ping(): Promise<void> {
    this.stream.write(PINGREQ);
    return this.answerTo(new Promise((resolve) => this.pings.push(resolve)));
  }

  /** Gives false if the broker refuses. */
  async subscribe(filter: string, qos: 0 | 1): Promise<boolean> {
    try {
      await this.answerTo(this.client.subscribeAsync(filter, { qos }));
      return true;
    } catch (error) {
      if (!reasonIn(error)) throw error;
      return false;
    }
  }

  async unsubscribe(filter: string): Promise<void> {
    await this.answerTo(this.client.unsubscribeAsync(filter)).catch(() => {});
  }

  /** Says goodbye, which discards the will. */
  async close(): Promise<void> {
    this.ending ??= { cause: 'the connection is being closed', mayBeObjection: false };
    const timer = setTimeout(() => this.transport.destroy(), this.client.connected ? GOODBYE_TIMEOUT_MS : 0);
    if (this.client.connected) this.client.end();
    await this.closed;
    clearTimeout(timer);
  }

  private connected({ properties = {}, sessionPresent }: IConnackPacket): void {
    const { limits } = this;
    this.limits = {
      qos: properties.maximumQoS === 0 ? 0 : limits.qos,
      retain: limits.retain && properties.retainAvailable !== false,
      receiveMaximum: properties.receiveMaximum || limits.receiveMaximum,
      packetBytes: properties.maximumPacketSize || limits.packetBytes,
    };
    this.handlers.connected(sessionPresent);
  }

  private fail(error: Error): void {
    const reason = reasonIn(error);
    const cause = reason
      ? `the broker refused the connection (${reason})`
      : (ADVICE_BY_CODE[(error as NodeJS.ErrnoException).code ?? ''] ?? connectionFailure(error, 'the broker'));
    // A reset may overtake the packet that explains it.
    if (cause === CLOSED_BY_BROKER) this.transport.destroy();
    else this.abort(cause, reason !== undefined && isObjection(reason));
  }

  private abort(cause: string, mayBeObjection = false): void {
    this.ending ??= { cause, mayBeObjection };
    this.transport.destroy();
  }

  private finish(noteClosed: () => void): void {
    const ending = this.ending ?? { cause: CLOSED_BY_BROKER, mayBeObjection: this.hasOpened };
    this.isOver = true;
    this.stream.destroy();
    this.handlers.ended(ending);
    for (const abandon of this.abandonments) abandon(new Error(ending.cause));
    noteClosed();
  }

  private answerTo<Answer>(request: Promise<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.abort('the broker stopped answering'), ANSWER_TIMEOUT_MS);
      const settle = <Value>(finish: (value: Value) => void, value: Value): void => {
        clearTimeout(timer);
        this.abandonments.delete(abandon);
        finish(value);
      };
      const abandon = (error: Error): void => settle(reject, error);
      this.abandonments.add(abandon);
      if (this.isOver) abandon(new Error(this.ending?.cause ?? CLOSED_BY_BROKER));
      request.then((answer) => settle(resolve, answer), abandon);
    });
  }

  private read(bytes: Buffer): void {
    try {
      this.splitter.write(bytes);
    } catch (error) {
      this.abort(messageOf(error));
    }
  }

  /** The transport as MQTT.js sees it. */
  private streamForClient(): Duplex {
    const { transport } = this;
    return new Duplex({
      read: () => {},
      writev: (pieces, done) => transport.write(Buffer.concat(pieces.map(({ chunk }) => chunk)), done),
      final: (done) => {
        transport.end();
        done();
      },
      destroy: (_error, done) => {
        transport.destroy();
        done(null);
      },
    });
  }

  /** Passes MQTT.js all but the messages, which go straight to the handlers. */
  private splitterForClient(): PacketSplitter {
    const { stream, handlers } = this;
    const acknowledge = (packetId: number | undefined): void => {
      if (packetId !== undefined && stream.writable) stream.write(Buffer.of(PUBACK, 2, packetId >> 8, packetId & 0xff));
    };
    return new PacketSplitter(
      {
        packet: (bytes) => stream.push(bytes),
        payloadLimitOf: handlers.payloadLimitOf,
        message: (topic, payload, retained, packetId) => {
          if (!this.isReading) return;
          handlers.message(topic, payload, retained);
          acknowledge(packetId);
        },
        oversized: (topic, bytes, packetId) => {
          if (!this.isReading) return;
          handlers.oversized(topic, bytes);
          acknowledge(packetId);
        },
      },
      this.terms.isVersion5,
    );
  }
}
