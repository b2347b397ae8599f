import { readFileSync } from 'node:fs';
import type { ClientRequest, IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { formatDuration } from '../../core/text.js';
import { VERSION } from '../../core/version.js';
import { connectionFailure } from '../../links/connection-failure.js';
import { EventRefused, RetryLater } from '../output.js';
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

const LONGEST_COMPLAINT = 4096;

interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Only of a failure, and only if somebody can make sense of it. */
  readonly body: string;
}

/** What a service's failure means, in our own words: the server's may repeat the URL or the token. */
export interface Complaint {
  /** With advice the failure is the config's, whatever its status. */
  readonly advice?: string;
  readonly retryAfterSeconds?: number;
}

/** The fields of a JSON body, or none. */
export function fieldsOf(body: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(body));
  } catch {
    return {};
  }
}

function failureFor({ status, headers }: Answer, complaint: Complaint = {}): Error {
  const usual = status >= 300 && status < 400 ? 'redirects are not followed; check `url`' : ADVICE_BY_STATUS[status];
  const advice = complaint.advice ?? usual;
  const message = `the server answered ${status}${advice ? `: ${advice}` : ''}`;
  if (REFUSALS.includes(status) && !advice) return new EventRefused(message);
  const waitSeconds = complaint.retryAfterSeconds || Number(headers['retry-after']);
  return waitSeconds > 0 ? new RetryLater(message, 1000 * waitSeconds) : new Error(message);
}

async function startOf(response: IncomingMessage): Promise<string> {
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      text += chunk;
      if (text.length >= LONGEST_COMPLAINT) break;
    }
  } catch {
    // The status is known, and says enough.
  }
  return text;
}

/** A URL that takes JSON. It uses node:http, which is a fraction of the size of `fetch` in memory. */
export class Endpoint {
  private readonly requests = new Set<ClientRequest>();
  private isClosed = false;

  constructor(
    private readonly url: URL,
    private readonly options: EndpointOptions,
    private readonly readComplaint?: (body: string) => Complaint,
  ) {}

  /** Resolves on a 2xx answer, with the time on the server's clock if it tells that. Errors hold no secret. */
  async post(json: string, headers: Record<string, string> = {}): Promise<number | undefined> {
    const answer = await this.exchange(json, headers);
    if (answer.status < 200 || answer.status >= 300) throw failureFor(answer, this.readComplaint?.(answer.body));
    return Date.parse(answer.headers.date ?? '') || undefined;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const request of this.requests) request.destroy(new Error('the output was closed'));
  }

  private async exchange(json: string, ownHeaders: Record<string, string>): Promise<Answer> {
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
        request.on('response', async (response) => {
          const { statusCode: status = 0, headers } = response;
          resolve({ status, headers, body: status >= 400 && this.readComplaint ? await startOf(response) : '' });
        });
        request.end(json);
      });
    } finally {
      clearTimeout(timer);
      this.requests.delete(request);
      // The rest of the body is never read, so it cannot be too long or too slow.
      request.destroy();
    }
  }
}
