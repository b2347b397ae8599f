import { connect, type Socket } from 'node:net';
import { Backoff } from '../../links/backoff.js';
import { connectionFailure } from '../../links/connection-failure.js';
import type { SerialHandlers } from '../../links/serial-link.js';

const CONNECT_TIMEOUT_MS = 10_000;
const RESETS = ['ECONNRESET', 'EPIPE'];

export interface TcpHandlers extends Pick<SerialHandlers, 'data' | 'changed'> {
  /** Whether a request is waiting for its answer. */
  isAsking(): boolean;
  /** The server has closed a connection that was in order, so a request that is waiting has to be sent again. */
  hungUp(): void;
}

/**
 * A TCP connection that is made again for ever. Many servers close one that is idle, or after each answer. That is no
 * outage, and the next request opens another.
 */
export class TcpLink {
  readonly #backoff = new Backoff(250, 30_000);
  #socket: Socket | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isIdle = false;
  #isClosed = false;

  constructor(
    private readonly host: string,
    private readonly port: number,
    private readonly handlers: TcpHandlers,
  ) {
    void this.#open();
  }

  /** Connects if the server has hung up. Resolves when that has succeeded or failed. */
  async prepare(): Promise<void> {
    if (this.#isIdle && !this.#isClosed) await this.#open();
  }

  /** Gives false, and sends nothing, while there is no connection. */
  write(bytes: Uint8Array): boolean {
    if (this.#socket?.readyState !== 'open') return false;
    this.#socket.write(bytes);
    return true;
  }

  /** A peer that has lost power never closes its end. */
  reconnect(): void {
    this.#socket?.destroy(new Error('it stopped answering'));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#socket?.destroy();
  }

  #open(): Promise<void> {
    const socket = connect({ host: this.host, port: this.port, noDelay: true, timeout: CONNECT_TIMEOUT_MS });
    this.#socket = socket;
    this.#isIdle = false;
    let hasAnswered = false;
    let hasEnded = false;
    const end = (cause: string, isByServer: boolean): void => {
      if (hasEnded || this.#isClosed) return;
      hasEnded = true;
      socket.destroy();
      this.#isIdle = isByServer && (hasAnswered || !this.handlers.isAsking());
      if (this.#isIdle) this.handlers.hungUp();
      else {
        this.#timer = setTimeout(() => void this.#open(), this.#backoff.nextWaitMs());
        this.handlers.changed(false, cause);
      }
    };
    socket.on('timeout', () => end('it does not answer', false));
    socket.on('end', () => end('it closed the connection', true));
    socket.on('error', (error: NodeJS.ErrnoException) =>
      end(connectionFailure(error, 'it'), error.syscall !== 'connect' && RESETS.includes(error.code ?? '')),
    );
    socket.on('data', (chunk: Buffer) => {
      hasAnswered = true;
      this.#backoff.reset();
      this.handlers.data(chunk);
    });
    return new Promise((resolve) => {
      socket.on('close', () => resolve());
      socket.on('connect', () => {
        socket.setTimeout(0);
        this.#backoff.succeeded();
        this.handlers.changed(true);
        resolve();
      });
    });
  }
}
