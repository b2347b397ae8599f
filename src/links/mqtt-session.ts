import { readFileSync } from 'node:fs';
import { connect, isIP, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { connect as connectSecurely } from 'node:tls';
import { MqttClient } from 'mqtt';
import { messageOf } from '../core/errors.js';
import type { BrokerOptions } from './broker-options.js';
import { connectionFailure } from './connection-failure.js';
import { PacketSplitter } from './packet-splitter.js';

const CONNECT_TIMEOUT_MS = 15_000;
const ANSWER_TIMEOUT_MS = 30_000;
const GOODBYE_TIMEOUT_MS = 1000;
const READ_BYTES = 64 * 1024;
const PUBACK = 0x40;

export interface SessionHandlers {
  connected(): void;
  /** Called once, whether or not it ever connected. */
  ended(cause: string): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
  oversized(topic: string, bytes: number): void;
}

export interface Identity {
  readonly clientId: string;
  /** Published, retained, by the broker if the connection is lost. */
  readonly will?: { readonly topic: string; readonly payload: string };
}

const ADVICE_BY_CODE: Readonly<Record<string, string>> = {
  ERR_TLS_CERT_ALTNAME_INVALID: "the broker's certificate is for another name; check `url` or set `serverName`",
  ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED: 'the broker wants a client certificate; set `cert` and `key`',
};

function causeOf(error: unknown): string {
  return ADVICE_BY_CODE[(error as { code?: string }).code ?? ''] ?? connectionFailure(error, 'the broker');
}

/** Certificates are read at each attempt, so that renewed ones are picked up. */
function openSocket(options: BrokerOptions, onBytes: (bytes: Buffer) => void): Socket {
  const {
    url: { host, port, isSecure },
    ca,
    cert,
    key,
    keyPassword,
    serverName,
  } = options;
  // One buffer serves every read.
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const callback = (count: number): boolean => {
    onBytes(buffer.subarray(0, count));
    return true;
  };
  const common = { host, port, onread: { buffer, callback } };
  if (!isSecure) return connect(common);
  return connectSecurely({
    ...common,
    servername: serverName ?? (isIP(host) ? undefined : host),
    ca: ca && readFileSync(ca),
    cert: cert && readFileSync(cert),
    key: key && readFileSync(key),
    passphrase: keyPassword?.reveal(),
  });
}

/** One connection, never reopened: nothing that was queued for it can pile up or be sent later out of order. */
export class MqttSession {
  private readonly socket: Socket;
  private readonly splitter: PacketSplitter;
  private readonly client: MqttClient;
  private readonly closed: Promise<void>;
  private readonly abandonments = new Set<(error: Error) => void>();
  private cause: string | undefined;

  /** Throws if a certificate or key cannot be used. */
  constructor(options: BrokerOptions, { clientId, will }: Identity, handlers: SessionHandlers) {
    const isVersion5 = options.version !== '3.1.1';
    this.socket = openSocket(options, (bytes) => this.read(bytes)).setNoDelay(true);
    const stream = this.streamForClient();
    this.splitter = splitterFor(stream, handlers, isVersion5);
    this.client = new MqttClient(() => stream, {
      clientId,
      protocolVersion: isVersion5 ? 5 : 4,
      username: options.username ?? options.url.username,
      password: (options.password ?? options.url.password)?.reveal(),
      keepalive: Math.round(options.keepalive / 1000),
      will: will && { topic: will.topic, payload: Buffer.from(will.payload), qos: 1, retain: true },
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectPeriod: 0,
      resubscribe: false,
      queueQoSZero: false,
      // The cache of encoded numbers costs 18 MB.
      writeCache: false,
    });
    this.client.on('connect', () => handlers.connected());
    this.client.on('message', (topic, payload, { retain }) => handlers.message(topic, payload, retain));
    this.client.on('error', (error) => this.abort(causeOf(error)));
    this.client.on('disconnect', ({ reasonCode }) => this.abort(`the broker ended the session (code ${reasonCode})`));
    this.socket.on('error', (error) => this.abort(causeOf(error)));
    this.closed = new Promise((resolve) => {
      this.socket.once('close', () => {
        // MQTT.js may still hold the broker's last packet, which tells why it refused us.
        setImmediate(() => {
          const cause = this.cause ?? 'the broker closed the connection';
          stream.destroy();
          for (const abandon of this.abandonments) abandon(new Error(cause));
          handlers.ended(cause);
          resolve();
        });
      });
    });
  }

  /** At QoS 1. Resolves when the broker has acknowledged it. */
  async publish(topic: string, payload: string | Buffer, retain: boolean): Promise<void> {
    await this.answerTo(this.client.publishAsync(topic, payload, { qos: 1, retain }));
  }

  /** Rejects if the broker refuses. */
  async subscribe(filter: string, qos: 0 | 1): Promise<void> {
    const [grant] = await this.answerTo(this.client.subscribeAsync(filter, { qos }));
    if (grant.qos >= 128) throw new Error('not authorized');
  }

  async unsubscribe(filter: string): Promise<void> {
    await this.answerTo(this.client.unsubscribeAsync(filter));
  }

  /** Says goodbye, which discards the will. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.abort('closed'), this.client.connected ? GOODBYE_TIMEOUT_MS : 0);
    if (this.client.connected) this.client.end();
    await this.closed;
    clearTimeout(timer);
  }

  private abort(cause: string): void {
    this.cause ??= cause;
    this.socket.destroy();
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

  /** The socket as MQTT.js sees it. */
  private streamForClient(): Duplex {
    const { socket } = this;
    return new Duplex({
      read: () => {},
      writev: (pieces, done) => socket.write(Buffer.concat(pieces.map(({ chunk }) => chunk)), () => done()),
      final: (done) => socket.end(() => done()),
      destroy: (_error, done) => {
        socket.destroy();
        done(null);
      },
    });
  }
}

/** Passes MQTT.js all but QoS 0 messages, which go straight to the handlers, and oversized ones. */
function splitterFor(stream: Duplex, handlers: SessionHandlers, isVersion5: boolean): PacketSplitter {
  return new PacketSplitter(
    {
      message: handlers.message,
      packet: (bytes) => stream.push(bytes),
      oversized: (topic, bytes, packetId) => {
        if (packetId !== undefined) stream.write(Buffer.of(PUBACK, 2, packetId >> 8, packetId & 0xff));
        handlers.oversized(topic, bytes);
      },
    },
    isVersion5,
  );
}
