export { Birch, type BirchGrouping, type BirchOptions, refineCentres } from './birch.js';
export { type ClubsOptions, clubs } from './clubs.js';
export type { ModeNamer, NamerOptions, Naming, Summariser, SummariserOptions, Summary } from './summariser.js';
export { WeightedClusters } from './weighted-clusters.js';
