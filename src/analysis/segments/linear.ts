import { BudgetCoreset } from '../../algorithms/segmentation/budget-coreset.js';
import type { Cells } from '../../algorithms/segmentation/cells.js';
import { coresetTree } from '../../algorithms/segmentation/coreset-tree.js';
import { fastSegmentation } from '../../algorithms/segmentation/fast-segmentation.js';
import { chooseSegments } from '../../algorithms/segmentation/segment-count.js';
import type { CleanRows } from '../clean-rows.js';
import type { SegmentsOptions } from './options.js';

/** The first sample of each segment, and whether the data support more of them than were allowed. */
export interface Borders {
  readonly starts: readonly number[];
  readonly isCapped: boolean;
}

const FEWEST_CELLS = 600;
const CELLS_PER_SEGMENT = 10;
/** The search inside cells takes time with the square of the number of points. */
const MOST_POINTS = 4000;
const MOST_BUCKETS = 16;

/** Borders from a coreset alone, and the lines between the cell borders that were nearest to them. */
export function segmentCoreset(
  cells: Cells,
  squaredSteps: ArrayLike<number>,
  { segments, maxSegments, borders }: SegmentsOptions,
): Borders & { lines: Cells } {
  const { starts, isCapped } = chooseSegments(cells, { count: segments, most: maxSegments, squaredSteps });
  const buckets = Math.min(MOST_BUCKETS, Math.ceil(MOST_POINTS / cells.length));
  return {
    starts:
      borders === 'lines'
        ? fastSegmentation(cells, starts.length, buckets)
        : starts.map((cell) => cells.firstSample(cell)),
    isCapped,
    lines: cells.grouped(starts),
  };
}

/** Moves each border, between the middles of its two segments, to the row where their lines fit best. */
async function bordersAtRows(rows: CleanRows, lines: Cells): Promise<number[]> {
  const starts = Array.from({ length: lines.length }, (_, segment) => lines.firstSample(segment));
  const middles = starts.map((start, segment) => start + Math.floor(lines.count(segment) / 2));
  let [before, advantage, best] = [-1, 0, Number.POSITIVE_INFINITY];
  await rows.scan(({ sample, elapsedMs, values }) => {
    if (before >= 0 && before + 1 < lines.length) {
      if (advantage < best) [best, starts[before + 1]] = [advantage, sample];
      for (let channel = 0; channel < values.length; channel++) {
        const early = values[channel] - lines.valueAt(before, channel, elapsedMs);
        const late = values[channel] - lines.valueAt(before + 1, channel, elapsedMs);
        advantage += lines.weights[channel] * (early * early - late * late);
      }
    }
    if (sample === middles[before + 1]) [before, advantage, best] = [before + 1, 0, Number.POSITIVE_INFINITY];
  });
  return starts;
}

export async function linearBorders(rows: CleanRows, options: SegmentsOptions): Promise<Borders> {
  const segments = options.segments ?? options.maxSegments;
  const size = Math.max(FEWEST_CELLS, CELLS_PER_SEGMENT * segments);
  const coreset = new BudgetCoreset({ dimensions: rows.signals.length, size });
  const { squaredSteps } = await rows.scan(({ values, elapsedMs, sample }) =>
    coreset.update(values, elapsedMs, sample),
  );
  let { cells } = coreset;
  if (options.method === 'merge-reduce') {
    // The tree cannot change its weights on the way, so it takes those that the first pass arrived at.
    const tree = coresetTree({ weights: cells.weights, segments, size });
    await rows.scan(({ values, elapsedMs, sample }) => tree.update(values, elapsedMs, sample));
    cells = tree.cells();
  }
  const { lines, ...found } = segmentCoreset(cells, squaredSteps, options);
  const movesBorders = (options.borders ?? 'rows') === 'rows' && lines.length > 1 && cells.length < rows.rowCount;
  return movesBorders ? { ...found, starts: await bordersAtRows(rows, lines) } : found;
}
