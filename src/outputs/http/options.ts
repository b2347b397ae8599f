import * as z from 'zod';
import { durationSchema } from '../../core/quantities.js';
import { checkedSecretSchema, pemFileSchema, secretSchema } from '../../links/config-values.js';
import { routingShape } from '../routing.js';

const HEADER_NAME = /^(?!(?:content-length|transfer-encoding|connection)$)[\w!#$%&'*+.^`|~-]+$/i;

const headerValueSchema = checkedSecretSchema(
  (text) => /^[ -~]+$/.test(text),
  'expected one line of printable ASCII characters',
);

function isHttpUrl(text: string, fits: (url: URL) => boolean): boolean {
  try {
    const url = new URL(text);
    decodeURIComponent(`${url.username}:${url.password}`);
    // A fragment is never sent: it is most likely the rest of a token with an unescaped #.
    return /^https?:$/.test(url.protocol) && !url.hash && fits(url);
  } catch {
    return false;
  }
}

/** A URL is a secret, since its path is often all that guards a hook. */
export function urlSchema(example: string, fits: (url: URL) => boolean = () => true): typeof secretSchema {
  return checkedSecretSchema((text) => isHttpUrl(text, fits), `expected a URL such as ${example}`);
}

/** What every output that connects to a server has. */
export const connectionShape = {
  ca: pemFileSchema
    .optional()
    .describe("The authority that signed the server's certificate. Default: the public ones."),
  timeout: durationSchema
    .refine((ms) => ms >= 100 && ms <= 60_000, 'expected between 100ms and 1m')
    .prefault('10s')
    .describe('A request that is not answered in this time has failed, and is tried again.'),
};

const requestShape = {
  token: headerValueSchema.optional().describe('Sent as `Authorization: Bearer`.'),
  username: z.string().min(1).optional().describe('For basic authentication.'),
  password: secretSchema.optional().describe('For basic authentication.'),
  headers: z
    .record(z.string().regex(HEADER_NAME, 'not the name of a header that can be set'), headerValueSchema)
    .optional()
    .describe('Further request headers.'),
  ...connectionShape,
};

/** What an output to any HTTP server has, beside its `type` and `url`. */
export const endpointShape = { ...requestShape, ...routingShape };

export type EndpointOptions = z.output<z.ZodObject<typeof requestShape>>;

export function checkLogin({ token, username, password }: EndpointOptions, context: z.RefinementCtx): void {
  const report = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  if (password && !username) report('password', 'a password needs a `username`');
  if (token && username) report('token', 'give a `token` or a `username`, not both');
}
