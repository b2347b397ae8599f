/** The command line's way to a running service: one JSON line each way, over a Unix socket in the state folder. */
import { chmodSync, closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Disk } from '../../store/disk.js';
import type { Closable } from '../connections/parts.js';
import { LARGEST_REQUEST_BYTES, parseRequest } from './commands.js';

const SOCKET_NAME = 'control.sock';
/** A longer address would be cut short without a word. */
const LONGEST_ADDRESS_BYTES = 100;
const MOST_CLIENTS = 16;
const TIMEOUT_MS = 30_000;
const CHECK_EVERY_MS = 2000;

interface Address {
  readonly path: string;
  release(): void;
}

function addressIn(folder: string): Address {
  const path = join(folder, SOCKET_NAME);
  if (Buffer.byteLength(path) <= LONGEST_ADDRESS_BYTES) return { path, release: () => {} };
  const descriptor = openSync(folder, 'r');
  return { path: `/proc/self/fd/${descriptor}/${SOCKET_NAME}`, release: () => closeSync(descriptor) };
}

function serve(socket: Socket, answer: (request: unknown) => Promise<unknown>): void {
  let received = Buffer.alloc(0);
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy()).on('error', () => {});
  socket.on('data', (chunk: Buffer) => {
    received = Buffer.concat([received, chunk]);
    if (!received.includes('\n') && received.length <= LARGEST_REQUEST_BYTES) return;
    socket.removeAllListeners('data');
    void answer(parseRequest(received))
      .then((result) => JSON.stringify({ result }))
      .catch((error) => JSON.stringify({ error: messageOf(error) }))
      .then((json) => socket.end(`${json}\n`, () => socket.destroy()));
  });
}

/** The caller must hold the folder's lock, since a socket that is already there is taken for a crash's. */
export async function listenForControl(
  folder: string,
  answer: (request: unknown) => Promise<unknown>,
): Promise<Closable> {
  const address = addressIn(folder);
  const clients = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    clients.add(socket.on('close', () => clients.delete(socket)));
    serve(socket, answer);
  });
  server.maxConnections = MOST_CLIENTS;
  try {
    rmSync(address.path, { force: true });
    await new Promise<void>((resolve, reject) => server.on('error', reject).listen(address.path, resolve));
    chmodSync(address.path, 0o660);
  } catch (error) {
    server.close();
    address.release();
    throw error;
  }
  return {
    async close(): Promise<void> {
      for (const socket of clients) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
      address.release();
    },
  };
}

/** Keeps the socket there: a disk may be read-only at the start, and a folder may be mounted late or replaced. */
export class ControlSocket {
  private server: Closable | undefined;
  private opening: Promise<void> | undefined;
  private checkAtMs = 0;
  private hasFailed = false;
  private isClosed = false;

  constructor(
    private readonly disk: Disk,
    private readonly answer: (request: unknown) => Promise<unknown>,
    private readonly log: Log,
  ) {}

  /** Never rejects. */
  async tick(steadyMs: number): Promise<void> {
    if (steadyMs < this.checkAtMs || this.opening || this.isClosed) return;
    this.checkAtMs = steadyMs + CHECK_EVERY_MS;
    if (this.server && existsSync(join(this.disk.location, SOCKET_NAME))) return;
    this.opening = this.open();
    await this.opening;
    this.opening = undefined;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.opening;
    await this.server?.close();
  }

  private async open(): Promise<void> {
    const commands = '`driftgate status` and the other commands';
    try {
      await this.server?.close();
      this.server = undefined;
      if (!(await this.disk.isClaimed())) throw new Error(`${this.disk.location} cannot be used`);
      this.server = await listenForControl(this.disk.location, this.answer);
      if (this.hasFailed) this.log.info(`${commands} can reach this service again`);
      this.hasFailed = false;
    } catch (error) {
      if (!this.hasFailed) this.log.warn(`${commands} cannot reach this service for now: ${messageOf(error)}`);
      this.hasFailed = true;
    }
  }
}

/** Rejects with the system's error if nothing answers there, or with the service's own complaint. */
export async function askOverSocket(folder: string, request: object): Promise<unknown> {
  const address = addressIn(folder);
  try {
    const socket = connect(address.path).setEncoding('utf8');
    socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error('the service did not answer')));
    socket.write(`${JSON.stringify(request)}\n`);
    let text = '';
    for await (const chunk of socket) text += chunk;
    if (!text.endsWith('\n')) throw new Error('the service closed the connection without an answer');
    const { result, error } = JSON.parse(text);
    if (error !== undefined) throw new Error(error);
    return result;
  } finally {
    address.release();
  }
}
