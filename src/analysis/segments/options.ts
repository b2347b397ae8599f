import * as z from 'zod';

const MOST_SEGMENTS = 200;
const segmentCount = z.int().min(1).max(MOST_SEGMENTS);

export const segmentsOptions = z.strictObject({
  segments: segmentCount.optional().describe('The number of segments. Default: as many as the data support.'),
  maxSegments: segmentCount.default(30).describe('The most segments to find, unless --segments is given.'),
  method: z
    .enum(['coreset', 'merge-reduce', 'kernel', 'kcsr', 'skcsr', 'mkcsr'])
    .optional()
    .describe(
      'coreset (the default) and merge-reduce fit straight lines; the others also see changes of spread. Several ' +
        'files are cut into the same phases, by mkcsr.',
    ),
  borders: z
    .enum(['rows', 'cells', 'lines'])
    .optional()
    .describe(
      "Where lines may meet: at any row (the default), between the coreset's cells (the default for --live), or " +
        "inside a cell by that cell's line.",
    ),
  bandwidth: z
    .number()
    .min(1e-6)
    .optional()
    .describe('The width of the kernel, in standard deviations. Default: the median distance.'),
});

export type SegmentsOptions = z.output<typeof segmentsOptions>;
