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
      'The method of sparse PCA. By default spca, or spca-thrifty for many signals, or dynamic PCA with --cycle.',
    ),
  count: z
    .int()
    .min(1)
    .max(MOST_GROUPS)
    .optional()
    .describe('How many groups to find. Default: all that are stronger than chance.'),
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
  steps: z
    .boolean()
    .default(false)
    .describe('Compare changes from row to row, since any two signals that drift slowly look related.'),
  cycle: durationSchema.optional().meta({
    valueName: 'DURATION',
    description:
      'Report the groups at several points of a cycle of this length, such as 1d. It starts at the first row.',
  }),
  phases: z.int().min(1).max(24).optional().describe('At how many points of the --cycle to report. Default: 4.'),
});
export type ComponentsOptions = z.output<typeof componentsOptions>;
