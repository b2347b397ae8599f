import type { Random } from '../common/random.js';
import { bellman, type Segmentations } from './k-segmentation.js';

/** Samples in order, each a vector. */
export type Sequence = readonly ArrayLike<number>[];

const PAIRS_FOR_MEDIAN = 2001;

function squaredDistance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += (a[index] - b[index]) ** 2;
  return sum;
}

export function gaussianKernel(a: ArrayLike<number>, b: ArrayLike<number>, bandwidth: number): number {
  return Math.exp(-squaredDistance(a, b) / (2 * bandwidth * bandwidth));
}

/** The median distance between unequal samples, from random pairs; 1 if all are equal. */
export function medianDistance(samples: Sequence, random: Random): number {
  const draw = (): ArrayLike<number> => samples[random.below(samples.length)];
  const squares = Float64Array.from({ length: PAIRS_FOR_MEDIAN }, () => squaredDistance(draw(), draw()));
  const positive = squares.filter((square) => square > 0).sort();
  return Math.sqrt(positive[positive.length >> 1] ?? 1);
}

/** The exact optimum of KCSR's objective for each number of segments, in O(n²) time and with no kernel matrix. */
export function kernelSegmentations(samples: Sequence, most: number, bandwidth: number): Segmentations {
  /** The sum of the kernel over the square from each sample to the last. */
  const sums = new Float64Array(samples.length);
  return bellman(samples.length, most, (last, costs) => {
    for (let first = last, added = 1; first >= 0; first--) {
      if (first < last) added += 2 * gaussianKernel(samples[first], samples[last], bandwidth);
      sums[first] += added;
      costs[first] = last - first + 1 - sums[first] / (last - first + 1);
    }
  });
}
