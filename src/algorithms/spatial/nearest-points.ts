import { MinHeap } from './min-heap.js';
import type { RTreeForest } from './r-tree-forest.js';
import { NONE } from './slot-pool.js';

/** Best-first search for the `found.length` points nearest to a centre. Returns how many there are. */
export function nearestPoints(forest: RTreeForest, root: number, centre: Float64Array, found: Int32Array): number {
  // Nodes are negated, so that they open before equally distant points and ties go to the lowest slot.
  const heap = new MinHeap();
  heap.push(0, -root);
  let count = 0;
  while (count < found.length && heap.size > 0) {
    const entry = heap.pop();
    if (entry >= 0) found[count++] = entry;
    else {
      for (let child = forest.firstChild(-entry); child !== NONE; child = forest.siblings[child]) {
        heap.push(forest.squaredDistance(child, centre), child < forest.pointCapacity ? child : -child);
      }
    }
  }
  return count;
}
