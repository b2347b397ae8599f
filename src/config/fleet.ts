import * as z from 'zod';
import { durationSchema } from '../core/quantities.js';
import { FLEET_LIMITS } from '../fleet/limits.js';
import { brokerSchema } from '../links/broker-options.js';

const everySchema = durationSchema
  .refine((ms) => ms >= 2000 && ms <= 3_600_000 && Number.isInteger(ms), 'expected between 2s and 1h')
  .prefault('5m')
  .describe('The time between summaries. It must be the same for the whole fleet.');

const groupSchema = z.strictObject({
  name: z.string().min(1).max(64).describe('The same at every gateway, such as `pumps`.'),
  devices: z.string().min(1).describe('A pattern for the devices, as in `rules`.'),
  signals: z
    .array(z.string().min(1))
    .min(1)
    .max(FLEET_LIMITS.signals)
    .optional()
    .describe('The signals to compare. Default: all but on/off signals and angles.'),
});

export const fleetSchema = z
  .strictObject({
    broker: brokerSchema.optional().describe("The fleet's broker, if not the one under `mqtt`."),
    every: everySchema,
    groups: z
      .array(groupSchema)
      .max(FLEET_LIMITS.groupsPerGateway)
      .optional()
      .describe('Which devices are peers. Default: those with the same two or more signals.'),
    library: z
      .int()
      .min(0)
      .max(FLEET_LIMITS.library)
      .default(256)
      .describe('How many states of each group to remember for `fleet seen`, and as many of the shared library.'),
  })
  .optional()
  .describe('Publishes summaries for `driftgate fleet`. `{}` turns it on.');

export const mergerSchema = z
  .strictObject({
    every: everySchema,
    tolerance: z
      .number()
      .min(0.1)
      .max(100)
      .default(1)
      .describe('Multiplies how far a device may be from its peers. A higher number gives fewer alerts.'),
    slabs: z
      .int()
      .min(1)
      .max(64)
      .default(1)
      .describe('Into how many ranges of values the states are divided, each of which is merged separately.'),
    maxGateways: z.int().min(1).max(100_000).default(2000).describe('Summaries of further gateways are refused.'),
  })
  .optional()
  .describe("Merges the summaries of a fleet's gateways. `driftgate fleet` turns it on.");

export const patternsSchema = z
  .strictObject({
    slot: durationSchema
      .refine((ms) => ms >= 1000 && ms <= 86_400_000, 'expected between 1s and 1d')
      .prefault('1m')
      .describe('What begins within this time counts as together.'),
  })
  .optional()
  .describe('Counts which alerts and on/off signals fire together, for `analyze patterns --live`. `{}` turns it on.');

export type FleetOptions = NonNullable<z.output<typeof fleetSchema>>;
export type MergerOptions = NonNullable<z.output<typeof mergerSchema>>;
export type PatternsOptions = NonNullable<z.output<typeof patternsSchema>>;
