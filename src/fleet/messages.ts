// What crosses the broker, as JSON. Fields that this release does not know are ignored; `schema` changes with meaning.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { isValidItemsets } from '../algorithms/anytime/mp-any-fi.js';
import { LIMITS } from '../core/limits.js';
import { FLEET_LIMITS } from './limits.js';

const SCHEMA = 1;

const name = z.string().min(1).max(LIMITS.nameLength);
const text = z.string().max(FLEET_LIMITS.textLength);
const value = z.number().min(-LIMITS.magnitude).max(LIMITS.magnitude);
const vector = z.array(value).min(1).max(FLEET_LIMITS.signals);
const sizes = z.array(value.min(0)).max(FLEET_LIMITS.signals);
const count = z.number().min(0).max(1e6);

const areDistinct = (names: readonly string[]): boolean => new Set(names).size === names.length;

/** A micro-cluster, in the sensors' own units. `share` is of the device's readings in the batch. */
const stateSchema = z.object({ share: z.number().min(0.001).max(1), mean: vector, sd: sizes });

const deviceSchema = z.object({
  name,
  /** Each signal's resolution. */
  steps: sizes,
  states: z.array(stateSchema).min(1).max(FLEET_LIMITS.statesPerDevice),
  /** The summary of an incident that is open on it. */
  alert: text.optional(),
});

const groupSchema = z
  .object({
    name,
    signals: z.array(name).min(1).max(FLEET_LIMITS.signals),
    units: z.array(z.string().max(LIMITS.nameLength)),
    devices: z.array(deviceSchema),
  })
  .refine(({ signals, units, devices }) => {
    const lists = devices.flatMap(({ steps, states }) => [steps, ...states.flatMap(({ mean, sd }) => [mean, sd])]);
    return areDistinct(signals) && [units, ...lists].every(({ length }) => length === signals.length);
  });

const itemsetsSchema = z
  .object({ total: count, maxShortfall: count, itemsets: z.array(z.object({ items: z.array(text), count })) })
  .refine((summary) => isValidItemsets(summary, FLEET_LIMITS.itemsets));

export const summarySchema = z.object({
  from: name,
  /** The time at its start, in units of `everyMs` since 1970. */
  batch: z.int().min(0),
  everyMs: z.int().min(1),
  /** The states of each group that it will hold for the shared library. */
  library: z.int().min(0).max(FLEET_LIMITS.library),
  groups: z
    .array(groupSchema)
    .max(FLEET_LIMITS.groupsPerGateway)
    .refine((groups) => areDistinct(groups.flatMap(({ devices }) => devices.map((device) => device.name)))),
  patterns: itemsetsSchema,
});

/** A state that a device has been in. */
const sightingSchema = z.object({
  id: z.string().max(64),
  values: vector,
  gateway: name,
  device: name,
  time: z.iso.datetime(),
  alert: text.optional(),
});

const boxSchema = z.object({ low: vector, high: vector });
const groupId = z.string().max(64);

/** From the merger to gateways. `own` is a gateway's own library, and `shared` its share of the fleet's. */
export const shelfRequestSchema = z.union([
  z.object({
    group: groupId,
    search: z.object({
      near: boxSchema,
      scales: z.array(z.number().positive()).max(FLEET_LIMITS.signals),
      k: z.int().min(1).max(FLEET_LIMITS.matches),
      radius: z.number().min(0).optional(),
    }),
    shelf: z.enum(['own', 'shared']),
  }),
  z.object({
    group: groupId,
    change: z.object({
      add: z.array(sightingSchema).max(FLEET_LIMITS.matches).optional(),
      remove: z.array(sightingSchema.shape.id).max(FLEET_LIMITS.matches).optional(),
      keep: z.int().min(0).optional(),
    }),
  }),
]);

export const sightingsSchema = z.array(sightingSchema).max(FLEET_LIMITS.matches);
export const extentSchema = z
  .object({
    count: z
      .int()
      .min(0)
      .max(2 * FLEET_LIMITS.library),
    box: boxSchema.optional(),
  })
  .refine(({ count: points, box }) => points > 0 === (box !== undefined));

/** From a user to the merger. */
export const questionSchema = z.object({
  values: z
    .array(z.tuple([name, value]))
    .min(1)
    .max(FLEET_LIMITS.signals),
  group: name.optional(),
  k: z.int().min(1).max(32),
  shared: z.boolean(),
  deadlineMs: z.number().min(100).max(60_000),
});

export const answerSchema = z.union([
  z.object({ problem: z.string() }),
  z.object({
    group: name,
    signals: z.array(name),
    matches: z.array(sightingSchema.omit({ id: true }).extend({ distance: z.number() })),
    answered: z.int(),
    missing: z.array(name),
  }),
]);

export type State = z.output<typeof stateSchema>;
export type DeviceStates = z.output<typeof deviceSchema>;
export type GroupStates = z.output<typeof groupSchema>;
export type GroupLabel = Omit<GroupStates, 'devices'>;
export type Summary = z.output<typeof summarySchema>;
export type Sighting = z.output<typeof sightingSchema>;
export type ShelfRequest = z.output<typeof shelfRequestSchema>;
export type Question = z.output<typeof questionSchema>;
export type Answer = z.output<typeof answerSchema>;

/** Devices are compared only if all of this is the same, so °C never meets °F, nor a level a rate. */
export function groupIdOf({ name: group, signals, units }: GroupLabel): string {
  return createHash('sha256')
    .update(JSON.stringify([group, signals, units]))
    .digest('hex')
    .slice(0, 12);
}

export function encodeMessage(message: object): string {
  return JSON.stringify({ schema: SCHEMA, ...message });
}

export type Unreadable = 'oversized' | 'malformed' | 'otherSchema';

export function decodeMessage<Message extends object>(
  payload: Buffer,
  schema: z.ZodType<Message>,
): Message | Unreadable {
  if (payload.length > LIMITS.payloadBytes) return 'oversized';
  try {
    const json = JSON.parse(payload.toString());
    if (json.schema !== SCHEMA) return typeof json.schema === 'number' ? 'otherSchema' : 'malformed';
    return schema.safeParse(json).data ?? 'malformed';
  } catch {
    return 'malformed';
  }
}
