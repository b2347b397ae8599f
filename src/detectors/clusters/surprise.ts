import type { ModeTable } from './mode-table.js';
import { APART, MOVED } from './separation.js';

/** Steady readings before any state can be called new. */
const MATURE_WEIGHT = 240;
const MAX_CHANCE_OF_NEW = 0.15;
/** A combination is news only if independent parts would have made it, or lately any unknown one, this often. */
const MIN_EXPECTED_VISITS = 5;

/** Good and Turing: the chance of a new mode is the share of stays that were the only one in theirs. */
export function isExploring(modes: ModeTable): boolean {
  const rows = Array.from({ length: modes.count }, (_, row) => row);
  const seenOnce = rows.filter((row) => modes.visits(row) <= 1 && modes.id(row) > 1).length;
  return seenOnce > MAX_CHANCE_OF_NEW * rows.reduce((sum, row) => sum + modes.visits(row), 0);
}

/** Whether a state that has never been seen is news, or only what a device that is still being explored would do. */
export function isSurprising(modes: ModeTable, point: Float64Array, units: Float64Array): boolean {
  if (modes.shapes.totalWeight < MATURE_WEIGHT || isExploring(modes)) return false;
  const rows = Array.from({ length: modes.count }, (_, row) => row);
  const visits = rows.reduce((sum, row) => sum + modes.visits(row), 0);

  if (!rows.some((row) => modes.isFamiliar(row))) {
    // On a device that has shown no modes, one signal that moves is a shift of level, which others report.
    const nearest = modes.nearest(point, units);
    return point.filter((value, axis) => modes.excess(nearest, axis, value, units[axis]) >= APART).length >= 2;
  }
  if (!hasIndependentParts(modes, units)) return true;
  const shareAlike = (value: number, axis: number): number =>
    rows.reduce((sum, row) => sum + (modes.excess(row, axis, value, units[axis]) < MOVED ? modes.visits(row) : 0), 0) /
    visits;
  const chanceOf = (state: Float64Array): number =>
    state.reduce((chance, value, axis) => chance * shareAlike(value, axis), 1);
  if (chanceOf(point) === 0) return true;
  const chanceOfKnown = rows.reduce((sum, row) => sum + chanceOf(modes.shapes.centre(row)), 0);
  return Math.max(visits * chanceOf(point), modes.recentVisits * (1 - chanceOfKnown)) >= MIN_EXPECTED_VISITS;
}

/** As with two thermostats, which are on together sooner or later: most modes are a small move from another. */
function hasIndependentParts(modes: ModeTable, units: Float64Array): boolean {
  let smallMoves = 0;
  for (let row = 0; row < modes.count; row++) {
    for (let other = 0; other < row; other++) {
      const moved = units.filter(
        (unit, axis) => modes.excess(row, axis, modes.shapes.mean(other, axis), unit) >= MOVED,
      );
      if (2 * moved.length <= units.length) smallMoves++;
    }
  }
  return smallMoves >= Math.max(2, modes.count - 1);
}
