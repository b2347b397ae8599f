import { BitTrees } from './bit-trees.js';
import { KdForest } from './kd-forest.js';
import { KMeansTree } from './kmeans-tree.js';
import type { TreeIndex } from './tree-index.js';

export const INDEX_KINDS = ['scan', 'kd-forest', 'kmeans-tree', 'bit-trees'] as const;

export interface IndexConfig {
  readonly index: (typeof INDEX_KINDS)[number];
  /** Of `kd-forest` and `bit-trees`. Default 4. */
  readonly trees?: number;
  /** Of `kmeans-tree` and `bit-trees`, from 2 to 255. Default 16. */
  readonly branching?: number;
  /** The most rounds of k-means at a node of `kmeans-tree`. Default 7. */
  readonly iterations?: number;
  /** How many points a search examines. Default 128 for `kd-forest`, otherwise 256. */
  readonly checks?: number;
}

/** Below this many vectors a scan is as quick as a tree. */
export const SMALLEST_INDEXED = 2000;

/** An empty index, or undefined for a scan. */
export function makeIndex(config: IndexConfig, capacity: number, width: number, seed: number): TreeIndex | undefined {
  const { index, trees = 4, branching = 16, iterations = 7 } = config;
  if (!(trees >= 1 && branching >= 2 && branching <= 255)) {
    throw new RangeError('an index needs at least one tree, and a branching of 2 to 255');
  }
  if (index === 'kd-forest') return new KdForest(capacity, width, trees, seed);
  if (index === 'kmeans-tree') return new KMeansTree(capacity, width, branching, iterations, seed);
  return index === 'bit-trees' ? new BitTrees(capacity, width, trees, branching, seed) : undefined;
}
