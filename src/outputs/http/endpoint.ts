import { readFileSync } from 'node:fs';
import type { ClientRequest, IncomingMessage } from 'node:http';
import { formatDuration } from '../../core/text.js';
import { VERSION } from '../../core/version.js';
import { connectionFailure } from '../../links/connection-failure.js';
import { EventRefused } from '../output.js';
import type { EndpointOptions } from './options.js';

/** These object to the body. Any other failure is the server's or the config's, and will be put right some day. */
const REFUSALS = [400, 413, 422];

const ADVICE_BY_STATUS: Readonly<Record<number, string>> = {
  401: 'check the token or login',
  403: 'check the token or login',
  404: 'check `url`',
  405: 'check `url`',
  429: 'it wants fewer requests',
};

/** Only the number is quoted, since a server's own words may repeat the URL or the token. */
function failureFor(status: number): Error {
  const advice = status >= 300 && status < 400 ? 'redirects are not followed; check `url`' : ADVICE_BY_STATUS[status];
  const message = `the server answered ${status}${advice ? `: ${advice}` : ''}`;
  return REFUSALS.includes(status) ? new EventRefused(message) : new Error(message);
}

/** A URL that takes JSON. It uses node:http, which is a fraction of the size of `fetch` in memory. */
export class Endpoint {
  private readonly requests = new Set<ClientRequest>();
  private isClosed = false;

  constructor(
    private readonly url: URL,
    private readonly options: EndpointOptions,
  ) {}

  /** Resolves on a 2xx answer, with the time on the server's clock if it tells that. Errors hold no secret. */
  async post(json: string, headers: Record<string, string> = {}): Promise<number | undefined> {
    const { statusCode = 0, headers: answered } = await this.exchange(json, headers);
    if (statusCode < 200 || statusCode >= 300) throw failureFor(statusCode);
    return Date.parse(answered.date ?? '') || undefined;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const request of this.requests) request.destroy(new Error('the output was closed'));
  }

  private async exchange(json: string, ownHeaders: Record<string, string>): Promise<IncomingMessage> {
    const { token, username, password, headers = {}, ca, timeout } = this.options;
    const { request: open } = this.url.protocol === 'https:' ? await import('node:https') : await import('node:http');
    if (this.isClosed) throw new Error('the output was closed');
    const request = open(this.url, {
      method: 'POST',
      // Alerts are rare, and a connection kept between them would often be dead.
      agent: false,
      // Read each time, so that a renewed one is picked up.
      ca: ca && readFileSync(ca),
      ...(username && { auth: `${username}:${password?.reveal() ?? ''}` }),
      headers: {
        'Content-Type': 'application/json',
        'User-Agent': `driftgate/${VERSION}`,
        ...ownHeaders,
        ...(token && { Authorization: `Bearer ${token.reveal()}` }),
        ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, value.reveal()])),
      },
    });
    let timer: NodeJS.Timeout | undefined;
    this.requests.add(request);
    try {
      return await new Promise((resolve, reject) => {
        timer = setTimeout(() => reject(new Error(`the server did not answer in ${formatDuration(timeout)}`)), timeout);
        request.on('error', (error) => reject(new Error(connectionFailure(error, 'the server'))));
        request.on('response', resolve).end(json);
      });
    } finally {
      clearTimeout(timer);
      this.requests.delete(request);
      // The answer's body is never read, so it cannot be too long or too slow.
      request.destroy();
    }
  }
}
