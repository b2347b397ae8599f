// The objective of Doan and Takasu's kernel clustering with sigmoid regularisation, on any subset of the samples.
import { inverse, Matrix } from 'ml-matrix';
import { gaussianKernel, type Sequence } from './kernel-segmentation.js';

/** Some samples of one or several sequences. */
export interface Batch {
  readonly sequenceOf: readonly number[];
  /** Within its sequence, from 1. */
  readonly positions: readonly number[];
  readonly kernel: Float64Array;
}

export interface Problem {
  readonly lengths: readonly number[];
  readonly segments: number;
  /** λ: how strongly segments are pulled towards equal lengths. */
  readonly balance: number;
}

/** Keeps an emptied segment from making GGᵀ singular. */
const RIDGE = 1e-9;

/** `indices` count through the sequences joined end to end. */
export function batchOf(sequences: readonly Sequence[], indices: ArrayLike<number>, bandwidth: number): Batch {
  const size = indices.length;
  const [sequenceOf, positions]: number[][] = [[], []];
  const samples = Array.from(indices, (index) => {
    let [sequence, at] = [0, index];
    while (at >= sequences[sequence].length) at -= sequences[sequence++].length;
    sequenceOf.push(sequence);
    positions.push(at + 1);
    return sequences[sequence][at];
  });
  const kernel = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      const value = gaussianKernel(samples[row], samples[column], bandwidth);
      kernel[row * size + column] = kernel[column * size + row] = value;
    }
  }
  return { sequenceOf, positions, kernel };
}

/** For each sequence, the softmax of its γ, and the borders that this puts in it. */
export function layoutOf(
  { lengths, segments }: Problem,
  gamma: Float64Array,
): { shares: number[]; borders: number[] }[] {
  return lengths.map((length, sequence) => {
    const own = [...gamma.subarray(sequence * segments, (sequence + 1) * segments)];
    const powers = own.map((value) => Math.exp(value - Math.max(...own)));
    const total = powers.reduce((sum, power) => sum + power);
    const shares = powers.map((power) => power / total);
    let before = 0;
    const borders = shares.slice(0, -1).map((share) => {
      before += share;
      return 1 + (length - 1) * before;
    });
    return { shares, borders };
  });
}

/** J and its gradient in γ, for sigmoids of the given steepness α. It needs at least two segments. */
export function kcsrObjective(
  problem: Problem,
  { sequenceOf, positions, kernel }: Batch,
  gamma: Float64Array,
  steepness: number,
): { value: number; gradient: Float64Array } {
  const { lengths, segments, balance } = problem;
  const size = positions.length;
  const layout = layoutOf(problem, gamma);
  const sigmoids = positions.map((position, column) =>
    layout[sequenceOf[column]].borders.map((border) => 1 / (1 + Math.exp(steepness * (border - position)))),
  );
  // A column of G has 1 − upper in row `lower`, and upper in the next.
  const labels = sigmoids.map((steps) => steps.reduce((sum, step) => sum + step));
  const lower = labels.map((label) => Math.min(Math.floor(label), segments - 2));
  const upper = labels.map((label, column) => label - lower[column]);

  const membership = new Matrix(segments, size);
  const weighted = Array.from({ length: segments }, () => new Float64Array(size));
  for (let column = 0; column < size; column++) {
    const [row, share] = [lower[column], upper[column]];
    membership.set(row, column, 1 - share).set(row + 1, column, share);
    const [first, second] = [weighted[row], weighted[row + 1]];
    for (let other = 0; other < size; other++) {
      first[other] += (1 - share) * kernel[column * size + other];
      second[other] += share * kernel[column * size + other];
    }
  }
  const transposed = membership.transpose();
  const gramInverse = inverse(membership.mmul(transposed).add(Matrix.eye(segments, segments, RIDGE)));
  const fit = gramInverse.mmul(new Matrix(weighted));
  const projected = fit.mmul(transposed);
  const pull = projected.mmul(gramInverse).mmul(membership).sub(fit);
  const sizes = membership.sum('row');

  const gradient = new Float64Array(gamma.length);
  const byBorder = layout.map(({ borders }) => borders.map(() => 0));
  for (const [column, row] of lower.entries()) {
    const byLabel = 2 * (pull.get(row + 1, column) - pull.get(row, column) + balance * (sizes[row + 1] - sizes[row]));
    for (const [border, step] of sigmoids[column].entries()) {
      byBorder[sequenceOf[column]][border] -= steepness * byLabel * step * (1 - step);
    }
  }
  for (const [sequence, { shares, borders }] of layout.entries()) {
    for (const [segment, share] of shares.entries()) {
      for (const [border, slope] of byBorder[sequence].entries()) {
        const reach = segment <= border ? lengths[sequence] - 1 : 0;
        gradient[sequence * segments + segment] += share * slope * (reach - (borders[border] - 1));
      }
    }
  }
  return { value: size - projected.trace() + balance * sizes.reduce((sum, each) => sum + each * each, 0), gradient };
}
