import { Cells } from './cells.js';

/** The best way to cut a sequence of atoms into each number of segments. */
export interface Segmentations {
  /** `costs[k - 1]` is that of k segments. */
  readonly costs: Float64Array;
  /** The first atom of each of k segments. */
  starts(k: number): number[];
}

/**
 * Bellman's recursion, in O(atoms² · most). `fillCosts(last, costs)` sets `costs[first]` to the cost of the segment from
 * each atom up to `last`, and is called with `last` rising.
 */
export function bellman(
  atoms: number,
  most: number,
  fillCosts: (last: number, costs: Float64Array) => void,
): Segmentations {
  const levels = Math.min(most, atoms);
  const best = Array.from({ length: levels }, () => new Float64Array(atoms).fill(Number.POSITIVE_INFINITY));
  const firsts = best.map(() => new Int32Array(atoms));
  const costs = new Float64Array(atoms);
  for (let last = 0; last < atoms; last++) {
    fillCosts(last, costs);
    best[0][last] = costs[0];
    for (let level = 1; level < levels; level++) {
      const fewer = best[level - 1];
      let lowest = Number.POSITIVE_INFINITY;
      for (let first = level; first <= last; first++) {
        const cost = fewer[first - 1] + costs[first];
        if (cost >= lowest) continue;
        lowest = cost;
        firsts[level][last] = first;
      }
      best[level][last] = lowest;
    }
  }
  return {
    costs: Float64Array.from(best, (level) => level[atoms - 1]),
    starts(k: number): number[] {
      const starts: number[] = [];
      for (let level = Math.min(k, levels) - 1, end = atoms; level >= 0; level--) {
        end = firsts[level][end - 1];
        starts.unshift(end);
      }
      return starts;
    },
  };
}

/** The exact best piecewise linear fits whose borders are borders of cells (Rosman et al., Algorithm 7). */
export function segmentCells(cells: Cells, most: number): Segmentations {
  const union = new Cells(1, cells.weights);
  return bellman(cells.length, most, (last, costs) => {
    union.copy(0, cells, last);
    costs[last] = union.residual(0);
    for (let first = last - 1; first >= 0; first--) {
      union.merge(0, cells, first);
      costs[first] = union.residual(0);
    }
  });
}
