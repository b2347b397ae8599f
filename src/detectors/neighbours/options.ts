import * as z from 'zod';
import { INDEX_KINDS } from '../../algorithms/neighbours/index-config.js';

export const neighboursOptions = z
  .strictObject({
    window: z
      .int()
      .min(4)
      .max(4096)
      .default(24)
      .describe('How many readings make an episode: one stretch that is compared with past ones.'),
    points: z.int().min(2).max(256).default(12).describe('How many numbers describe an episode, at most `window`.'),
    features: z
      .enum(['waveform', 'spectrum', 'bits'])
      .default('waveform')
      .describe('Compare episodes by their shape, by the strength of their frequencies, or as bit patterns.'),
    every: z.int().min(1).max(4096).default(2).describe('Search after this many readings.'),
    capacity: z.int().min(16).max(100_000).default(96).describe('How many past episodes are kept.'),
    index: z
      .enum(['auto', ...INDEX_KINDS])
      .default('auto')
      .describe('`auto` scans fewer than 2,000 episodes, and otherwise uses `kd-forest`, or `bit-trees` for bits.'),
    trees: z.int().min(1).max(32).default(4).describe('How many trees `kd-forest` and `bit-trees` have.'),
    branching: z.int().min(2).max(255).default(16).describe('Children of a node in `kmeans-tree` and `bit-trees`.'),
    iterations: z.int().min(1).max(30).default(7).describe('Rounds of k-means at each node of `kmeans-tree`.'),
    checks: z.int().min(1).max(100_000).default(128).describe('How many episodes a search in a tree examines.'),
  })
  .refine(
    ({ index, features }) => index === 'auto' || index === 'scan' || (index === 'bit-trees') === (features === 'bits'),
    {
      path: ['index'],
      error: 'bit-trees is the index for `features: bits`; kd-forest and kmeans-tree are for the others',
    },
  );

export type NeighboursOptions = z.output<typeof neighboursOptions>;
