export { AnyClus, type AnyClusOptions } from './any-clus.js';
export { AnyRTree, type AnyRTreeOptions } from './any-r-tree.js';
export { type MergeOptions, mergeMicroClusters } from './micro-cluster-merge.js';
export { type BatchRange, TiltedWindow } from './tilted-window.js';
