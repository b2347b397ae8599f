import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isLoopback } from '../../../config/http.js';
import type { Secret } from '../../../links/config-values.js';

/** A request that is not served, and why. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

/** Programs send it as a bearer token; a browser asks for it as a password, with any user name. */
function tokenIn(authorization: string): string {
  const [, scheme = '', given = ''] = /^(\w+) +(.*)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === 'bearer') return Buffer.from(given, 'latin1').toString();
  return scheme.toLowerCase() === 'basic'
    ? Buffer.from(given, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : '';
}

function isSame(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** Throws a Refusal for a request that another web site has caused, or that lacks the token. */
export function checkAccess({ headers, method, url = '' }: IncomingMessage, token: Secret | undefined): void {
  const { origin, authorization = '' } = headers;
  const host = headers.host?.toLowerCase() ?? '';
  const site = headers['sec-fetch-site'];
  const followsLink = method === 'GET' && /^\/(\?|$)/.test(url) && headers['sec-fetch-dest'] === 'document';
  const isOtherOrigin = origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
  if (isOtherOrigin || ((site === 'cross-site' || site === 'same-site') && !followsLink)) {
    throw new Refusal(403, 'requests from other web sites are refused');
  }
  if (token) {
    if (isSame(tokenIn(authorization), token.reveal())) return;
    throw new Refusal(401, 'give the token as the password, with any user name, or as a bearer token', {
      'www-authenticate': 'Basic realm="driftgate: the token is the password", charset="UTF-8"',
    });
  }
  // A site can point its own name at this machine, but then its name is in the request.
  const [, bracketed, plain] = /^(?:\[(.*)\]|([^:]*))(?::\d+)?$/.exec(host) ?? [];
  if (!isLoopback(bracketed ?? plain ?? '')) {
    throw new Refusal(403, 'without a token the page answers only to localhost; set http.token to use another name');
  }
}
