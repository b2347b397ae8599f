import * as z from 'zod';
import { durationSchema } from '../core/quantities.js';
import { pemFileSchema, Secret, secretSchema } from './config-values.js';

const LONGEST_SESSION_MS = 364 * 86_400_000;

export interface BrokerAddress {
  /** The URL without any login: safe to show. */
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly isSecure: boolean;
  readonly isWebSocket: boolean;
  /** Of a WebSocket's URL, where it is often a token. */
  readonly query?: Secret;
  readonly username?: string;
  readonly password?: Secret;
}

const SCHEMES: Readonly<Record<string, { name: string; port: number }>> = {
  'mqtt:': { name: 'mqtt', port: 1883 },
  'tcp:': { name: 'mqtt', port: 1883 },
  'mqtts:': { name: 'mqtts', port: 8883 },
  'ssl:': { name: 'mqtts', port: 8883 },
  'tls:': { name: 'mqtts', port: 8883 },
  'ws:': { name: 'ws', port: 80 },
  'wss:': { name: 'wss', port: 443 },
};

/** `mqtt://user:password@host:port`, where all but the host may be left out. A WebSocket's may have a path. */
function parseBrokerUrl(text: string): BrokerAddress | undefined {
  try {
    const url = new URL(text.includes('://') ? text : `mqtt://${text}`);
    const scheme = SCHEMES[url.protocol];
    if (!scheme || !url.hostname || url.hash) return undefined;
    const isWebSocket = scheme.name.startsWith('ws');
    const rest = url.pathname.slice(1) + url.search;
    // That is most likely the rest of a password with an unescaped / or ?.
    if (isWebSocket ? rest.includes('@') : rest) return undefined;
    const port = Number(url.port || scheme.port);
    return {
      name: `${scheme.name}://${url.hostname}:${port}${isWebSocket ? url.pathname : ''}`,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      isSecure: scheme.name === 'mqtts' || scheme.name === 'wss',
      isWebSocket,
      ...(url.search && { query: new Secret(url.search) }),
      ...(url.username && { username: decodeURIComponent(url.username) }),
      ...(url.password && { password: new Secret(decodeURIComponent(url.password)) }),
    };
  } catch {
    return undefined;
  }
}

const urlSchema = z.string().transform((text, context) => {
  const address = parseBrokerUrl(text.trim());
  if (address) return address;
  // The URL may hold a password, so it is not quoted.
  const advice = text.includes('@') ? ', with any / ? # % in the login percent-encoded' : '';
  const message = `expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT], or ws:// or wss:// with any path${advice}`;
  context.addIssue({ code: 'custom', message });
  return z.NEVER;
});

export const brokerSchema = z
  .strictObject({
    url: urlSchema.describe(
      '`mqtt://HOST[:PORT]`, `mqtts://` for TLS, or `ws://` or `wss://HOST[:PORT]/PATH` for a WebSocket.',
    ),
    username: z.string().optional().describe('The login name.'),
    password: secretSchema.optional().describe('The login password.'),
    version: z
      .literal(['3.1.1', 5, '5'])
      .optional()
      .describe('The version of MQTT. Default: 3.1.1, and 5 once an alert seems to have been denied.'),
    ca: pemFileSchema
      .optional()
      .describe("The authority that signed the broker's certificate. Default: the public ones."),
    cert: pemFileSchema.optional().describe("This gateway's client certificate."),
    key: pemFileSchema.optional().describe('The private key of `cert`.'),
    keyPassword: secretSchema.optional().describe('The passphrase of `key`.'),
    serverName: z.string().min(1).optional().describe("The name in the broker's certificate, if not the URL's host."),
    clientId: z.string().min(1).optional().describe('Default: a unique one, kept in the state folder.'),
    keepalive: durationSchema
      .refine((ms) => ms >= 1000 && ms <= 3_600_000, 'expected between 1s and 1h')
      .prefault('30s')
      .describe('A broker that does not answer is given up after one and a half times this.'),
    keepSession: durationSchema
      .refine((ms) => ms <= LONGEST_SESSION_MS, 'expected at most 52w')
      .prefault('1d')
      .describe(
        'How long the broker is to keep readings for an input with `qos: 1`; 0 for not at all. On MQTT 3.1.1 the broker decides how long.',
      ),
    readOnly: z.boolean().default(false).describe('Publish nothing, for a login that may only subscribe.'),
    retain: z.boolean().default(true).describe('Whether the broker keeps retained messages.'),
    maxQos: z.literal([0, 1]).default(1).describe('The highest QoS to publish at.'),
  })
  .superRefine((broker, context) => {
    const report = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    if (broker.cert && !broker.key) report('cert', 'a client certificate needs its `key`');
    if (broker.key && !broker.cert) report('key', 'a key needs its `cert`');
    if ((broker.ca || broker.cert) && !broker.url.isSecure)
      report('url', 'certificates need an mqtts:// or wss:// URL');
    if ((broker.password || broker.url.password) && !(broker.username ?? broker.url.username)) {
      report('password', 'a password needs a `username`');
    }
  })
  .meta({ title: 'broker' });

export type BrokerOptions = z.output<typeof brokerSchema>;
