import * as z from 'zod';
import { LIMITS } from '../../core/limits.js';
import { parseDurationMs } from '../../core/quantities.js';
import { quantitySchema, sensitivitySchema } from '../settings/schema.js';

const LONGEST_MUTE_MS = 365 * 86_400_000;
const name = z.string().min(1).max(LIMITS.nameLength);

// Checked but not converted, so that a command which has been parsed can be passed on and parsed again.
const muteDuration = z.union([z.string(), z.number()]).refine((given) => {
  const durationMs = parseDurationMs(String(given)) ?? 0;
  return durationMs > 0 && durationMs <= LONGEST_MUTE_MS;
}, 'expected a duration such as 30m, 2h or 1d, of at most a year');

const incidents = { id: name.optional(), device: name.optional() };
const namesIncidents = ({ id, device }: { id?: string; device?: string }): boolean => (id ?? device) !== undefined;

export const commandSchema = z.discriminatedUnion('command', [
  z.strictObject({ command: z.literal('dismiss'), ...incidents }).refine(namesIncidents, 'expected an id or a device'),
  z.strictObject({ command: z.literal('mute'), device: name, for: muteDuration.optional() }),
  z.strictObject({ command: z.literal('unmute'), device: name }),
  z.strictObject({ command: z.literal('relearn'), device: name }),
  z.strictObject({ command: z.literal('forget'), device: name }),
  z
    .strictObject({ command: z.literal('acknowledge'), ...incidents })
    .refine(namesIncidents, 'expected an id or a device'),
  z.strictObject({ command: z.literal('undismiss'), id: name, device: name.optional() }),
  z.strictObject({
    command: z.literal('set'),
    device: name,
    signal: name.optional(),
    min: z.number().nullish(),
    max: z.number().nullish(),
    sensitivity: sensitivitySchema.nullish(),
    leastChange: z.number().min(0).nullish(),
    quantity: quantitySchema.nullish(),
    ignore: z.boolean().nullish(),
    reset: z.boolean().optional(),
  }),
  z.strictObject({
    command: z.literal('name-mode'),
    device: name,
    mode: z.int().min(0),
    name: z.string().trim().max(64).nullable(),
  }),
]);

/**
 * What a user can tell the engine. A mute lasts for an hour unless `for` says otherwise. In `set` and `name-mode`, null
 * takes a value back. The device may be a pattern, except in `relearn`, `forget` and `name-mode`.
 */
export type EngineCommand = z.input<typeof commandSchema>;

/** One kind of command, once it has been checked. */
export type Checked<Name = EngineCommand['command']> = Extract<z.output<typeof commandSchema>, { command: Name }>;

export interface CommandResult {
  readonly ok: boolean;
  readonly message: string;
}
