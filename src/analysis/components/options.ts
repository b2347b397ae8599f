import * as z from 'zod';
import { SPARSE_SOLVERS, type SparseSolver } from '../../algorithms/sparse-pca/solvers.js';
import { durationSchema } from '../../core/quantities.js';

export const MOST_GROUPS = 12;

export function defaultSolver(width: number): SparseSolver {
  return width <= SPARSE_SOLVERS.spca.maxSize ? 'spca' : 'spca-thrifty';
}

export const componentsOptions = z.strictObject({
  solver: z
    .enum(Object.keys(SPARSE_SOLVERS) as SparseSolver[])
    .optional()
    .describe(
      'Without it: spca, or spca-thrifty for many signals; with --cycle, dynamic PCA, tuned by cross-validation.',
    ),
  count: z
    .int()
    .min(1)
    .max(MOST_GROUPS)
    .optional()
    .describe('How many groups. Default: those that chance does not explain.'),
  support: z
    .int()
    .min(1)
    .max(64)
    .optional()
    .describe('About how many signals a group has, for solvers that take a size. Default: an even share, at most 8.'),
  penalty: z
    .number()
    .min(0)
    .max(100)
    .optional()
    .describe('Larger gives smaller groups, for solvers that take a penalty.'),
  steps: z.boolean().default(false).describe('Compare the steps between rows, since slow signals agree by chance.'),
  cycle: durationSchema
    .optional()
    .describe('Report by the phase of a cycle of this length, such as 1d, that starts at the first row.'),
  phases: z.int().min(1).max(24).optional().describe('At how many points of the cycle. Default: 4.'),
});
export type ComponentsOptions = z.output<typeof componentsOptions>;
