export type { ClusterChanges } from './core-forest.js';
export { dbscan } from './dbscan.js';
export { type DbscanrResult, dbscanr } from './dbscanr.js';
export { DenForest } from './den-forest.js';
export { Disc, type DiscOptions } from './disc.js';
export type { DensityWindowOptions } from './distinct-window.js';
export { nameByDbscanr, nameByWeightedDbscanr, type RedrawOptions } from './reverse-neighbour-namers.js';
export { type WeightedDbscanrOptions, type WeightedDbscanrResult, weightedDbscanr } from './weighted-dbscanr.js';
