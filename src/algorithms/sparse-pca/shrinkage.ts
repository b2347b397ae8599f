import { dot } from '../pca/linear.js';

/** Shrinks one value at a threshold. */
export type Rule = (value: number, threshold: number) => number;

const SCAD_REACH = 3.7;
const BISECTIONS = 50;

export const hard: Rule = (value, threshold) => (Math.abs(value) > threshold ? value : 0);

export const soft: Rule = (value, threshold) =>
  Math.abs(value) > threshold ? value - Math.sign(value) * threshold : 0;

/** Soft for small values, and leaves large ones alone. */
export const scad: Rule = (value, threshold) => {
  if (Math.abs(value) <= 2 * threshold) return soft(value, threshold);
  if (Math.abs(value) > SCAD_REACH * threshold) return value;
  return ((SCAD_REACH - 1) * value - Math.sign(value) * SCAD_REACH * threshold) / (SCAD_REACH - 2);
};

export function shrink(vector: Float64Array, rule: Rule, threshold: number): Float64Array {
  return vector.map((value) => rule(value, threshold));
}

export function length(vector: Float64Array): number {
  return Math.sqrt(dot(vector, 0, vector, 0, vector.length));
}

export function absoluteSum(vector: Float64Array): number {
  return vector.reduce((sum, value) => sum + Math.abs(value), 0);
}

export function largestSize(vector: Float64Array): number {
  return vector.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

export function largestChange(from: Float64Array, to: Float64Array): number {
  return from.reduce((largest, value, index) => Math.max(largest, Math.abs(value - to[index])), 0);
}

/** A vector of zeros, which means "no component", stays so. */
export function unit(vector: Float64Array): Float64Array {
  const divisor = length(vector) || 1;
  return vector.map((value) => value / divisor);
}

/** The indices of the entries of largest size, largest first; ties go to the lowest index. */
export function largestIndices(vector: Float64Array, count: number): number[] {
  return [...vector.keys()].sort((a, b) => Math.abs(vector[b]) - Math.abs(vector[a])).slice(0, count);
}

export function keepLargest(vector: Float64Array, count: number): Float64Array {
  const kept = new Float64Array(vector.length);
  for (const index of largestIndices(vector, count)) kept[index] = vector[index];
  return kept;
}

/** The least point between two bounds from which a condition holds. */
export function bisect(from: number, to: number, holds: (point: number) => boolean): number {
  if (holds(from)) return from;
  let [low, high] = [from, to];
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = (low + high) / 2;
    if (holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The least soft threshold after which the vector's absolute sum is at most `bound` times its length. */
export function thresholdForBound(vector: Float64Array, bound: number): number {
  // Tied maxima can put the bound out of reach; they are then all kept.
  return bisect(0, (1 - 1e-9) * largestSize(vector), (threshold) => {
    const shrunk = shrink(vector, soft, threshold);
    return absoluteSum(shrunk) <= bound * length(shrunk);
  });
}
