export { adjustedVariances, type Moments, matrixMoments, sampleMoments } from './moments.js';
export { SPARSE_SOLVERS, type SparseSettings, type SparseSolver, sparseComponents } from './solvers.js';
