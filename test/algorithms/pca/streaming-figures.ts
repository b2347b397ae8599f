// The papers' experiments on streaming and dynamic PCA. Tests run a few seeds, and scripts/acceptance/pca.ts all.
import jStat from 'jstat';
import { Random } from '../../../src/algorithms/common/random.js';
import {
  DeflatedSparsePca,
  dynamicComponents,
  HistoryPca,
  PhaseCovariance,
  StreamingSparseEca,
  StreamingSparsePca,
  type SubspaceTracker,
} from '../../../src/algorithms/pca/index.js';
import { addScaled, innerProducts, randomBasis } from '../../../src/algorithms/pca/linear.js';
import { largestIndices, unit } from '../../../src/algorithms/sparse-pca/shrinkage.js';
import { Model } from '../../../src/detectors/subspace/model.js';
import { mean, median, times } from '../../support/numbers.js';
import { Oja } from './baselines.js';
import { distance, type Figure, near, noise, share, spiked, squaredLength, squaredSines } from './support.js';

function feed(trackers: readonly SubspaceTracker[], count: number, draw: () => Float64Array): void {
  for (let step = 0; step < count; step++) {
    const x = draw();
    for (const tracker of trackers) tracker.update(x);
  }
}

/** Signals, rank, noise, block size and pace; the most error of History PCA, and those expected of Oja and block power. */
export const HISTORY_CASES = [
  [100, 1, 0.1, 10, 1, 0.012, 0.023, 0.32],
  [100, 1, 0.5, 10, 1, 0.07, 0.125, 0.92],
  [100, 1, 0.8, 10, 2, 0.13, 0.226, 0.98],
  [100, 5, 0.5, 10, 1, 0.08, 0.142, 0.995],
  [100, 10, 0.8, 100, 2, 0.17, 0.263, 0.76],
  [1000, 1, 0.5, 100, 1, 0.32, 0.358, 0.87],
];

export function historyFigures(
  [dimensions, rank, deviation, blockSize, pace, most, oja, power]: number[],
  seeds: number,
): Figure[] {
  const errors = times(seeds, (seed) => {
    const random = new Random(100 + seed);
    const truth = randomBasis(dimensions, rank, random);
    const options = { dimensions, rank, blockSize, seed };
    const trackers = [
      new HistoryPca({ ...options, pace }),
      ...[Infinity, 0.1, 1, 10, 100].map((gain) => new Oja({ ...options, gain })),
    ];
    const variances = times(rank, () => 1);
    feed(trackers, 10_000, () => spiked(random, truth, variances, deviation));
    return trackers.map(({ basis }) => distance(truth, basis, dimensions));
  });
  const [history, block, ...ojas] = times(6, (place) => mean(errors.map((each) => each[place])));
  const name = `${dimensions} signals, rank ${rank}, noise ${deviation}`;
  return [
    [`History PCA, ${name}`, history, 0, most],
    // With a small gain it does well or stalls, by its start, so only its worse side is bounded.
    [`Oja, ${name}`, Math.min(...ojas), 0, 1.3 * oja],
    near(`block power, ${name}`, block, power, 0.3 * power),
  ];
}

const twoBlocks = (size: number): Float64Array =>
  new Float64Array(2 * size).fill(10 ** -0.5, 0, 10).fill(10 ** -0.5, size + 10, size + 20);

export function sparseFigures(dimensions: number, seeds: number): Figure[] {
  const truth = twoBlocks(dimensions);
  const errors = times(seeds, (seed) => {
    const random = new Random(200 + seed);
    const draw = (): Float64Array => spiked(random, truth, [5, 3], Math.sqrt(0.5));
    const trackers = [{ support: dimensions }, { support: 10 }, { support: 20, rank: 2, denseBlocks: 3 }].map(
      (options) => new StreamingSparsePca({ dimensions, seed, ...options }),
    );
    const deflated = new DeflatedSparsePca({ dimensions, seed, rank: 2 });
    feed([...trackers, deflated], 1000, draw);
    feed([deflated], 1000, draw);
    return [...trackers, deflated].map(({ basis }) => distance(truth.subarray(0, basis.length), basis, dimensions));
  });
  const [dense, sparse, pair, deflated] = times(4, (place) => errors.map((each) => each[place]));
  const denseError = dimensions === 100 ? 0.31 : 0.58;
  return [
    near(`dense, ${dimensions} signals`, median(dense), denseError, 0.2 * denseError),
    [`sparse, ${dimensions} signals`, median(sparse), 0, 0.11],
    [`sparse, ${dimensions} signals, share below 0.3`, share(sparse, (error) => error < 0.3), 0.9, 1],
    [`sparse, rank 2, ${dimensions} signals`, median(pair), 0, 0.2],
    [`deflation, ${dimensions} signals`, median(deflated), 0, 0.15],
  ];
}

export function ellipticalFigures(seeds: number): Figure[] {
  const dimensions = 100;
  const truth = twoBlocks(dimensions);
  const medians = (isHeavy: boolean): number[] => {
    const errors = times(seeds, (seed) => {
      const random = new Random(300 + seed);
      const trackers = [
        new StreamingSparseEca({ dimensions, seed }),
        new StreamingSparsePca({ dimensions, seed, denseBlocks: 12 }),
      ];
      feed(trackers, 2000, () => {
        const normal = noise(random, dimensions);
        // A radius of F(p, 1), for which the normal vector's own length serves as the numerator.
        const factor = isHeavy ? Math.sqrt(squaredLength(normal)) / dimensions / random.normal() ** 2 : 1;
        const x = normal.map((value) => factor * value);
        for (const [place, score] of innerProducts(truth, x, dimensions).entries()) {
          addScaled(x, 0, truth, place * dimensions, dimensions, (Math.sqrt([6, 4][place]) - 1) * score);
        }
        return x;
      });
      return trackers.map(({ basis }) => distance(truth.subarray(0, dimensions), basis, dimensions));
    });
    return times(2, (place) => median(errors.map((each) => each[place])));
  };
  const [[gaussian], [heavy, plain]] = [medians(false), medians(true)];
  return [
    ['ECA, Gaussian', gaussian, 0, 0.16],
    ['ECA, heavy tails', heavy, 0, 0.16],
    ['sparse PCA, heavy tails', plain, 0.8, 1.001],
  ];
}

/** The design, the times in a cycle, the penalty and the most error. */
export const DYNAMIC_CASES = [
  ['common', 100, 1, 0.055],
  ['common', 50, 1.3, 0.07],
  ['irregular', 50, 1.3, 0.07],
] as const;
const CYCLE_VARIANCES = [30, 18, 10, 5, 3, 2, 1, 0.5, 0.2, 0.1];

function turningBasis(size: number, rank: number, phase: number): Float64Array {
  const angle = 2 * Math.PI * phase;
  const loadings = unit(
    Float64Array.of(Math.sin(angle), Math.cos(angle), Math.sin(2 * angle), Math.cos(2 * angle), Math.sin(3 * angle)),
  );
  const basis = new Float64Array(rank * size);
  for (let place = 0; place < rank; place++) basis.set(loadings, place * (size + 5));
  return basis;
}

export function dynamicFigures(
  [design, points, penalty, most]: (typeof DYNAMIC_CASES)[number],
  seeds: number,
  phases = 50,
): Figure[] {
  const size = 100;
  const errors = times(seeds, (seed) => {
    const random = new Random(400 + seed);
    const moments = new PhaseCovariance({
      dimensions: size,
      bins: design === 'common' ? points : 100,
      periodic: false,
    });
    for (let cycle = 0; cycle < 100; cycle++) {
      const scores = CYCLE_VARIANCES.map((variance) => Math.sqrt(variance) * random.normal());
      const count = design === 'common' ? points : points + 5 * (random.below(3) - 1);
      for (let point = 0; point < count; point++) {
        const phase = design === 'common' ? (point + 0.5) / points : random.uniform();
        const [x, basis] = [noise(random, size, Math.sqrt(3)), turningBasis(size, scores.length, phase)];
        for (const [place, score] of scores.entries()) addScaled(x, 0, basis, place * size, size, score);
        moments.update(x, phase);
      }
    }
    return times(phases, (point) => {
      const phase = (point + 0.5) / phases;
      const covariance = moments.covarianceAt(phase, 0.055);
      const errorWith = (penalty: number, threshold: number): number =>
        squaredSines(turningBasis(size, 3, phase), dynamicComponents(covariance, 3, { penalty, threshold }), size);
      return [errorWith(penalty, 0.002), errorWith(0, 0)];
    });
  }).flat();
  const [sparse, plain] = times(2, (place) => mean(errors.map((each) => each[place])));
  return [
    [`dynamic PCA, ${design}, ${points} times`, sparse, 0, most],
    [`no penalty, ${design}, ${points} times`, plain, 2 * sparse, 0.5],
  ];
}

/** History PCA as a monitor, with the detector's own T² and residuals, under the textbook limits at 99%. */
export function monitorFigures(seeds: number): Figure[] {
  const [size, rank, variances] = [20, 3, [9, 4, 2]];
  const runs = times(seeds, (seed) => {
    const random = new Random(500 + seed);
    const axes = randomBasis(size, rank + 1, random);
    const truth = axes.slice(0, rank * size);
    const draw = (): Float64Array => spiked(random, truth, variances, 0.3);
    const [steady, fading] = [Infinity, 500].map(
      (memory) => new HistoryPca({ dimensions: size, rank, seed, pace: 1, memory }),
    );
    feed([steady, fading], 5000, draw);
    const model = new Model(size, rank);
    model.scale.fill(1);
    model.vectors.set(steady.basis);
    model.variances.set(steady.eigenvalues);
    model.settle(0.09, 5000, 0);
    const spe = (x: Float64Array): number => squaredSines(model.vectors, x, size);
    const clean = times(2000, () => spe(draw()));
    const [centre, spread] = [mean(clean), jStat.variance(clean)];
    const limit = (spread / (2 * centre)) * jStat.chisquare.inv(0.99, (2 * centre ** 2) / spread);
    const normal = times(5000, draw);
    const residuals = new Float64Array(size);
    const faulty = times(2000, (step) => draw().map((value, signal) => value + (signal === step % size ? 2.4 : 0)));
    const isFirst = faulty.map((x, step) => {
      model.residuals(x, residuals);
      return Number(largestIndices(residuals, 1)[0] === step % size);
    });

    const settledError = squaredSines(truth, fading.basis, size);
    const [reference, turned] = [fading.basis.slice(), truth.slice()];
    for (let at = 0; at < size; at++)
      turned[2 * size + at] = Math.cos(Math.PI / 6) * axes[2 * size + at] + axes[3 * size + at] / 2;
    const drifts = [500, 500, 2000].map((count) => {
      feed([steady, fading], count, () => spiked(random, turned, variances, 0.3));
      return distance(reference, fading.basis, size);
    });
    return [
      model.rank,
      share(
        normal.map((x) => model.hotelling(x)),
        (value) => value > 11.345,
      ),
      share(normal.map(spe), (value) => value > limit),
      share(faulty.map(spe), (value) => value > limit),
      mean(isFirst),
      settledError,
      ...drifts,
      distance(model.vectors, steady.basis, size),
    ];
  });
  const ranges = [
    ['rank found', 3, 3],
    ['false alarms of T²', 0.007, 0.014],
    ['false alarms of SPE', 0.007, 0.014],
    ['offsets flagged by SPE', 0.97, 1],
    ['culprit ranked first', 0.99, 1],
    ['error with forgetting', 0.001, 0.002],
    ['drift after 500', 0.26, 0.36],
    ['drift after 1,000', 0.38, 0.48],
    ['drift after 3,000', 0.45, 0.55],
    ['drift without forgetting', 0, 0.25],
  ] as const;
  return ranges.map(([name, least, most], place) => [name, mean(runs.map((run) => run[place])), least, most]);
}
