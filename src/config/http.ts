import { isIP } from 'node:net';
import * as z from 'zod';
import { type Secret, secretSchema } from '../links/config-values.js';

export interface HttpOptions {
  readonly host: string;
  /** 0 asks for any free port. */
  readonly port: number;
  /** One of these two is always there when the host is not loopback. */
  readonly token?: Secret;
  /** The IP address of a proxy that checks its users itself. */
  readonly ingress?: string;
}

const SHORTEST_TOKEN = 16;
const EXPECTATION = 'expected HOST:PORT, such as 127.0.0.1:8484, or off';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^127(\.\d{1,3}){3}$/.test(host);
}

/** Gives undefined for `off`. */
export const httpSchema = z
  .union(
    [
      z.string(),
      z.int(),
      z.literal(false),
      z.strictObject({
        listen: z.union([z.string(), z.int()], { error: EXPECTATION }).describe('`HOST:PORT`.'),
        token: secretSchema
          .optional()
          .describe(`At least ${SHORTEST_TOKEN} characters. Needed on any address but loopback.`),
        ingress: z
          .string()
          .refine((address) => isIP(address) !== 0, 'expected an IP address, such as 172.30.32.2')
          .optional()
          .describe(
            "The IP address of a proxy that checks its users itself, as Home Assistant's ingress does. It needs no token, and nobody else is served without one.",
          ),
      }),
    ],
    { error: EXPECTATION },
  )
  .transform((given, context): HttpOptions | undefined => {
    const { listen, token, ingress } =
      typeof given === 'object' ? given : { listen: given, token: undefined, ingress: undefined };
    if (listen === false || listen === 'off') return undefined;
    const refuse = (message: string): never => {
      context.addIssue({ code: 'custom', message });
      return z.NEVER;
    };
    const match = /^(?:\[([\da-f:.]+)\]:|([\w.-]+):)?(\d{1,5})$/i.exec(String(listen));
    if (!match || Number(match[3]) > 65_535) return refuse(EXPECTATION);
    const host = match[1] ?? match[2] ?? '127.0.0.1';
    if (!token && !ingress && !isLoopback(host)) {
      return refuse(
        `others can reach ${host}, so it needs a token: write {listen: ..., token: ...}, or set DRIFTGATE_HTTP_TOKEN for --http`,
      );
    }
    if (token && token.reveal().length < SHORTEST_TOKEN) {
      return refuse(`the token must have at least ${SHORTEST_TOKEN} characters`);
    }
    return { host, port: Number(match[3]), token, ...(ingress && { ingress }) };
  });
