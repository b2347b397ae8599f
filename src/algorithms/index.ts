// The entry `driftgate/algorithms`. Every name here is a promise to users.
export { restore, type Snapshot, SnapshotMismatch, sizeInBytes, snapshot } from '../core/snapshot.js';
export * from './adaptive/index.js';
export * from './anytime/index.js';
export * from './clustering/index.js';
export { Random } from './common/random.js';
export * from './density/index.js';
export * from './distributed/index.js';
export * from './forecast/index.js';
export * from './neighbours/index.js';
export * from './pca/index.js';
export * from './regimes/index.js';
export * from './segmentation/index.js';
export * from './sparse-pca/index.js';
export * from './spatial/index.js';
