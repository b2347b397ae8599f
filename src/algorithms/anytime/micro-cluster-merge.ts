import { WeightedClusters } from '../clustering/weighted-clusters.js';

export interface MergeOptions {
  /** Two micro-clusters merge if the result's root-mean-square radius is at most this. */
  readonly radius: number;
  /** While more than this many are left, the pairs that add least scatter merge too. Default: no limit. */
  readonly capacity?: number;
}

/**
 * Pairs micro-clusters with their nearest neighbours, pass after pass, until no pair is small enough (Challa, algorithm
 * 6.2). Weight, mean and scatter are conserved, and the order of the input does not matter. The means must also be
 * within two radii, or a heavy cluster would swallow a distant light one.
 */
export function mergeMicroClusters(lists: readonly WeightedClusters[], options: MergeOptions): WeightedClusters {
  const { radius, capacity = Number.POSITIVE_INFINITY } = options;
  if (!(capacity >= 1)) throw new RangeError('capacity must be 1 or more');
  const pool = concatenate(lists);
  const axis = widestAxis(pool);
  const sorted = (rows: number[]): number[] =>
    rows
      .filter((row) => pool.weight(row) > 0)
      .sort((first, second) => pool.mean(first, axis) - pool.mean(second, axis) || compareRows(pool, first, second));
  let rows = sorted(Array.from({ length: pool.count }, (_, row) => row));
  while (mergeSmallPairs(pool, rows, axis, radius)) rows = sorted(rows);
  for (; rows.length > capacity; rows = sorted(rows)) mergeCheapPairs(pool, rows, axis, rows.length - capacity);
  return select(pool, rows);
}

/** A new list of all rows that have weight. There must be at least one list. */
export function concatenate(lists: readonly WeightedClusters[]): WeightedClusters {
  const capacity = lists.reduce((total, list) => total + list.count, 0);
  const pool = new WeightedClusters({ dimensions: lists[0].dimensions, capacity });
  for (const list of lists) {
    for (let row = 0; row < list.count; row++) if (list.weight(row) > 0) pool.copy(pool.append(), list, row);
  }
  return pool;
}

export function select(source: WeightedClusters, rows: readonly number[]): WeightedClusters {
  const chosen = new WeightedClusters({ dimensions: source.dimensions, capacity: rows.length });
  for (const row of rows) chosen.copy(chosen.append(), source, row);
  return chosen;
}

export function overwrite(target: WeightedClusters, source: WeightedClusters): void {
  target.count = 0;
  for (let row = 0; row < source.count; row++) target.copy(target.append(), source, row);
}

export function widestAxis(clusters: WeightedClusters): number {
  let [widest, widestRange] = [0, 0];
  for (let axis = 0; axis < clusters.dimensions; axis++) {
    let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (let row = 0; row < clusters.count; row++) {
      low = Math.min(low, clusters.mean(row, axis));
      high = Math.max(high, clusters.mean(row, axis));
    }
    if (high - low > widestRange) [widest, widestRange] = [axis, high - low];
  }
  return widest;
}

function compareRows(pool: WeightedClusters, first: number, second: number): number {
  for (let axis = 0; axis < pool.dimensions; axis++) {
    const gap = pool.mean(first, axis) - pool.mean(second, axis);
    if (gap !== 0) return gap;
  }
  return pool.weight(first) - pool.weight(second) || pool.scatter(first) - pool.scatter(second);
}

/** The place of the nearest row within a squared distance, or -1. The rows are sorted along the axis, which bounds the search. */
function nearestUnpaired(
  pool: WeightedClusters,
  rows: readonly number[],
  axis: number,
  at: number,
  limit: number,
  pairedFlags: Uint8Array,
): number {
  const position = pool.mean(rows[at], axis);
  let nearest = -1;
  let least = limit;
  for (let step = 1; step >= -1; step -= 2) {
    for (let other = at + step; other >= 0 && other < rows.length && (nearest < 0 || least > 0); other += step) {
      if (pairedFlags[other]) continue;
      if ((pool.mean(rows[other], axis) - position) ** 2 > least) break;
      const distance = pool.squaredDistance(rows[at], pool, rows[other]);
      if (!(distance <= least)) continue;
      nearest = other;
      least = distance;
    }
  }
  return nearest;
}

function pair(
  pool: WeightedClusters,
  rows: readonly number[],
  at: number,
  other: number,
  pairedFlags: Uint8Array,
): void {
  pool.merge(rows[at], pool, rows[other]);
  pool.clear(rows[other]);
  pairedFlags[at] = 1;
  pairedFlags[other] = 1;
}

/** One pass. Says whether anything merged. */
function mergeSmallPairs(pool: WeightedClusters, rows: readonly number[], axis: number, radius: number): boolean {
  const pairedFlags = new Uint8Array(rows.length);
  rows.forEach((row, at) => {
    const nearest = pairedFlags[at] ? -1 : nearestUnpaired(pool, rows, axis, at, 4 * radius * radius, pairedFlags);
    if (nearest < 0) return;
    const partner = rows[nearest];
    const scatter = pool.scatter(row) + pool.scatter(partner) + pool.mergeCost(row, pool, partner);
    if (scatter <= radius * radius * (pool.weight(row) + pool.weight(partner)))
      pair(pool, rows, at, nearest, pairedFlags);
  });
  return pairedFlags.includes(1);
}

/** One pass over the cheaper half of the neighbouring pairs. Raising the radius instead lets heavy clusters swallow all. */
function mergeCheapPairs(pool: WeightedClusters, rows: readonly number[], axis: number, most: number): void {
  const pairedFlags = new Uint8Array(rows.length);
  const candidates = rows.map((row, at) => {
    const other = nearestUnpaired(pool, rows, axis, at, Number.POSITIVE_INFINITY, pairedFlags);
    if (other < 0) throw new RangeError('micro-clusters must be finite');
    return { at, other, cost: pool.mergeCost(row, pool, rows[other]) };
  });
  let left = most;
  for (const { at, other } of candidates.sort((first, second) => first.cost - second.cost).slice(0, rows.length >> 1)) {
    if (pairedFlags[at] || pairedFlags[other]) continue;
    pair(pool, rows, at, other, pairedFlags);
    if (--left === 0) return;
  }
}
