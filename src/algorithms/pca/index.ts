export { DeflatedSparsePca, type DeflatedSparsePcaOptions } from './deflated-sparse-pca.js';
export {
  type DynamicPcaFold,
  type DynamicPcaGrid,
  type DynamicPcaSettings,
  dynamicComponents,
  tuneDynamicPca,
} from './dynamic-pca.js';
export { HistoryPca, type HistoryPcaOptions } from './history-pca.js';
export { PhaseCovariance, type PhaseCovarianceOptions } from './phase-covariance.js';
export { StreamingSparseEca, type StreamingSparseEcaOptions } from './streaming-sparse-eca.js';
export { StreamingSparsePca, type StreamingSparsePcaOptions } from './streaming-sparse-pca.js';
export type { SubspaceTracker, SubspaceTrackerOptions } from './subspace-tracker.js';
export { WeightedCovariance, type WeightedCovarianceOptions } from './weighted-covariance.js';
