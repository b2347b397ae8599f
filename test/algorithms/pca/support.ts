import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import type { Random } from '../../../src/algorithms/common/random.js';
import { addScaled, combine, innerProducts } from '../../../src/algorithms/pca/linear.js';

/** A measured figure, and the range in which it passes. */
export type Figure = readonly [name: string, measured: number, least: number, most: number];

export const share = (values: readonly number[], holds: (value: number) => boolean): number =>
  values.filter(holds).length / values.length;
export const near = (name: string, measured: number, target: number, tolerance: number): Figure => [
  name,
  measured,
  target - tolerance,
  target + tolerance,
];
export const missed = (figures: readonly Figure[]): Figure[] =>
  figures.filter(([, measured, least, most]) => !(measured >= least && measured <= most));

export function noise(random: Random, size: number, deviation = 1): Float64Array {
  const x = new Float64Array(size);
  for (let index = 0; index < size; index++) x[index] = deviation * random.normal();
  return x;
}

/** Noise, plus a normal score of the given variance along each vector of the basis. */
export function spiked(
  random: Random,
  basis: Float64Array,
  variances: readonly number[],
  deviation: number,
): Float64Array {
  const size = basis.length / variances.length;
  const x = noise(random, size, deviation);
  for (const [place, variance] of variances.entries())
    addScaled(x, 0, basis, place * size, size, Math.sqrt(variance) * random.normal());
  return x;
}

/** What is left of each vector outside the subspace of `truth`. */
export function outside(truth: Float64Array, basis: Float64Array, size: number): Float64Array {
  const inside = combine(truth, innerProducts(basis, truth, size), size);
  return basis.map((value, cell) => value - inside[cell]);
}

/** The sine of the largest principal angle. */
export function distance(truth: Float64Array, basis: Float64Array, size: number): number {
  const rest = Matrix.from1DArray(basis.length / size, size, outside(truth, basis, size));
  return new SingularValueDecomposition(rest, { autoTranspose: true }).norm2;
}

export const squaredLength = (vector: Float64Array): number => vector.reduce((sum, value) => sum + value * value, 0);

/** The sum of the squared sines of all principal angles. */
export const squaredSines = (truth: Float64Array, basis: Float64Array, size: number): number =>
  squaredLength(outside(truth, basis, size));
