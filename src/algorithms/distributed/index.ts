export type { Box } from './box.js';
export { DdRtree, type Machines, type RoutedAnswer } from './dd-rtree.js';
export { partitionedDbscan } from './partitioned-dbscan.js';
export {
  type Match,
  mergeMatches,
  type Point,
  Shelf,
  type ShelfChange,
  type ShelfExtent,
  type ShelfQuery,
} from './shelf.js';
export { ownerOfPoint, ownersNear, type Plan, planSplit, regionsOf, SPLITS, type SplitOptions } from './splits.js';
