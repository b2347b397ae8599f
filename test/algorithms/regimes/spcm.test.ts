import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { fromEigen, randomBasis } from '../../../src/algorithms/pca/linear.js';
import {
  ShapeLibrary,
  spcmCrp,
  spcmDistance,
  spcmSimilarity,
  spectrumOf,
} from '../../../src/algorithms/regimes/index.js';
import {
  addPoint,
  emptySums,
  logDensity,
  NormalInverseWishart,
} from '../../../src/algorithms/regimes/normal-inverse-wishart.js';
import { clustersOf, linkSampler } from '../../../src/algorithms/regimes/spcm-crp.js';
import { estimatedSpectrum, logUniform } from './shapes.js';

const of = (...values) => Float64Array.from(values);
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const TOY_SHAPES = [
  [1, 1, 1, 1, 1, 1],
  [1, 10, 10, 10, 1, 1],
  [1, 10, 20, 30, 40, 50],
];

test.each([
  [[4, 1], [1, 1], 'paper', 0.25],
  [[400, 100], [1, 1], 'paper', 25],
  [[9, 4, 1], [1, 1, 1], 'paper', 2 / 3],
  [[4, 1], [1, 1], 'normalised', 0.125],
  [[400, 100], [1, 1], 'normalised', 0.125],
])('Δ(%j, %j) in %s mode', (a, b, mode, distance) => {
  expect(spcmDistance(of(...a), of(...b), mode)).toBeCloseTo(distance, 12);
});

test('Δ is symmetric, and blind to rotation and a common scale', () => {
  const random = new Random(1);
  for (let draw = 0; draw < 1000; draw++) {
    const size = 2 + random.below(7);
    const [a, b] = [0, 1].map(() => new Float64Array(size).map(() => logUniform(random, 0.01, 1)));
    const turned = (values, scale = 1) =>
      spectrumOf(fromEigen(randomBasis(size, size, random), values).map((value) => scale * value));
    const [first, second, scale] = [turned(a), turned(b), logUniform(random, 0.1, 10)];
    for (const mode of ['paper', 'normalised']) {
      expect(spcmDistance(first, turned(a, scale), mode)).toBeLessThan(1e-12);
      expect(spcmDistance(first, second, mode) / spcmDistance(second, first, mode)).toBeCloseTo(1, 9);
    }
    expect(spcmDistance(first, turned(b, scale)) / spcmDistance(first, second)).toBeCloseTo(1, 9);
  }
});

test('a constant channel, or a constant window, gives a finite similarity', () => {
  for (const covariance of [of(1, 0, 0, 0), of(0, 0, 0, 0)]) {
    expect(spcmSimilarity(spectrumOf(covariance), of(1e60, 2e59))).toSatisfy((value) => value > 0 && value <= 1);
  }
});

test("the paper's three 6-D shapes are recovered, and one shape stays one", () => {
  const truth = TOY_SHAPES.flatMap((_, shape) => Array(20).fill(shape)).join();
  const right = SEEDS.map((seed) => {
    const random = new Random(seed);
    const spectra = TOY_SHAPES.flatMap((shape) => Array.from({ length: 20 }, () => estimatedSpectrum(shape, random)));
    expect(new Set(spcmCrp(spectra.slice(20, 40), { random }).clusters).size).toBe(1);
    if (process.env.FIGURES)
      console.log('paper', spcmCrp(spectra, { random, mode: 'paper' }).clusters.join() === truth);
    return spcmCrp(spectra, { random }).clusters.join() === truth;
  });
  if (process.env.FIGURES) console.log(right);
  expect(right.filter(Boolean).length).toBeGreaterThanOrEqual(9);
});

test.each([[[0]], [[0, 0]], [[0, 1]], [[0, 1, 0]], [[0, 1, 2]], [[0, 1, 1, 2, 0]]])(
  'as few as %j are grouped',
  (shapes) => {
    const random = new Random(2);
    const spectra = shapes.map((shape) => estimatedSpectrum(TOY_SHAPES[shape], random));
    expect(spcmCrp(spectra, { random }).clusters).toEqual(shapes);
  },
);

/** The product of the bivariate Student densities of each point given those before it. */
function marginalByPrediction(points, mean, weight, [xx, xy, yy], degrees) {
  let density = 1;
  for (const point of points) {
    const [x, y] = [point[0] - mean[0], point[1] - mean[1]];
    const [shrink, determinant] = [weight / (weight + 1), xx * yy - xy * xy];
    const distance = (shrink * (yy * x * x - 2 * xy * x * y + xx * y * y)) / determinant;
    density *=
      (((degrees - 1) * shrink) / (2 * Math.PI * Math.sqrt(determinant))) * (1 + distance) ** (-(degrees + 1) / 2);
    [xx, xy, yy] = [xx + shrink * x * x, xy + shrink * x * y, yy + shrink * y * y];
    mean = [mean[0] + x / (weight + 1), mean[1] + y / (weight + 1)];
    [weight, degrees] = [weight + 1, degrees + 1];
  }
  return density;
}

const POINTS = [
  [1, 0],
  [0.8, 0.6],
  [0.6, 0.8],
  [0, 1],
];

test('the sampler visits partitions as often as the exact posterior says', () => {
  const exact = new Map();
  for (let code = 0; code < 256; code++) {
    const links = [0, 1, 2, 3].map((item) => (code >> (2 * item)) & 3);
    const clusters = clustersOf(links);
    let weight = 0.5 ** links.filter((link, item) => link !== item).length;
    for (const cluster of new Set(clusters)) {
      const members = POINTS.filter((_, item) => clusters[item] === cluster);
      weight *= marginalByPrediction(members, [0.6, 0.6], 1, [0.5, 0.24, 0.5], 4);
    }
    exact.set(clusters.join(), (exact.get(clusters.join()) ?? 0) + weight);
  }
  const sweeps = process.env.FIGURES ? 100_000 : 30_000;
  const [links, seen, random] = [[0, 1, 2, 3], new Map(), new Random(3)];
  const sampler = linkSampler(new Float64Array(16).fill(0.5), of(...POINTS.flat()), links);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    sampler.sweep(random);
    const partition = clustersOf(links).join();
    seen.set(partition, (seen.get(partition) ?? 0) + 1);
  }
  const total = [...exact.values()].reduce((sum, weight) => sum + weight);
  const variation =
    [...exact].reduce((sum, [key, weight]) => sum + Math.abs(weight / total - seen.get(key) / sweeps), 0) / 2;
  if (process.env.FIGURES) console.log({ variation });
  expect(exact.size).toBe(15);
  expect(variation).toBeLessThan(0.02);
});

test("Gaussians drawn from the posterior average to the next point's predictive density", () => {
  const [prior, sums, random] = [new NormalInverseWishart(of(0, 1), 2, of(2, 0, 1, 3), 4), emptySums(2), new Random(4)];
  for (const point of POINTS) addPoint(sums, of(...point), 0, 2);
  const [before, after] = [POINTS, [...POINTS, [1, 2]]].map((points) =>
    marginalByPrediction(points, [0, 1], 2, [2, 1, 3], 4),
  );
  expect(prior.logMarginal(sums)).toBeCloseTo(Math.log(before), 8);
  let mean = 0;
  for (let draw = 0; draw < 20_000; draw++)
    mean += Math.exp(logDensity(prior.gaussian(sums, random), of(1, 2), 0)) / 20_000;
  expect(mean / (after / before)).toSatisfy((ratio) => Math.abs(ratio - 1) < 0.03);
});

test('a library keeps a rare regime, under the same number, through many common windows', () => {
  const [library, random] = [new ShapeLibrary({ dimensions: 3, capacity: 16 }), new Random(5)];
  const add = (shape, count) => {
    for (let window = 0; window < count; window++) library.add(estimatedSpectrum(shape, random, 200));
    library.refit();
  };
  add([4, 2, 1], 10);
  add([100, 1, 1], 3);
  const regimes = () => [of(4, 2, 1), of(100, 1, 1)].map((shape) => library.regime(library.nearest(shape)));
  expect(regimes()).toEqual([1, 2]);
  for (let round = 0; round < 10; round++) add([4, 2, 1], 8);
  expect(regimes()).toEqual([1, 2]);
});
