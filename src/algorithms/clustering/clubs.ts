import { labelsAfter, type Merge, mergeOrder, nearestCentres, renumbered } from './agglomerate.js';
import type { NamerOptions, Naming } from './summariser.js';
import type { WeightedClusters } from './weighted-clusters.js';

export interface ClubsOptions extends NamerOptions {
  /**
   * When to stop. `modes` keeps clusters with a real gap between them, and can answer "one". `ch` maximises the
   * Calinski-Harabasz index, which suits many round clusters that touch. `paper` depends on the units and the count.
   */
  readonly rule?: 'modes' | 'ch' | 'paper';
}

const MAX_BLOCKS = 64;
const PAPER_POWER = 0.8;
/** A cut must remove one part in this many of all the scatter. */
const SCATTER_PARTS = 256;
/** Centre distance over summed spreads. Halves of a Gaussian score 1.32, and halves of a uniform band 1.73. */
const MIN_SEPARATION = 1.8;
const TAIL_MARGIN = 0.25;
const MAX_PART_SEPARATION = 2;
/** The centres of a few points on many axes are apart by chance, and about this much more so when they were cut to be. */
const CHANCE_FACTOR = 4;

/**
 * CLUBS: cuts space into boxes along the axes, then merges the boxes, both by the change in scatter.
 * Masciari, Mazzeo and Zaniolo, "A New, Fast and Accurate Algorithm for Hierarchical Clustering on Euclidean Distances".
 */
export function clubs(clusters: WeightedClusters, { rule = 'modes', resolutions }: ClubsOptions = {}): Naming {
  const single = new Int32Array(clusters.count);
  if (clusters.count < 2) return { labels: single };
  const whole = clusters.pooled(single);
  const bar = whole.scatter(0) / (rule === 'modes' ? Math.min(whole.weight(0), SCATTER_PARTS) : whole.weight(0));
  const power = rule === 'paper' ? PAPER_POWER : 1;
  const blocks = clusters.pooled(divide(clusters, (gain) => rule === 'ch' || gain ** power > bar));

  const merges = mergeOrder(blocks);
  const firstDear = merges.findIndex(({ cost }) => cost >= bar);
  const cheapSteps = firstDear < 0 ? merges.length : firstDear;
  const steps = rule === 'ch' ? stepsToBestIndex(blocks, merges, whole) : cheapSteps;
  // Labelling by the nearest centre removes the boxes' straight edges.
  const labels = renumbered(nearestCentres(clusters, blocks.pooled(labelsAfter(merges, steps, blocks.count))));
  return { labels: rule === 'modes' ? joinTouching(clusters, labels, resolutions) : labels };
}

interface Block {
  readonly rows: number[];
  readonly weight: number;
  readonly mean: Float64Array;
  readonly scatter: number;
}

function blockOf(clusters: WeightedClusters, rows: number[]): Block {
  const mean = new Float64Array(clusters.dimensions);
  let weight = 0;
  for (const row of rows) {
    weight += clusters.weight(row);
    const share = clusters.weight(row) / weight;
    for (let axis = 0; axis < mean.length; axis++) mean[axis] += share * (clusters.mean(row, axis) - mean[axis]);
  }
  let scatter = 0;
  for (const row of rows) {
    scatter += clusters.scatter(row) + clusters.weight(row) * clusters.squaredDistanceToPoint(row, mean);
  }
  return { rows, weight, mean, scatter };
}

/** Each row's block, after cutting the most scattered block for as long as that is worth it. */
function divide(clusters: WeightedClusters, isWorthCutting: (gain: number) => boolean): Int32Array {
  const allRows = Array.from({ length: clusters.count }, (_, row) => row);
  const open = [blockOf(clusters, allRows)];
  const uncuttable: Block[] = [];
  while (open.length > 0 && open.length + uncuttable.length < MAX_BLOCKS) {
    const block = open.reduce((widest, other) => (other.scatter > widest.scatter ? other : widest));
    const { gain, parts } = bestCut(clusters, block);
    if (gain > 0 && !isWorthCutting(gain)) break;
    // One heavy micro-cluster can be the most scattered block, and must not end the search.
    if (gain === 0) uncuttable.push(block);
    open.splice(open.indexOf(block), 1, ...parts.map((rows) => blockOf(clusters, rows)));
  }
  const labels = new Int32Array(clusters.count);
  for (const [label, { rows }] of [...open, ...uncuttable].entries()) for (const row of rows) labels[row] = label;
  return labels;
}

function bestCut(clusters: WeightedClusters, { rows, weight, mean }: Block): { gain: number; parts: number[][] } {
  const moment = new Float64Array(mean.length);
  let best = { gain: 0, order: rows, at: 0 };
  for (let cutAxis = 0; cutAxis < mean.length; cutAxis++) {
    const order = rows.toSorted((row, other) => clusters.mean(row, cutAxis) - clusters.mean(other, cutAxis));
    moment.fill(0);
    let leftWeight = 0;
    for (let at = 1; at < order.length; at++) {
      const row = order[at - 1];
      leftWeight += clusters.weight(row);
      let squaredMoment = 0;
      for (let axis = 0; axis < mean.length; axis++) {
        moment[axis] += clusters.weight(row) * (clusters.mean(row, axis) - mean[axis]);
        squaredMoment += moment[axis] * moment[axis];
      }
      if (clusters.mean(row, cutAxis) === clusters.mean(order[at], cutAxis) || leftWeight >= weight) continue;
      const gain = (squaredMoment * weight) / (leftWeight * (weight - leftWeight));
      if (gain > best.gain) best = { gain, order, at };
    }
  }
  const { gain, order, at } = best;
  return { gain, parts: gain > 0 ? [order.slice(0, at), order.slice(at)] : [] };
}

function stepsToBestIndex(blocks: WeightedClusters, merges: readonly Merge[], whole: WeightedClusters): number {
  let within = 0;
  for (let row = 0; row < blocks.count; row++) within += blocks.scatter(row);
  let best = { steps: 0, index: 0 };
  for (const [steps, { cost }] of merges.entries()) {
    const count = blocks.count - steps;
    const index = (whole.scatter(0) - within) / (count - 1) / (within / (whole.weight(0) - count));
    if (index > best.index) best = { steps, index };
    within += cost;
  }
  return best.steps;
}

/** Merges clusters that have no gap between them along the line through their centres. */
function joinTouching(clusters: WeightedClusters, start: Int32Array, resolutions?: ArrayLike<number>): Int32Array {
  const pools = clusters.pooled(start);
  const members = Array.from({ length: pools.count }, (): number[] => []);
  for (const [row, label] of start.entries()) members[label].push(row);
  const direction = new Float64Array(clusters.dimensions);

  const spreadAlong = (pool: number): number => {
    let scatter = 0;
    for (const row of members[pool]) {
      let offset = 0;
      let variance = 0;
      for (let axis = 0; axis < direction.length; axis++) {
        offset += direction[axis] * (clusters.mean(row, axis) - pools.mean(pool, axis));
        variance += direction[axis] ** 2 * Math.max(clusters.variance(row, axis), (resolutions?.[axis] ?? 0) ** 2 / 12);
      }
      scatter += clusters.weight(row) * (variance + offset * offset);
    }
    return Math.sqrt(scatter / pools.weight(pool));
  };
  const separation = (pool: number, other: number): number => {
    const distance = Math.sqrt(pools.squaredDistance(pool, pools, other));
    if (distance === 0) return 0;
    for (let axis = 0; axis < direction.length; axis++) {
      direction[axis] = (pools.mean(other, axis) - pools.mean(pool, axis)) / distance;
    }
    const [light, heavy] = pools.weight(pool) < pools.weight(other) ? [pool, other] : [other, pool];
    const heavySpread = spreadAlong(heavy);
    // A slice of a Gaussian's tail is narrow, and the lighter it is the farther out it lies.
    const tailReach = heavySpread * (TAIL_MARGIN + Math.sqrt(2 * Math.log(pools.weight(heavy) / pools.weight(light))));
    const chance = pools.scatter(pool) / pools.weight(pool) ** 2 + pools.scatter(other) / pools.weight(other) ** 2;
    const gap = Math.sqrt(Math.max(0, distance ** 2 - CHANCE_FACTOR * chance));
    return gap / Math.max(heavySpread + spreadAlong(light), tailReach / MIN_SEPARATION);
  };

  const { count } = pools;
  // A cluster that has grown wide must not swallow a distinct one, so some original parts of the two must be near.
  // Any other pair has NaN.
  const separations = new Float64Array(count * count).fill(Number.NaN);
  const cellOf = (one: number, other: number): number => Math.min(one, other) * count + Math.max(one, other);
  const isNear = (one: number, other: number): boolean => !Number.isNaN(separations[cellOf(one, other)]);
  for (let pool = 0; pool < count; pool++) {
    for (let other = pool + 1; other < count; other++) {
      const ratio = separation(pool, other);
      if (ratio < MAX_PART_SEPARATION) separations[cellOf(pool, other)] = ratio;
    }
  }
  const labels = start.slice();
  for (;;) {
    let closest = -1;
    for (let cell = 0, least = MIN_SEPARATION; cell < separations.length; cell++) {
      if (!(separations[cell] < least)) continue;
      closest = cell;
      least = separations[cell];
    }
    if (closest < 0) return renumbered(labels);
    const [pool, other] = [Math.floor(closest / count), closest % count];
    pools.merge(pool, pools, other);
    for (const row of members[other]) labels[row] = pool;
    members[pool] = members[pool].concat(members[other]);
    members[other] = [];
    separations[closest] = Number.NaN;
    for (let third = 0; third < count; third++) {
      if (!isNear(pool, third) && !isNear(other, third)) continue;
      separations[cellOf(pool, third)] = separation(Math.min(pool, third), Math.max(pool, third));
      separations[cellOf(other, third)] = Number.NaN;
    }
  }
}
