import { Random } from '../common/random.js';
import { accepts, drawGamma } from './draws.js';
import {
  type Hyperparameters,
  type Labelling,
  labellingOf,
  logJoint,
  logPathPrior,
  priorCount,
  transitionsAmong,
} from './labelling.js';
import { covarianceOf, type Gaussian, NormalInverseWishart } from './normal-inverse-wishart.js';
import { spectrumOf } from './spcm.js';
import { spcmCrp } from './spcm-crp.js';
import { splitOrMerge } from './split-merge.js';
import { redrawStates } from './state-moves.js';

export interface IcscHmmOptions {
  readonly dimensions: number;
  /** By channel, what a sample's 1 is in the units in which shapes are compared. Default 1. */
  readonly units?: ArrayLike<number>;
  /** At most 255. Default 10. */
  readonly maxStates?: number;
  /** Default 100. */
  readonly iterations?: number;
  /** κ. Default: it is learned. */
  readonly stickiness?: number;
  /** Whether the regimes steer the hyperparameters' priors. If not, states are grouped once, at the end. Default true. */
  readonly coupled?: boolean;
  readonly seed?: number;
}

export interface IcscHmmFit {
  readonly states: readonly { readonly gaussian: Gaussian; readonly spectrum: Float64Array; readonly regime: number }[];
  /** For each series: its path, the states that it visits, and its matrix of transitions among those. */
  readonly series: readonly {
    readonly path: Uint8Array;
    readonly visited: readonly number[];
    readonly transitions: Float64Array;
  }[];
}

const MEAN_WEIGHT = 0.01;
const FIRST_STICKINESS = 50;
const SPLIT_MERGE_TRIES = 2;
const [WARM_SWEEPS, COLD_SWEEPS] = [5, 10];
const LOG_STEP = 0.5;

/** The coupling: `statesPerRegime` sets how tightly the priors hold γ, α_b and κ to 1. */
function redrawHyperparameters(
  present: Hyperparameters,
  labelling: Labelling,
  statesPerRegime: number,
  learnsStickiness: boolean,
  random: Random,
): Hyperparameters {
  const shape = statesPerRegime / labelling.paths.length;
  const harmonic = labelling.paths.reduce((sum, _, index) => sum + 1 / (index + 1), 0);
  let drawn = { ...present, mass: drawGamma(shape + labelling.sums.length, random) / (shape + harmonic) };
  const step = (name: 'concentration' | 'stickiness', priorShape: number): void => {
    const proposed = { ...drawn, [name]: drawn[name] * Math.exp(LOG_STEP * random.normal()) };
    const logTarget = (each: Hyperparameters): number =>
      logPathPrior(labelling, each) + priorShape * (Math.log(each[name]) - each[name]);
    if (accepts(logTarget(proposed) - logTarget(drawn), random)) drawn = proposed;
  };
  step('concentration', shape);
  if (learnsStickiness) step('stickiness', statesPerRegime);
  return drawn;
}

/**
 * The ICSC-HMM (Figueroa and Billard, Algorithm 3): Gaussian states shared among series, grouped by shape into regimes.
 * Each series holds its samples end to end, centred, in units of about the noise. It gives the likeliest labelling of
 * the second half of the run.
 */
export function icscHmm(series: readonly Float64Array[], options: IcscHmmOptions): IcscHmmFit {
  const { dimensions, units, maxStates = 10, iterations = 100, stickiness, coupled = true } = options;
  const random = new Random(options.seed);
  const identity = new Float64Array(dimensions ** 2).map((_, cell) => Number(cell % (dimensions + 1) === 0));
  const prior = new NormalInverseWishart(new Float64Array(dimensions), MEAN_WEIGHT, identity, dimensions + 2);
  const data = { series, prior, maxStates };
  const unitOf = (channel: number): number => units?.[channel] ?? 1;
  const spectraOf = ({ sums }: Labelling): Float64Array[] =>
    sums.map((each) =>
      spectrumOf(
        covarianceOf(each, dimensions).map(
          (value, cell) => value * unitOf(Math.floor(cell / dimensions)) * unitOf(cell % dimensions),
        ),
      ),
    );

  let labelling = labellingOf(
    data,
    series.map(({ length }) => new Uint8Array(length / dimensions)),
  );
  let hyperparameters: Hyperparameters = { mass: 1, concentration: 1, stickiness: stickiness ?? FIRST_STICKINESS };
  let grouping = { clusters: [0], links: [0] };
  let best = { labelling, hyperparameters, score: Number.NEGATIVE_INFINITY };
  for (let iteration = 1; iteration <= iterations; iteration++) {
    labelling = redrawStates(data, labelling, hyperparameters, random);
    for (let tries = 0; tries < SPLIT_MERGE_TRIES; tries++)
      labelling = splitOrMerge(data, labelling, hyperparameters, random);
    const count = labelling.sums.length;
    if (coupled) {
      const start =
        grouping.links.length === count ? { links: grouping.links, sweeps: WARM_SWEEPS } : { sweeps: COLD_SWEEPS };
      grouping = spcmCrp(spectraOf(labelling), { random, ...start });
    }
    const statesPerRegime = coupled ? count / new Set(grouping.clusters).size : 1;
    hyperparameters = redrawHyperparameters(
      hyperparameters,
      labelling,
      statesPerRegime,
      stickiness === undefined,
      random,
    );
    const score = logJoint(data, labelling, hyperparameters);
    if (2 * iteration > iterations && score > best.score) best = { labelling, hyperparameters, score };
  }

  const { sums, paths, visited, counts } = best.labelling;
  const spectra = spectraOf(best.labelling);
  const { clusters } = spcmCrp(spectra, { random });
  return {
    states: sums.map((each, state) => ({
      gaussian: prior.gaussian(each),
      spectrum: spectra[state],
      regime: clusters[state],
    })),
    series: paths.map((path, index) => ({
      path,
      visited: visited[index],
      transitions: transitionsAmong(
        visited[index],
        (from, to) => counts[index][from][to] + priorCount(best.hyperparameters, from, to),
      ),
    })),
  };
}
