import { Cells } from './cells.js';

/**
 * The cost of a fit with O(k log n) pieces, which is at most log₂ n times that of the best k-segment (Rosman et al.,
 * Algorithm 3). The atoms are samples or whole cells.
 */
export function bicriteriaCost(atoms: Cells, k: number): number {
  const union = new Cells(1, atoms.weights);
  const costOf = (block: readonly number[]): number => {
    union.copy(0, atoms, block[0]);
    for (let index = 1; index < block.length; index++) union.merge(0, atoms, block[index]);
    return union.residual(0);
  };
  let left = Array.from({ length: atoms.length }, (_, atom) => atom);
  let cost = 0;
  while (left.length > 2 * k + 1) {
    const count = Math.min(4 * k, Math.floor(left.length / 2));
    const edge = (block: number): number => Math.floor((block * left.length) / count);
    const blocks = Array.from({ length: count }, (_, block) => left.slice(edge(block), edge(block + 1)));
    const costs = blocks.map(costOf);
    const cheapest = new Set([...costs.keys()].sort((a, b) => costs[a] - costs[b]).slice(0, k + 1));
    for (const block of cheapest) cost += costs[block];
    left = blocks.filter((_, block) => !cheapest.has(block)).flat();
  }
  // The few atoms that are left are the worst of all and lie far apart, so each is a piece of its own.
  return left.reduce((sum, atom) => sum + atoms.residual(atom), cost);
}

/** Joins atoms into the longest cells whose residual stays within `tolerance` (Algorithm 1). */
export function balancedPartition(atoms: Cells, tolerance: number): Cells {
  const open = new Cells(1, atoms.weights);
  const starts: number[] = [];
  for (let atom = 0; atom < atoms.length; atom++) {
    if (atom > 0 && open.mergedResidual(0, atoms, atom) <= tolerance) {
      open.merge(0, atoms, atom);
    } else {
      open.copy(0, atoms, atom);
      starts.push(atom);
    }
  }
  return atoms.grouped(starts);
}

/** The weights make the noise about 1, so a residual below this is rounding. */
const LEAST_TOLERANCE = 1e-6;

/** A coreset of about `size` cells, and never more than twice as many. */
export function sizedCoreset(atoms: Cells, k: number, size: number): Cells {
  for (let tolerance = Math.max(LEAST_TOLERANCE, bicriteriaCost(atoms, k) / size); ; tolerance *= 2) {
    const cells = balancedPartition(atoms, tolerance);
    if (cells.length <= 2 * size) return cells;
  }
}
