import { GridRTree } from '../spatial/grid-r-tree.js';
import { ownerOfPoint, ownersNear, type Plan } from './splits.js';

/**
 * DBSCAN in which each owner looks only at its region and its halo, and clusters that share a core are then joined.
 * `labels` has each point's cluster from 0 up, or -1 for noise. Cores, their clusters and the noise are those of one run.
 */
export function partitionedDbscan(
  points: readonly ArrayLike<number>[],
  plan: Plan,
  { radius, minPoints }: { readonly radius: number; readonly minPoints: number },
): { labels: Int32Array; coreFlags: Uint8Array } {
  const owners = points.map((point) => ownerOfPoint(plan, point));
  const seenBy: number[][] = [];
  for (const [row, point] of points.entries()) {
    for (const owner of ownersNear(plan, point, radius)) {
      seenBy[owner] ??= [];
      seenBy[owner].push(row);
    }
  }
  // Only an owner sees all the neighbours of a point, so it alone may speak for it.
  const eachOwnPoint = (visit: (row: number, neighbours: Int32Array, rows: readonly number[]) => void): void => {
    seenBy.forEach((rows, owner) => {
      const dimensions = points[0].length;
      const index = new GridRTree({ dimensions, capacity: rows.length, cellSize: radius * Math.max(1.5, dimensions) });
      for (const row of rows) index.insert(points[row]);
      index.forEachNeighbourhood(radius, (slot, found, count) => {
        if (owners[rows[slot]] === owner) visit(rows[slot], found.subarray(0, count), rows);
      });
    });
  };
  const coreFlags = new Uint8Array(points.length);
  eachOwnPoint((row, neighbours) => {
    coreFlags[row] = neighbours.length >= minPoints ? 1 : 0;
  });

  const parents = Int32Array.from(points.keys());
  const rootOf = (row: number): number => {
    let at = row;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  };
  eachOwnPoint((row, neighbours, rows) => {
    for (const slot of neighbours) {
      if (!coreFlags[rows[slot]]) continue;
      parents[rootOf(row)] = rootOf(rows[slot]);
      if (!coreFlags[row]) break;
    }
  });
  const numbers = new Map<number, number>();
  const labels = Int32Array.from(points.keys(), (row) => {
    const root = rootOf(row);
    if (coreFlags[root] && !numbers.has(root)) numbers.set(root, numbers.size);
    return numbers.get(root) ?? -1;
  });
  return { labels, coreFlags };
}
