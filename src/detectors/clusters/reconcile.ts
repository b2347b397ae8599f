import type { Summary } from '../../algorithms/clustering/summariser.js';
import type { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { MAX_MODES, type ModeTable } from './mode-table.js';
import { APART, excess, MOVED } from './separation.js';

/** `other` is the mode that took `id` in, or the one that was split off it. */
export interface ModeChange {
  readonly kind: 'merged' | 'split' | 'vanished';
  readonly id: number;
  readonly other: number;
}

const VANISHED_WEIGHT = 1;
const MIN_PART_WEIGHT = 32;
const MIN_PART_SHARE = 0.02;
const UNITS_PER_SPREAD = 1.5;

/** The mode that each micro-cluster belongs to, by row. */
export function ownersOf(clusters: WeightedClusters, modes: ModeTable, units: Float64Array): Int32Array {
  return Int32Array.from({ length: clusters.count }, (_, row) => modes.nearest(clusters.centre(row), units));
}

/**
 * Brings the modes one step nearer to the namer's groups. The heavier party always keeps its id. The namer proposes,
 * but only modes that overlap are merged and only parts that are clear of each other are split, so nothing flaps.
 */
export function reconcile(modes: ModeTable, grouped: Required<Summary>, units: Float64Array): ModeChange | undefined {
  const { clusters, labels } = grouped;
  const { shapes } = modes;
  const owners = ownersOf(clusters, modes, units);
  const mainGroups: number[] = [];
  for (let row = 0; row < modes.count; row++) {
    const id = modes.id(row);
    if (shapes.weight(row) < VANISHED_WEIGHT) {
      modes.remove(row);
      return { kind: 'vanished', id, other: 0 };
    }
    const parts = clusters.pooled(labels.map((label, cluster) => (owners[cluster] === row ? label : -1)));
    const groups = Array.from({ length: parts.count }, (_, group) => group);
    groups.sort((group, other) => parts.weight(other) - parts.weight(group));
    mainGroups.push(groups[0] ?? -1);
    const other = modes.count < MAX_MODES ? splitOff(modes, row, parts, groups, units) : 0;
    if (other > 0) return { kind: 'split', id, other };
  }
  for (let kept = 0; kept < modes.count; kept++) {
    for (let row = 0; row < modes.count; row++) {
      if (row === kept || shapes.weight(row) > shapes.weight(kept)) continue;
      const isGroupedApart = mainGroups[row] !== mainGroups[kept] && Math.min(mainGroups[row], mainGroups[kept]) >= 0;
      const isComparable = Math.min(modes.width(row), modes.width(kept)) === units.length;
      if (isGroupedApart || !isComparable || separation(shapes, row, kept, units) >= MOVED) continue;
      const change: ModeChange = { kind: 'merged', id: modes.id(row), other: modes.id(kept) };
      shapes.merge(kept, shapes, row);
      modes.setVisits(kept, modes.visits(kept) + modes.visits(row));
      modes.remove(row);
      return change;
    }
  }
  return undefined;
}

/** Makes a mode of one of a mode's parts, which are given heaviest first. Gives its id, or 0 if none is clear enough. */
function splitOff(
  modes: ModeTable,
  row: number,
  parts: WeightedClusters,
  groups: number[],
  units: Float64Array,
): number {
  const { shapes } = modes;
  const minWeight = Math.max(MIN_PART_WEIGHT, MIN_PART_SHARE * parts.totalWeight);
  // A mode that is no wider than the noise has no parts: its micro-clusters are blurred, or a forgotten mode's.
  if (!units.some((unit, axis) => shapes.variance(row, axis) > unit * unit)) return 0;
  const solid = groups.filter((group) => parts.weight(group) >= minWeight);
  // Clear of every other part, or a signal that wanders would be cut into slices.
  const leaving = solid
    .slice(1)
    .find((group) => solid.every((other) => other === group || separation(parts, group, other, units) >= APART));
  if (leaving === undefined) return 0;
  const halves = parts.pooled(Array.from({ length: parts.count }, (_, group) => (group === leaving ? 1 : 0)));
  // A summariser's weights are in proportion to the mode's, but a window may have seen fewer readings.
  const factor = shapes.weight(row) / halves.totalWeight;
  const added = modes.found(halves.centre(1));
  for (const [half, target] of [row, added].entries()) {
    halves.fade(half, factor);
    shapes.copy(target, halves, half);
  }
  modes.setVisits(added, 1);
  return modes.id(added);
}

function separation(clusters: WeightedClusters, row: number, other: number, units: Float64Array): number {
  let sum = 0;
  for (let axis = 0; axis < units.length; axis++) {
    const spread = Math.sqrt(Math.max(clusters.variance(row, axis), clusters.variance(other, axis)));
    sum += excess(
      clusters.mean(row, axis) - clusters.mean(other, axis),
      Math.max(units[axis], UNITS_PER_SPREAD * spread),
    );
  }
  return sum;
}
