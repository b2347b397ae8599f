import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { BlockList, isIPv6 } from 'node:net';
import { type HttpOptions, isLoopback } from '../../../config/http.js';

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

/** Whether the connection comes from the ingress proxy. What a request says of itself has no say in that. */
export function isFromIngress({ socket: { remoteAddress } }: IncomingMessage, { ingress }: HttpOptions): boolean {
  if (ingress === undefined || remoteAddress === undefined) return false;
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');
  // It knows every spelling of an address, such as ::ffff:172.30.32.2.
  const proxy = new BlockList();
  proxy.addAddress(ingress, familyOf(ingress));
  return proxy.check(remoteAddress, familyOf(remoteAddress));
}

/** Throws a Refusal for a request that another web site has caused, or that lacks the token. */
export function checkAccess(request: IncomingMessage, options: HttpOptions): void {
  const { headers, method, socket, url = '' } = request;
  const { token, ingress } = options;
  const { origin, authorization = '' } = headers;
  const isProxied = isFromIngress(request, options);
  const host = headers.host?.toLowerCase() ?? '';
  const site = headers['sec-fetch-site'];
  const followsLink = method === 'GET' && /^\/(\?|$)/.test(url) && headers['sec-fetch-dest'] === 'document';
  // A proxy further out may have changed the host or dropped its port, and then only the browser knows.
  const hosts = isProxied ? [host, String(headers['x-forwarded-host'] ?? host).toLowerCase()] : [host];
  const isOwnOrigin =
    origin === undefined ||
    (isProxied && site === 'same-origin') ||
    hosts.some((each) => origin === `http://${each}` || origin === `https://${each}`);
  if (!isOwnOrigin || ((site === 'cross-site' || site === 'same-site') && !followsLink)) {
    throw new Refusal(403, 'requests from other web sites are refused');
  }
  if (isProxied) return;
  if (token) {
    if (isSame(tokenIn(authorization), token.reveal())) return;
    throw new Refusal(401, 'give the token as the password, with any user name, or as a bearer token', {
      'www-authenticate': 'Basic realm="driftgate: the token is the password", charset="UTF-8"',
    });
  }
  const isWatchdog = url === '/health' && isLoopback(socket.remoteAddress?.replace(/^::ffff:/, '') ?? '');
  if (ingress !== undefined && !isWatchdog) {
    throw new Refusal(403, 'the page answers only to the proxy in http.ingress; set http.token to let others in');
  }
  // A site can point its own name at this machine, but then its name is in the request.
  const [, bracketed, plain] = /^(?:\[(.*)\]|([^:]*))(?::\d+)?$/.exec(host) ?? [];
  if (!isLoopback(bracketed ?? plain ?? '')) {
    throw new Refusal(403, 'without a token the page answers only to localhost; set http.token to use another name');
  }
}
