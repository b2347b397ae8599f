import * as z from 'zod';
import { LIMITS } from '../core/limits.js';
import { FORMATS } from './registry.js';

const nameSchema = z.string().min(1).max(LIMITS.nameLength);
const templateSchema = nameSchema.regex(/^(?:[^{}]|\{(?!-?0\})[^{}]+\})*$/, {
  error: 'expected text with {1} for the first topic segment, {-1} for the last, or {name} for a field',
});

/** How one signal is converted and described. Modbus registers share these keys. */
export const signalShape = {
  scale: z.number().optional().describe('Multiplies the value.'),
  offset: z.number().optional().describe('Is added after `scale`.'),
  unit: z.string().max(24).optional().describe('The unit shown in alerts.'),
  kind: z
    .enum(['gauge', 'switch', 'counter', 'angle'])
    .optional()
    .describe('Watch it as it is, as on/off, by its rate of growth, or as degrees around a circle.'),
};

const readingShape = {
  format: z
    .enum(['auto', ...FORMATS.map((format) => format.name).filter((name) => name !== 'housekeeping')])
    .optional()
    .describe('Forces a format. By default each message is recognised by its topic and content.'),
  housekeeping: z
    .union([z.boolean(), z.array(nameSchema)])
    .optional()
    .describe('Also watch ids, uptime, link quality and the like: `true` for all, or a list of signal patterns.'),
  columns: z.array(nameSchema).min(1).optional().describe('Names for the values of text lines that have no labels.'),
  decimal: z
    .enum(['comma', 'point'])
    .optional()
    .describe('Whether `11,7` and `1,234` have a decimal comma. By default it is guessed, and the log says how.'),
  time: nameSchema.optional().describe("The field that holds the reading's time, if it has an unusual name."),
  timezone: z
    .enum(['utc', 'local'])
    .optional()
    .describe('How to read a device time that names no zone. By default the time of arrival is used instead.'),
};

const mappingSchema = z.strictObject({
  topic: z.string().min(1).optional().describe('The topics that this applies to, with `+`, `#` or `*`. Default: all.'),
  ignore: z.boolean().optional().describe('Drops these topics unread.'),
  ...readingShape,
  device: templateSchema
    .optional()
    .describe(
      "The device's name: `{2}` is the second topic segment, `{id}` a field. Topics given one name are joined.",
    ),
  prefix: templateSchema
    .optional()
    .describe("Goes before each signal's name, and replaces the name `value`. Written like `device`."),
  signals: z
    .record(
      z.string(),
      z.strictObject({ name: nameSchema.optional().describe('A new name, in place of any prefix.'), ...signalShape }),
    )
    .optional()
    .describe('Renames, scales and describes signals, by the name that the format gives them.'),
});

/** The keys that every input has for turning its bytes into readings. */
export const decodingShape = {
  ...readingShape,
  mappings: z
    .array(mappingSchema)
    .optional()
    .describe('Settings for some topics. All that match apply, and a later one overrides an earlier one.'),
};

export type Mapping = z.output<typeof mappingSchema>;
export type DecodingOptions = z.output<z.ZodObject<typeof decodingShape>>;
