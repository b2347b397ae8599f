import { sizedCoreset } from './balanced-partition.js';
import { Cells } from './cells.js';

export interface CoresetTreeOptions {
  /** By channel: 1 over the variance of its noise. */
  readonly weights: ArrayLike<number>;
  /** The number of segments that the coreset is for. */
  readonly segments: number;
  /** About how many cells each level holds. */
  readonly size: number;
}

const BLOCK_SIZES = 8;

function joined(parts: readonly Cells[]): Cells {
  const all = new Cells(
    parts.reduce((sum, { length }) => sum + length, 0),
    parts[0].weights,
  );
  for (const part of parts) for (let cell = 0; cell < part.length; cell++) all.push(part, cell);
  return all;
}

/** Merge and reduce (Rosman et al., section 8): a coreset of a stream, in memory that grows with its logarithm. */
export function coresetTree({ weights, segments, size }: CoresetTreeOptions): {
  update(values: ArrayLike<number>, time: number, sample: number): void;
  /** Of all samples so far. */
  cells(): Cells;
} {
  const block = new Cells(BLOCK_SIZES * size, weights);
  /** Level i, if present, stands for 2^i blocks. */
  const levels: (Cells | undefined)[] = [];
  const reduce = (...parts: Cells[]): Cells => sizedCoreset(joined(parts), segments, size);
  return {
    update(values, time, sample): void {
      block.setSample(block.length++, values, time, sample);
      if (block.length < BLOCK_SIZES * size) return;
      let carried = reduce(block);
      block.length = 0;
      let level = 0;
      for (let older = levels[0]; older; older = levels[++level]) {
        carried = reduce(older, carried);
        levels[level] = undefined;
      }
      levels[level] = carried;
    },
    cells(): Cells {
      const all = joined([...levels.flatMap((level) => level ?? []).reverse(), block]);
      return all.length <= size ? all : reduce(all);
    },
  };
}
