import * as z from 'zod';
import { LIMITS } from '../core/limits.js';
import { parseDurationMs } from '../core/quantities.js';

const LONGEST_MUTE_MS = 365 * 86_400_000;
const name = z.string().min(1).max(LIMITS.nameLength);

// Checked but not converted, so that a command which has been parsed can be passed on and parsed again.
const muteDuration = z.union([z.string(), z.number()]).refine((given) => {
  const durationMs = parseDurationMs(String(given)) ?? 0;
  return durationMs > 0 && durationMs <= LONGEST_MUTE_MS;
}, 'expected a duration such as 30m, 2h or 1d, of at most a year');

export const commandSchema = z.discriminatedUnion('command', [
  z
    .strictObject({ command: z.literal('dismiss'), id: name.optional(), device: name.optional() })
    .refine(({ id, device }) => id !== undefined || device !== undefined, 'expected an id or a device'),
  z.strictObject({ command: z.literal('mute'), device: name, for: muteDuration.optional() }),
  z.strictObject({ command: z.literal('unmute'), device: name }),
  z.strictObject({ command: z.literal('relearn'), device: name }),
  z.strictObject({ command: z.literal('forget'), device: name }),
]);

/** What a user can tell the engine. A mute lasts for an hour unless `for` says otherwise. */
export type EngineCommand = z.input<typeof commandSchema>;

export interface CommandResult {
  readonly ok: boolean;
  readonly message: string;
}
