import { connect, type Socket } from 'node:net';
import { Backoff } from '../../links/backoff.js';
import { connectionFailure } from '../../links/connection-failure.js';
import type { SerialHandlers } from '../../links/serial-link.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** A TCP connection that is made again for ever. */
export class TcpLink {
  readonly #backoff = new Backoff(250, 30_000);
  #socket: Socket | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    private readonly host: string,
    private readonly port: number,
    private readonly handlers: Pick<SerialHandlers, 'data' | 'changed'>,
  ) {
    this.#open();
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

  #open(): void {
    const socket = connect({ host: this.host, port: this.port, noDelay: true, timeout: CONNECT_TIMEOUT_MS });
    this.#socket = socket;
    let cause = 'it closed the connection';
    socket.on('timeout', () => socket.destroy(new Error('it does not answer')));
    socket.on('connect', () => {
      socket.setTimeout(0);
      this.#backoff.succeeded();
      this.handlers.changed(true);
    });
    socket.on('data', (chunk: Buffer) => this.handlers.data(chunk));
    socket.on('error', (error) => {
      cause = connectionFailure(error, 'it');
    });
    socket.on('close', () => {
      if (this.#isClosed) return;
      this.#timer = setTimeout(() => this.#open(), this.#backoff.nextWaitMs());
      this.handlers.changed(false, cause);
    });
  }
}
