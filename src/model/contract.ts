/** What a model is given and what its answer means. docs/models.md is the reference. */
import * as z from 'zod';
import { InputError, messageOf } from '../core/errors.js';

/** The entry of `metadata_props` that holds the conventions, as JSON. */
export const METADATA_KEY = 'driftgate';
export const CONTRACT_VERSION = 1;
export const MOST_READINGS = 1024;
export const MOST_BINS = 1024;

export const conventionsShape = {
  edges: z
    .array(z.number())
    .min(1)
    .max(MOST_BINS - 1)
    .refine((edges) => edges.every((edge, at) => at === 0 || edge > edges[at - 1]), 'expected rising numbers')
    .optional()
    .describe('The K − 1 edges between the bins of `logits`, in scaled units.'),
  degrees: z
    .number()
    .min(1)
    .max(1000)
    .optional()
    .describe(
      "Makes `mean` and `log_variance` a Student's t with these degrees of freedom. Default: a normal distribution.",
    ),
  centre: z
    .union([z.enum(['mean', 'last']), z.number()])
    .optional()
    .describe('Subtracted from each reading: the running `mean` (the default), the `last` reading, or a number.'),
  scale: z
    .union([z.enum(['deviation', 'step']), z.number().positive()])
    .optional()
    .describe(
      'What each reading is then divided by: the running `deviation` (the default), the running mean `step`, or a number.',
    ),
  span: z.int().min(10).max(1e6).optional().describe('How many readings the running estimates cover. Default: 1000.'),
  target: z
    .enum(['value', 'change'])
    .optional()
    .describe('What the model predicts: the next scaled `value` (the default), or its `change` from the last.'),
};

const metadataSchema = z.strictObject({ version: z.literal(CONTRACT_VERSION).optional(), ...conventionsShape });

export type StatedConventions = Omit<z.output<typeof metadataSchema>, 'version'>;
export type Scaling = Required<Omit<StatedConventions, 'edges' | 'degrees'>>;
export type Conventions = Scaling & Pick<StatedConventions, 'edges' | 'degrees'>;

function parseMetadata(text: string): StatedConventions {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw new InputError(`expected JSON in the metadata entry "${METADATA_KEY}": ${messageOf(error)}`);
  }
  const parsed = metadataSchema.safeParse(data);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  throw new InputError(`metadata ${[METADATA_KEY, ...path].join('.')}: ${message}`);
}

/** The file's own word, then the config's, then the defaults. Throws InputError if the first two disagree. */
export function settleConventions(metadata: string | undefined, configured: StatedConventions): Conventions {
  const stated: StatedConventions = metadata === undefined ? {} : parseMetadata(metadata);
  const pick = <Key extends keyof StatedConventions>(key: Key): StatedConventions[Key] => {
    const inFile: StatedConventions[Key] = stated[key];
    const inConfig: StatedConventions[Key] = configured[key];
    if (inFile !== undefined && inConfig !== undefined && String(inFile) !== String(inConfig)) {
      throw new InputError(
        `the config sets ${key}, and the model's metadata says otherwise; remove it from the config`,
      );
    }
    return inFile ?? inConfig;
  };
  return {
    edges: pick('edges'),
    degrees: pick('degrees'),
    centre: pick('centre') ?? 'mean',
    scale: pick('scale') ?? 'deviation',
    span: pick('span') ?? 1000,
    target: pick('target') ?? 'value',
  };
}
