import { AnyRTree } from '../algorithms/anytime/any-r-tree.js';
import { mergeMicroClusters } from '../algorithms/anytime/micro-cluster-merge.js';
import { WeightedClusters } from '../algorithms/clustering/weighted-clusters.js';
import { roundForPeople } from '../core/text.js';
import { FLEET_LIMITS } from './limits.js';
import type { State } from './messages.js';

/** Rarer states are glitches and passages between states. */
const LEAST_SHARE = 0.04;
/** The narrowest third of a normal sample is about this many standard deviations wide. */
const THIRD_IN_SDS = 0.7;
const SMALLEST_SCALE = 1e-30;

/** The root-mean-square radius up to which states merge, when each signal is counted in its noise. */
export const stateRadius = (dimensions: number): number => 1.5 * Math.sqrt(dimensions);

/** A scale that can be divided by, and that takes rounding errors for nothing. */
export function usableScale(scale: number, level: number): number {
  return Math.max(scale, 1e-9 * Math.abs(level), SMALLEST_SCALE);
}

export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The spread within the commonest state, which the plain standard deviation would confuse with that between states. */
function noiseOf(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  const third = Math.ceil((sorted.length - 1) / 3);
  return Math.min(...sorted.subarray(third).map((value, at) => value - sorted[at])) / THIRD_IN_SDS;
}

/** The few states that a sample of readings falls into, whatever their units. `steps` are the signals' resolutions. */
export function statesOf(rows: readonly (readonly number[])[], steps: readonly number[]): State[] {
  const dimensions = steps.length;
  const columns = steps.map((_, axis) => rows.map((row) => row[axis]));
  const origins = columns.map(median);
  const scales = columns.map((column, axis) => usableScale(Math.max(noiseOf(column), steps[axis]), origins[axis]));
  const radius = stateRadius(dimensions);
  const tree = new AnyRTree({ dimensions, capacity: 32, radius });
  for (const row of rows) tree.update(row.map((value, axis) => (value - origins[axis]) / scales[axis]));
  const merged = mergeMicroClusters([tree.summarise().clusters], { radius, capacity: FLEET_LIMITS.statesPerDevice });
  return toStates(merged, scales, origins)
    .filter(({ share }) => share >= LEAST_SHARE * rows.length)
    .map((state) => rounded({ ...state, share: state.share / rows.length }, scales));
}

/** To a hundredth of the noise, which keeps messages short. */
export function rounded({ share, mean, sd }: State, scales: readonly number[]): State {
  return {
    share: roundForPeople(share),
    mean: mean.map((value, axis) => roundForPeople(value, scales[axis] / 10)),
    sd: sd.map((value) => roundForPeople(value)),
  };
}

/** In units of `scales` from `origins`. */
export function toClusters(
  states: readonly State[],
  scales: readonly number[],
  origins: readonly number[],
): WeightedClusters {
  const clusters = new WeightedClusters({ dimensions: scales.length, capacity: states.length });
  for (const { share, mean, sd } of states) {
    const scaled = mean.map((value, axis) => (value - origins[axis]) / scales[axis]);
    clusters.set(
      clusters.append(),
      share,
      scaled,
      sd.map((value, axis) => (value / scales[axis]) ** 2),
    );
  }
  return clusters;
}

/** The reverse of `toClusters`, the heaviest first. Each share is a weight. */
export function toStates(clusters: WeightedClusters, scales: readonly number[], origins: readonly number[]): State[] {
  return Array.from({ length: clusters.count }, (_, row) => ({
    share: clusters.weight(row),
    mean: scales.map((scale, axis) => origins[axis] + scale * clusters.mean(row, axis)),
    sd: scales.map((scale, axis) => scale * Math.sqrt(clusters.variance(row, axis))),
  })).sort((one, other) => other.share - one.share);
}
