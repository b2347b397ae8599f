import * as z from 'zod';

export const regimesOptions = z.strictObject({
  method: z
    .enum(['icsc-hmm', 'spcm-crp'])
    .default('icsc-hmm')
    .describe('icsc-hmm finds states and groups them by shape; spcm-crp groups windows by shape alone.'),
  differences: z
    .boolean()
    .default(false)
    .describe('Use the changes from row to row, so that slow drift does not count as a new state.'),
  maxStates: z.int().min(1).max(30).default(10).describe('The most states to find (icsc-hmm).'),
  iterations: z.int().min(2).max(2000).default(100).describe('How many rounds the search runs (icsc-hmm).'),
  stickiness: z
    .union([z.number().min(0).max(1e12), z.literal('learn')], { error: 'expected a number from 0 to 1e12, or learn' })
    .default(1e6)
    .meta({
      valueName: 'N',
      description:
        'How strongly it prefers to stay in a state: a number, or "learn". Lower it to find briefer states (icsc-hmm).',
    }),
  coupled: z
    .boolean()
    .default(true)
    .describe('Find the states first and group them afterwards, rather than both at once (icsc-hmm).'),
  window: z
    .int()
    .min(10)
    .optional()
    .describe('The rows in a window (spcm-crp). Default: 50 a signal, more in a long file.'),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31)
    .default(1)
    .describe('The search is random: trust what stays the same under another seed.'),
});

export type RegimesOptions = z.output<typeof regimesOptions>;
