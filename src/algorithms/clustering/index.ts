export type { ModeNamer, NamerOptions, Naming, Summariser, SummariserOptions, Summary } from './summariser.js';
export { WeightedClusters } from './weighted-clusters.js';
