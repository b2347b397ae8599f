import * as z from 'zod';

export const regimesOptions = z.strictObject({
  method: z
    .enum(['icsc-hmm', 'spcm-crp'])
    .default('icsc-hmm')
    .describe('icsc-hmm finds states and groups them by shape; spcm-crp groups windows by shape alone.'),
  differences: z.boolean().default(false).describe('Use the steps between rows, so that slow drift is no new state.'),
  maxStates: z.int().min(1).max(30).default(10).describe('The most states (icsc-hmm).'),
  iterations: z.int().min(2).max(2000).default(100).describe('Of the sampler (icsc-hmm).'),
  stickiness: z
    .union([z.number().min(0).max(1e12), z.literal('learn')], { error: 'expected a number from 0 to 1e12, or learn' })
    .default(1e6)
    .describe('The prior odds of staying in a state, or learn. Lower it to find briefer states (icsc-hmm).'),
  coupled: z.boolean().default(true).describe("Let the regimes steer the sampler's priors (icsc-hmm)."),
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
    .describe('Another seed shows which findings are chance.'),
});

export type RegimesOptions = z.output<typeof regimesOptions>;
