import { penalisedDecomposition, scotlass } from './bounded.js';
import { elasticNetPca, thriftyPca } from './elastic-net.js';
import { greedySearch } from './greedy.js';
import { manifoldSparsePca } from './manifold.js';
import { deflate, type Moments, matrixOf } from './moments.js';
import { generalisedPower, regularisedPca, simpleThresholding, type Threshold } from './regularised.js';
import { fantopePca, semidefinitePca } from './semidefinite.js';
import { hard, largestIndices, scad, soft } from './shrinkage.js';
import { covarianceThresholding, diagonalThresholding } from './thresholding.js';
import { columnThresholding, truncatedPower, twoStage } from './two-stage.js';

export interface SparseSettings {
  /** How many components to find. */
  readonly count: number;
  /** The number of samples behind the moments. */
  readonly samples: number;
  /** For solvers whose dial is `support`: about how many signals a component has. */
  readonly support: number;
  /** For the others: larger is sparser. Each has a default that suits a correlation matrix; some choose it by BIC. */
  readonly penalty?: number;
}

interface Solver {
  readonly dial: 'support' | 'penalty';
  /** The widest matrix that it solves in seconds. */
  readonly maxSize: number;
  solve(moments: Moments, settings: SparseSettings): Float64Array[];
}

type Single = (moments: Moments, settings: SparseSettings) => Float64Array;

/** Finds each component in what the earlier ones leave. */
function oneByOne(dial: Solver['dial'], maxSize: number, single: Single): Solver {
  const solve: Solver['solve'] = (moments, settings) => {
    const found = [single(moments, settings)];
    for (let rest = moments; found.length < settings.count; found.push(single(rest, settings))) {
      rest = deflate(rest, found[found.length - 1]);
    }
    return found;
  };
  return { dial, maxSize, solve };
}

const orBic = ({ penalty, samples }: SparseSettings): Threshold => penalty ?? { samples };
const each = (count: number, penalty: number): number[] => Array(count).fill(penalty);

const SOLVERS = {
  gpower: oneByOne('penalty', 512, (moments, { penalty = 0.5 }) => generalisedPower(moments, penalty)),
  'two-stage': oneByOne('support', 512, (moments, { support }) => twoStage(moments, support, moments.size)),
  'truncated-power': oneByOne('support', 512, (moments, { support }) => truncatedPower(moments, support)),
  'column-threshold': oneByOne('support', 512, (moments, { support }) =>
    columnThresholding(moments, support, moments.size),
  ),
  'diagonal-threshold': oneByOne('support', 512, (moments, { support }) => diagonalThresholding(moments, support)),
  'covariance-hard': oneByOne('support', 512, (moments, { support, samples }) =>
    covarianceThresholding(moments, support, samples, hard),
  ),
  'covariance-soft': oneByOne('support', 512, (moments, { support, samples }) =>
    covarianceThresholding(moments, support, samples, soft),
  ),
  'simple-threshold': oneByOne('penalty', 512, (moments, settings) => simpleThresholding(moments, orBic(settings))),
  rspca: oneByOne('penalty', 512, (moments, settings) => regularisedPca(moments, orBic(settings), hard)),
  'rspca-soft': oneByOne('penalty', 256, (moments, settings) => regularisedPca(moments, orBic(settings), soft)),
  'rspca-scad': oneByOne('penalty', 256, (moments, settings) => regularisedPca(moments, orBic(settings), scad)),
  pmd: oneByOne('support', 512, (moments, { support }) => penalisedDecomposition(moments, Math.sqrt(support))),
  dspca: oneByOne('support', 64, (moments, { support }) => semidefinitePca(moments, support)),
  fps: oneByOne('penalty', 64, (moments, { penalty = 0.3 }) => fantopePca(moments, penalty)),
  greedy: oneByOne('support', 128, (moments, { support }) => greedySearch(moments, support)),
  scotlass: {
    dial: 'support',
    maxSize: 64,
    solve(moments, { count, support }): Float64Array[] {
      const found: Float64Array[] = [];
      while (found.length < count) found.push(scotlass(moments, Math.sqrt(support), found));
      return found;
    },
  },
  spca: {
    dial: 'penalty',
    maxSize: 128,
    // The ridge keeps like signals together; with next to none, the lasso picks one of them.
    solve: (moments, { count, penalty = 0.5 }) => elasticNetPca(moments, each(count, penalty), 0.1),
  },
  'spca-thrifty': {
    dial: 'penalty',
    maxSize: 512,
    solve: (moments, { count, penalty = 1 }) => thriftyPca(moments, each(count, penalty)),
  },
  manpg: {
    dial: 'penalty',
    maxSize: 256,
    solve: (moments, { count, penalty = 0.5 }) =>
      splitBasis(manifoldSparsePca(matrixOf(moments), count, penalty), moments.size),
  },
} satisfies Record<string, Solver>;

export type SparseSolver = keyof typeof SOLVERS;
export const SPARSE_SOLVERS: Readonly<Record<SparseSolver, Pick<Solver, 'dial' | 'maxSize'>>> = SOLVERS;

/** Unit vectors whose largest loading is positive. Components that the penalty empties are left out. */
export function sparseComponents(moments: Moments, solver: SparseSolver, settings: SparseSettings): Float64Array[] {
  return SOLVERS[solver]
    .solve(moments, { ...settings, count: Math.min(settings.count, moments.size) })
    .filter((component) => component.some((loading) => loading !== 0))
    .map(withLargestPositive);
}

export function splitBasis(basis: Float64Array, size: number): Float64Array[] {
  return Array.from({ length: basis.length / size }, (_, place) => basis.slice(place * size, (place + 1) * size));
}

/** A component's sign is arbitrary; this keeps reports from flipping. */
export function withLargestPositive(component: Float64Array): Float64Array {
  const sign = Math.sign(component[largestIndices(component, 1)[0]]);
  return component.map((loading) => loading && sign * loading);
}
