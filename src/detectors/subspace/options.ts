import * as z from 'zod';
import { durationSchema } from '../../core/quantities.js';

export const subspaceOptions = z
  .strictObject({
    tracker: z
      .enum(['auto', 'exact', 'history', 'sparse', 'sparse-deflated', 'eca', 'dynamic'])
      .default('auto')
      .describe(
        'How the relations are learned. `auto` is `exact` up to 64 signals, and `history` beyond. Beyond 128, `exact` and `dynamic` become `history` too.',
      ),
    rank: z.int().min(0).max(32).default(0).describe('The number of hidden factors, or 0 to find it from the data.'),
    memory: z
      .int()
      .min(200)
      .max(10_000_000)
      .default(10_000)
      .describe('About how many readings it remembers. Older ones fade.'),
    support: z
      .int()
      .min(1)
      .default(20)
      .describe('How many signals the factors of the sparse trackers and `eca` may use.'),
    cycle: durationSchema
      .prefault('1d')
      .describe('The length of the cycle over which `dynamic` lets the relations vary.'),
  })
  .refine(({ cycle }) => cycle > 0, { path: ['cycle'], message: 'must be longer than 0' });
export type SubspaceOptions = z.output<typeof subspaceOptions>;
