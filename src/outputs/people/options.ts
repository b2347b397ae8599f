import * as z from 'zod';
import { SEVERITIES } from '../../core/alert.js';
import { durationSchema } from '../../core/quantities.js';
import { routingShape } from '../routing.js';

export const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'] as const;

const schedule = z.strictObject({
  at: z
    .string()
    .regex(/^(?:[01]?\d|2[0-3]):[0-5]\d$/, 'expected a time of day such as "08:00"')
    .default('08:00')
    .describe('The local time of day.'),
  day: z.enum(WEEKDAYS).optional().describe('Makes it weekly.'),
});

export type DigestSchedule = z.output<typeof schedule>;

/** What every output for people has, in place of `routingShape`. */
export const peopleShape = {
  ...routingShape,
  minSeverity: z
    .enum(SEVERITIES)
    .optional()
    .describe('Milder events are not sent. Default: all but the `info` notes from signals that are still learning.'),
  waitOut: durationSchema
    .refine((ms) => ms <= 86_400_000, 'expected at most 1d')
    .optional()
    .describe('A warning that recovers within this time is not sent. A critical incident never waits.'),
  remindEvery: durationSchema
    .refine((ms) => ms >= 1000, 'expected at least 1s')
    .optional()
    .describe('How often to remind of critical incidents that nobody has acknowledged. Default: never.'),
  digest: z
    .union([z.enum(['daily', 'weekly']), schedule], { error: 'expected daily, weekly or {at: "08:00", day: monday}' })
    .transform((given) =>
      typeof given === 'string' ? schedule.parse(given === 'weekly' ? { day: 'monday' } : {}) : given,
    )
    .optional()
    .describe('Says that the gateway is alive, and what it saw: at 08:00, every day or on Mondays.'),
};

export type PeopleOptions = z.output<z.ZodObject<typeof peopleShape>>;
