import * as z from 'zod';
import { durationSchema, sizeSchema } from '../../core/quantities.js';
import type { DetectorDefinition } from '../../detectors/detector.js';
import { limit } from '../../detectors/limit.js';
import { DETECTORS } from '../../detectors/registry.js';
import { QUANTITY_NAMES } from '../meaning/quantities.js';

const NAMED_SENSITIVITY = { low: 3, normal: 5, high: 7 } as const;

export const quantitySchema = z.enum([...QUANTITY_NAMES, 'none']);

export const sensitivitySchema = z
  .union([z.number().min(1).max(10), z.enum(['low', 'normal', 'high'])], {
    error: 'expected a number from 1 to 10, or low, normal or high',
  })
  .transform((given) => (typeof given === 'number' ? given : NAMED_SENSITIVITY[given]));

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** By detector: on, off, or on with these options. */
export type DetectorChoices = Record<string, boolean | Record<string, unknown> | undefined>;

function choicesSchema(definitions: readonly DetectorDefinition[]): z.ZodType<DetectorChoices, DetectorChoices> {
  const shape = definitions.map(({ name, summary, options }) => [
    name,
    z.union([z.boolean(), options]).optional().describe(summary),
  ]);
  return z.strictObject(Object.fromEntries(shape)) as z.ZodType as z.ZodType<DetectorChoices, DetectorChoices>;
}

const ruleShape = {
  device: z.string().min(1).optional().describe('A device name or pattern (`*`, `+`, `#`). Default: every device.'),
  signal: z.string().min(1).optional().describe('A signal name or pattern. Default: the whole device.'),
  ignore: z.boolean().optional().describe('Do not watch it at all.'),
  sensitivity: sensitivitySchema.optional().describe('As the key of the same name at the top.'),
  detectors: choicesSchema(DETECTORS).optional().describe('As the key of the same name at the top, and added to it.'),
  limit: (limit.options as z.ZodType<unknown, Record<string, unknown>>)
    .optional()
    .describe('Bounds for the signal. Short for `detectors.limit`.'),
  kind: z
    .enum(['gauge', 'switch', 'counter', 'angle'])
    .optional()
    .describe(
      'Overrides the guess at how to read its numbers: as they are, as on/off, by their rate of growth, or as degrees.',
    ),
  quantity: quantitySchema
    .optional()
    .describe(
      'Overrides the guess at [what the signal measures](judging.md). With `none` it is judged by its own history alone.',
    ),
  leastChange: z
    .number()
    .min(0)
    .optional()
    .describe("Never alert on a change smaller than this, in the signal's own unit."),
  unit: z.string().max(32).optional().describe('The unit to show in alerts.'),
  missing: z
    .array(z.number())
    .optional()
    .describe('Values that mean a failed read, in place of the built-in ones. `[]` makes every number real.'),
  onChange: z.boolean().optional().describe('Overrides the guess at whether values are sent only when they change.'),
  minSilence: durationSchema.optional().describe('As the key of the same name at the top.'),
  acceptAfter: durationSchema.optional().describe('As the key of the same name at the top.'),
};

const RULES_HELP = 'Settings for some devices or signals. Every rule that matches applies, and later ones win.';

export const settingsShape = {
  gateway: z
    .string()
    .regex(/^[^/+#\p{Cc}]{1,128}$/u, 'expected a name of up to 128 characters without /, + or #')
    .optional()
    .describe("This gateway's name in topics and alerts. Default: the host name."),
  memory: sizeSchema
    .refine((bytes) => bytes >= 64 * 1024, 'expected at least 64KB')
    .prefault('64MB')
    .describe('The most memory for everything that is learned. The process itself takes more.'),
  sensitivity: sensitivitySchema
    .prefault(5)
    .describe('From 1 (only the largest faults) to 10 (anything unusual), or `low` (3), `normal` (5) or `high` (7).'),
  minSilence: durationSchema.prefault('5m').describe('A device is never reported as silent sooner than this.'),
  acceptAfter: durationSchema
    .prefault('2d')
    .describe('A change that is not critical becomes the new normal when it has lasted this long.'),
  timeZone: z
    .string()
    .refine(isTimeZone, 'expected a time zone such as Europe/Berlin')
    .optional()
    .describe("For daily rhythms and the times in messages, such as Europe/Berlin. Default: the system's."),
  detectors: choicesSchema(DETECTORS)
    .optional()
    .describe('By detector: `true`, `false`, or its options, which also switch it on.'),
  rules: z.array(z.strictObject(ruleShape)).optional().describe(RULES_HELP),
};

const settingsSchema = z.strictObject(settingsShape);

/** As written in a config: durations and sizes are text such as `5m` and `64MB`, and every key is optional. */
export type EngineSettings = z.input<typeof settingsSchema>;
export type Settings = z.output<typeof settingsSchema>;

/** The schema that also knows the names and options of a program's own detectors. */
export function settingsSchemaWith(extraDetectors: readonly DetectorDefinition[]): z.ZodType<Settings> {
  if (extraDetectors.length === 0) return settingsSchema;
  const detectors = choicesSchema([...DETECTORS, ...extraDetectors]).optional();
  return settingsSchema.extend({ detectors, rules: z.array(z.strictObject({ ...ruleShape, detectors })).optional() });
}
