import * as z from 'zod';
import { durationSchema } from '../core/quantities.js';
import { settingsShape } from '../engine/settings/schema.js';
import { INPUTS } from '../inputs/registry.js';
import { brokerSchema } from '../links/broker-options.js';
import { pathSchema } from '../links/config-values.js';
import { OUTPUTS } from '../outputs/registry.js';
import type { Routing } from '../outputs/routing.js';
import { EXTENSION_KEYS } from './extensions.js';
import { httpSchema } from './http.js';
import { pageUrlSchema } from './page-url.js';
import { shardSchema } from './shard.js';

/** An entry of `inputs` or `outputs`. Its definition knows the rest of its options. */
export type PartOptions = { readonly type: string; readonly [option: string]: unknown };

function oneOf<Options>(table: Readonly<Record<string, { options: z.ZodObject }>>): z.ZodType<Options> {
  const [first, ...others] = Object.values(table).map(({ options }) => options);
  return z.discriminatedUnion('type', [first, ...others]) as z.ZodType as z.ZodType<Options>;
}

export const inputSchema = oneOf<PartOptions>(INPUTS);
export const outputSchema = oneOf<PartOptions & Routing>(OUTPUTS);

/** The keys that are neither the engine's nor an extension's. */
const serviceShape = {
  mqtt: brokerSchema
    .optional()
    .describe("The gateway's broker: it carries status, health and commands, and serves inputs and outputs."),
  inputs: z.array(inputSchema).optional().describe('Where readings come from. Default: every topic of `mqtt`.'),
  outputs: z.array(outputSchema).optional().describe('Where alerts go. Default: `mqtt`, if set, and standard output.'),
  state: pathSchema
    .optional()
    .describe("The folder for what was learned. Default: systemd's state folder, or `~/.local/state/driftgate`."),
  http: httpSchema.prefault('127.0.0.1:8484').describe('Where the page and metrics are served: `HOST:PORT`, or `off`.'),
  pageUrl: pageUrlSchema,
  mqttCommands: z.boolean().default(true).describe('Whether to obey commands that arrive over MQTT.'),
  healthEvery: durationSchema
    .refine((ms) => ms >= 1000, 'expected at least 1s')
    .prefault('1m')
    .describe('How often the health topic is published.'),
  shard: shardSchema
    .optional()
    .describe(
      'Divides the MQTT devices among several services: with `1/2` here and `2/2` on another, each watches half.',
    ),
};

const extensionShape: Record<never, never> = Object.fromEntries(
  Object.entries(EXTENSION_KEYS).flatMap(([key, { options }]) => (options ? [[key, options]] : [])),
);

export const configSchema = z.strictObject({ ...settingsShape, ...serviceShape, ...extensionShape });
