import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { HttpOptions } from '../../../config/http.js';
import { messageOf } from '../../../core/errors.js';
import type { Log } from '../../../core/log.js';
import { LARGEST_REQUEST_BYTES } from '../../control/commands.js';
import { checkAccess, isFromIngress, Refusal } from './guard.js';

export const MOST_CONNECTIONS = 32;
const PATIENCE_MS = 20_000;

const HEADERS = {
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export interface Answer {
  readonly status: number;
  readonly type: string;
  readonly body: string | Buffer;
  readonly headers?: Record<string, string>;
}

export interface Route {
  readonly method: 'GET' | 'POST';
  /** Throws a Refusal for a bad request. */
  answer(query: URLSearchParams, body: Buffer): Answer | Promise<Answer>;
}

export function json(data: unknown, status: number = 200): Answer {
  return { status, type: 'application/json', body: JSON.stringify(data) };
}

function bodyOf(request: IncomingMessage): Promise<Buffer> {
  // No form can send this type, and no other site's script may without asking first.
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal(415, 'expected Content-Type: application/json');
  }
  return new Promise((resolve, reject) => {
    let body = Buffer.alloc(0);
    request.on('data', (chunk: Buffer) => {
      if (body.length <= LARGEST_REQUEST_BYTES) body = Buffer.concat([body, chunk]);
      if (body.length > LARGEST_REQUEST_BYTES) {
        reject(new Refusal(413, `a request may have at most ${LARGEST_REQUEST_BYTES} bytes`, { connection: 'close' }));
      }
    });
    request.on('end', () => resolve(body)).on('error', () => reject(new Refusal(400, 'the request was cut off')));
  });
}

/** Holds a fixed number of connections with one answer each, so that clients cannot make it grow. */
export class PageServer {
  readonly counters = { requests: 0, refused: 0, connectionsCut: 0 };
  private readonly server: Server;
  /** Whether each is being answered, from the one that has gone longest without a request. */
  private readonly sockets = new Map<Socket, boolean>();

  constructor(
    private readonly options: HttpOptions,
    private readonly routes: Readonly<Record<string, Route>>,
    private readonly log: Log,
  ) {
    const limits = { headersTimeout: PATIENCE_MS, requestTimeout: PATIENCE_MS };
    this.server = createServer(limits, (request, response) => void this.serve(request, response));
    this.server.timeout = PATIENCE_MS;
    this.server.on('connection', (socket) => this.admit(socket));
    this.server.on('error', (error) => {
      if (this.server.listening) log.warnSometimes('http', `the page: ${messageOf(error)}`);
    });
  }

  /** Gives the port. It can be tried again after a failure. */
  listen(): Promise<number> {
    const { server, options } = this;
    return new Promise((resolve, reject) => {
      const settle = (error?: Error): void => {
        server.off('error', settle).off('listening', settle);
        if (error) reject(error);
        else resolve((server.address() as AddressInfo).port);
      };
      server.on('error', settle).on('listening', settle).listen(options.port, options.host);
    });
  }

  close(): Promise<void> {
    for (const socket of this.sockets.keys()) socket.destroy();
    return new Promise((resolve) => this.server.close(() => resolve()));
  }

  /** The stalest makes room, so that idle clients cannot lock out a new one. */
  private admit(socket: Socket): void {
    if (this.sockets.size >= MOST_CONNECTIONS) this.cut(this.sockets.keys().next().value as Socket);
    this.sockets.set(socket, false);
    socket.on('close', () => this.sockets.delete(socket));
  }

  private cut(socket: Socket): void {
    if (this.sockets.delete(socket)) this.counters.connectionsCut++;
    socket.destroy();
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { socket } = request;
    // A client that asks again before it has its answer could pile answers up.
    if (this.sockets.get(socket) !== false) return this.cut(socket);
    this.sockets.delete(socket);
    this.sockets.set(socket, true);
    response.on('finish', () => this.sockets.has(socket) && this.sockets.set(socket, false));
    this.counters.requests++;
    const { status, type, body, headers } = await this.answer(request).catch((error) => this.refuse(error));
    const content = { 'content-type': `${type}; charset=utf-8`, 'content-length': Buffer.byteLength(body) };
    const framers = isFromIngress(request, this.options) ? 'self' : 'none';
    const policy = { 'content-security-policy': `frame-ancestors '${framers}'` };
    response.writeHead(status, { ...HEADERS, ...policy, ...content, ...headers }).end(body);
  }

  private async answer(request: IncomingMessage): Promise<Answer> {
    checkAccess(request, this.options);
    const [, path, query] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '') as string[];
    if (!Object.hasOwn(this.routes, path)) {
      throw new Refusal(404, `there is no such route; there are: ${Object.keys(this.routes).join(', ')}`);
    }
    const { method, answer } = this.routes[path];
    if (method !== (request.method === 'HEAD' ? 'GET' : request.method)) {
      throw new Refusal(405, `expected ${method}`, { allow: method });
    }
    return answer(new URLSearchParams(query), method === 'POST' ? await bodyOf(request) : Buffer.alloc(0));
  }

  private refuse(error: unknown): Answer {
    this.counters.refused++;
    if (error instanceof Refusal) {
      return { ...json({ ok: false, message: error.message }, error.status), headers: error.headers };
    }
    this.log.warnSometimes('http', `the page failed to answer: ${messageOf(error)}`);
    return json({ ok: false, message: 'the service failed to answer; see its log' }, 500);
  }
}
