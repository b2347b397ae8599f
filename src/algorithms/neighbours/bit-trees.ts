import { CentreTree } from './centre-tree.js';
import { hammingDistance } from './points.js';

const LEAF_SIZE = 100;

/** Hierarchical clustering trees for bit patterns: each node is parted around some of its points, drawn at random. */
export class BitTrees extends CentreTree {
  constructor(capacity: number, words: number, trees: number, branching: number, seed: number) {
    const maxNodes = trees * (1 + branching + (capacity >> 2));
    const shape = { capacity, width: words, trees, branching, maxNodes, seed };
    super(shape, new Uint32Array(maxNodes * words), hammingDistance, Math.max(LEAF_SIZE, branching));
  }

  protected branchKey(_parentKey: number, distance: number): number {
    return distance;
  }
}
