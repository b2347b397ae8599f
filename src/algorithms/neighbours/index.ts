export type { IndexConfig } from './index-config.js';
export { NeighbourLibrary, type NeighbourLibraryOptions, type Query } from './neighbour-library.js';
export type { Neighbours } from './search.js';
export { type Measurement, type TuningOptions, tuneIndex } from './tune.js';
