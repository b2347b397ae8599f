import * as z from 'zod';
import { durationSchema } from '../core/quantities.js';
import { pemFileSchema, Secret, secretSchema } from './config-values.js';

export interface BrokerAddress {
  /** The URL without any login: safe to show. */
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly isSecure: boolean;
  readonly username?: string;
  readonly password?: Secret;
}

const IS_SECURE_BY_SCHEME: Readonly<Record<string, boolean>> = {
  'mqtt:': false,
  'tcp:': false,
  'mqtts:': true,
  'ssl:': true,
  'tls:': true,
};

/** `mqtt://user:password@host:port`, where all but the host may be left out. */
function parseBrokerUrl(text: string): BrokerAddress | undefined {
  try {
    const url = new URL(text.includes('://') ? text : `mqtt://${text}`);
    const isSecure = IS_SECURE_BY_SCHEME[url.protocol];
    // Anything after the port is most likely the rest of a password with an unescaped / ? or #.
    if (isSecure === undefined || !url.hostname || url.pathname.length > 1 || url.search || url.hash) return undefined;
    const port = Number(url.port || (isSecure ? 8883 : 1883));
    return {
      name: `${isSecure ? 'mqtts' : 'mqtt'}://${url.hostname}:${port}`,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      isSecure,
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
  context.addIssue({ code: 'custom', message: `expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]${advice}` });
  return z.NEVER;
});

export const brokerSchema = z
  .strictObject({
    url: urlSchema.describe('`mqtt://HOST[:PORT]`, or `mqtts://HOST[:PORT]` for TLS.'),
    username: z.string().optional().describe('The login name.'),
    password: secretSchema.optional().describe('The login password.'),
    version: z.literal(['3.1.1', 5, '5']).default('3.1.1').describe('The version of MQTT.'),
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
  })
  .superRefine((broker, context) => {
    const report = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    if (broker.cert && !broker.key) report('cert', 'a client certificate needs its `key`');
    if (broker.key && !broker.cert) report('key', 'a key needs its `cert`');
    if ((broker.ca || broker.cert) && !broker.url.isSecure) report('url', 'certificates need an mqtts:// URL');
    if ((broker.password || broker.url.password) && !(broker.username ?? broker.url.username)) {
      report('password', 'a password needs a `username`');
    }
  })
  .meta({ title: 'broker' });

export type BrokerOptions = z.output<typeof brokerSchema>;
