import * as z from 'zod';
import { InputError, messageOf } from '../../core/errors.js';
import { printable } from '../../core/text.js';
import { readModelFile } from '../../model/model-file.js';

export const CLASS_LIMITS = { classes: 32, signals: 64, anchors: 250, examples: 1024, window: 100_000 } as const;
/** What readings far from all that was learned are called. No class may have this name. */
export const UNFAMILIAR = 'unfamiliar';

const MOST_FILE_BYTES = 8 * 2 ** 20;
const WHAT = 'a model from "analyze classes --save"';

const classModelSchema = z
  .object({
    format: z.literal('driftgate-classes'),
    version: z.literal(1, 'only version 1 can be read; upgrade driftgate, or train again'),
    /** The readings in one fingerprint. */
    window: z.int().min(1).max(CLASS_LIMITS.window),
    /** A point is each signal's (value − centre) / spread. */
    signals: z
      .array(z.object({ name: z.string(), centre: z.number(), spread: z.number().positive() }))
      .min(1)
      .max(CLASS_LIMITS.signals),
    anchors: z.array(z.array(z.number())).min(1).max(CLASS_LIMITS.anchors),
    /** A point further than this from every anchor is unfamiliar. */
    reach: z.number().positive(),
    classes: z.array(z.string().min(1)).min(2).max(CLASS_LIMITS.classes),
    /** For each anchor, the readings of a window that were nearest to it. */
    examples: z
      .array(z.object({ label: z.int().min(0), counts: z.array(z.int().min(0)) }))
      .min(1)
      .max(CLASS_LIMITS.examples),
  })
  .refine(
    ({ signals, anchors, classes, examples }) =>
      anchors.every(({ length }) => length === signals.length) &&
      examples.every(({ label, counts }) => label < classes.length && counts.length === anchors.length),
    'its signals, anchors, classes and examples do not fit each other',
  );

/** What `analyze classes` learns, as it is stored. */
export type ClassModel = z.output<typeof classModelSchema>;

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`it is not ${WHAT}: ${error instanceof SyntaxError ? error.message : 'it is not UTF-8 text'}`);
  }
}

/** Throws InputError that names the file. */
export function readClassModel(path: string): ClassModel {
  try {
    const parsed = classModelSchema.safeParse(parseJson(readModelFile(path, WHAT, MOST_FILE_BYTES)));
    if (parsed.success) return parsed.data;
    const [{ path: place, message }] = parsed.error.issues;
    if (place[0] === 'format') throw new InputError(`it is not ${WHAT}`);
    throw new InputError(place.length > 0 ? `${place.join('.')}: ${message}` : message);
  } catch (error) {
    throw new InputError(`${path}: ${printable(messageOf(error))}`);
  }
}
