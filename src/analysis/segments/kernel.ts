import { Random } from '../../algorithms/common/random.js';
import { Cells } from '../../algorithms/segmentation/cells.js';
import { kcsr, mkcsr, skcsr } from '../../algorithms/segmentation/kcsr.js';
import { kernelSegmentations, medianDistance } from '../../algorithms/segmentation/kernel-segmentation.js';
import { penalisedCount, trialCount } from '../../algorithms/segmentation/segment-count.js';
import { InputError } from '../../core/errors.js';
import type { CleanRows } from '../clean-rows.js';
import type { Borders } from './linear.js';
import type { SegmentsOptions } from './options.js';

/** The most blocks for the methods that compare every pair of them, and for those that draw batches. */
const MOST_PAIRED_BLOCKS = 1000;
const MOST_DRAWN_BLOCKS = 4000;
const MOST_SIGNALS = 64;
/** A step of gradient descent takes time with the cube of the number of segments. */
const MOST_DESCENT_SEGMENTS = 30;
/** Times the kernel's variance and ln n: the least that a border must gain. */
const PENALTY = 2;

interface Blocks {
  readonly rowsEach: number;
  /** By file and block: each signal's mean and standard deviation, in units of its deviation over all files. */
  readonly sequences: Float64Array[][];
  readonly bandwidth: number;
}

async function blocksOf(files: readonly CleanRows[], most: number, bandwidth: number | undefined): Promise<Blocks> {
  const rowsEach = Math.ceil(files.reduce((sum, { rowCount }) => sum + rowCount, 0) / most);
  const weights = new Float64Array(files[0].signals.length);
  const blocks = new Cells(most + files.length + 1, weights);
  const firstBlocks: number[] = [];
  for (const rows of files) {
    firstBlocks.push(blocks.length);
    await rows.scan(({ sample, values }) => {
      blocks.setSample(blocks.length, values, sample, sample);
      // The last block takes the rows that are left over, since a short one would look unlike the rest.
      if (sample === 0 || (sample % rowsEach === 0 && sample + rowsEach <= rows.rowCount)) blocks.length++;
      else blocks.merge(blocks.length - 1, blocks, blocks.length);
    });
  }
  const whole = blocks.grouped([0]);
  const features = Array.from({ length: blocks.length }, (_, block) =>
    Float64Array.from({ length: 2 * weights.length }, (_, index) => {
      const signal = index >> 1;
      const size = index % 2 ? blocks.deviation(block, signal) : blocks.mean(block, signal) - whole.mean(0, signal);
      return size / (whole.deviation(0, signal) || 1);
    }),
  );
  return {
    rowsEach,
    sequences: firstBlocks.map((first, file) => features.slice(first, firstBlocks[file + 1])),
    bandwidth: bandwidth ?? medianDistance(features, new Random()),
  };
}

/** The median over the files of the number of segments that the exact solver finds worth having. */
function supportedCount({ sequences, bandwidth }: Blocks, most: number): number {
  const counts = sequences.map((blocks) => {
    const { costs } = kernelSegmentations(blocks, trialCount(most, blocks.length), bandwidth);
    return penalisedCount(costs, (PENALTY * Math.log(blocks.length) * costs[0]) / blocks.length);
  });
  return counts.sort((a, b) => a - b)[counts.length >> 1];
}

/** By file. A segment that came out empty starts where the next one does. */
export async function kernelBorders(files: readonly CleanRows[], options: SegmentsOptions): Promise<Borders[]> {
  const { method, maxSegments } = options;
  if (files[0].signals.length > MOST_SIGNALS) {
    throw new InputError(`${method} takes at most ${MOST_SIGNALS} signals; choose some with --columns`);
  }
  if (method !== 'kernel' && (options.segments ?? maxSegments) > MOST_DESCENT_SEGMENTS) {
    throw new InputError(`${method} finds at most ${MOST_DESCENT_SEGMENTS} segments; kernel and coreset find more`);
  }
  const paired = await blocksOf(files, MOST_PAIRED_BLOCKS, options.bandwidth);
  const supported = options.segments ?? supportedCount(paired, maxSegments);
  const segments = options.segments ?? Math.min(supported, maxSegments);
  const isPaired = method === 'kernel' || method === 'kcsr';
  const { rowsEach, sequences, bandwidth } = isPaired
    ? paired
    : await blocksOf(files, MOST_DRAWN_BLOCKS, options.bandwidth);
  const solve = (): number[][] => {
    if (method === 'kernel') return [kernelSegmentations(sequences[0], segments, bandwidth).starts(segments)];
    if (method === 'kcsr') return [kcsr(sequences[0], { segments, bandwidth })];
    if (method === 'skcsr') return [skcsr(sequences[0], { segments, bandwidth })];
    return mkcsr(sequences, { segments, bandwidth });
  };
  return solve().map((starts) => ({ starts: starts.map((block) => block * rowsEach), isCapped: supported > segments }));
}
