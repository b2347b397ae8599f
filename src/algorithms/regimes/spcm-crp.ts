import type { Random } from '../common/random.js';
import { symmetricEigen } from '../pca/linear.js';
import { drawByLogWeight } from './draws.js';
import { addedSums, addPoint, emptySums, NormalInverseWishart, type Sums } from './normal-inverse-wishart.js';
import { type SpcmMode, spcmSimilarity } from './spcm.js';

/** α: the prior weight of a link from an item to itself. */
const CONCENTRATION = 1;
const RIDGE = 1e-6;

/** The items' coordinates in the Laplacian's first eigenvectors, each scaled to unit length, end to end. */
function spectralEmbedding(similarities: Float64Array, count: number): Float64Array {
  const degrees = new Float64Array(count);
  for (let cell = 0; cell < similarities.length; cell++) degrees[cell % count] += similarities[cell];
  const { values, vectors } = symmetricEigen(
    similarities.map((value, cell) => value / Math.sqrt(degrees[Math.floor(cell / count)] * degrees[cell % count])),
    count,
  );
  // Two items of one shape give the Laplacian an eigenvalue of 1. Without that as the top of the range, items that
  // all differ, or only two, could never be told apart.
  const middle = (1 + Math.exp(1 - Math.min(0, values[count - 1]))) / 2;
  const dimensions = values.filter((value) => Math.exp(1 - value) < middle).length;
  const points = new Float64Array(count * dimensions);
  for (let item = 0; item < count; item++) {
    const point = Array.from({ length: dimensions }, (_, axis) => vectors[axis * count + item]);
    const length = Math.hypot(...point) || 1;
    for (const [axis, value] of point.entries()) points[item * dimensions + axis] = value / length;
  }
  return points;
}

/** Each item's connected component, numbered in order of first appearance. */
export function clustersOf(links: readonly number[]): number[] {
  const parents = [...links.keys()];
  const rootOf = (item: number): number => {
    while (parents[item] !== item) item = parents[item] = parents[parents[item]];
    return item;
  };
  for (const [item, link] of links.entries()) parents[rootOf(item)] = rootOf(link);
  const numbers = links.map(() => -1);
  let count = 0;
  return links.map((_, item) => {
    const root = rootOf(item);
    if (numbers[root] < 0) numbers[root] = count++;
    return numbers[root];
  });
}

/** A Gibbs sampler of a similarity-dependent Chinese restaurant process over embedded points. */
export function linkSampler(
  similarities: Float64Array,
  points: Float64Array,
  links: number[],
): { sweep(random: Random): void; logPosterior(): number } {
  const count = links.length;
  const size = points.length / count;
  const sumsBy = (clusters: readonly number[]): Sums[] => {
    const sums: Sums[] = [];
    for (const [item, cluster] of clusters.entries()) {
      sums[cluster] ??= emptySums(size);
      addPoint(sums[cluster], points, item * size, size);
    }
    return sums;
  };
  const [moments] = sumsBy(links.map(() => 0)).map((sums) => sums.map((sum) => sum / count));
  const scale = moments.slice(1 + size).map((value, cell) => value + (cell % (size + 1) === 0 ? RIDGE : 0));
  const prior = new NormalInverseWishart(moments.slice(1, 1 + size), 1, scale, count);
  const logLinkPrior = (item: number, link: number): number =>
    Math.log(link === item ? CONCENTRATION : similarities[item * count + link]);
  return {
    sweep(random): void {
      const order = [...links.keys()];
      random.shuffle(order);
      for (const item of order) {
        links[item] = item;
        const clusters = clustersOf(links);
        const sums = sumsBy(clusters);
        const own = sums[clusters[item]];
        const alone = prior.logMarginal(own);
        const gains = sums.map((other) =>
          other === own ? 0 : prior.logMarginal(addedSums(own, other)) - alone - prior.logMarginal(other),
        );
        const logWeights = clusters.map((cluster, link) => logLinkPrior(item, link) + gains[cluster]);
        links[item] = drawByLogWeight(logWeights, random);
      }
    },
    logPosterior: () =>
      links.reduce((sum, link, item) => sum + logLinkPrior(item, link), 0) +
      sumsBy(clustersOf(links)).reduce((sum, sums) => sum + prior.logMarginal(sums), 0),
  };
}

export interface SpcmCrpOptions {
  readonly random: Random;
  /** Default 30. */
  readonly sweeps?: number;
  readonly mode?: SpcmMode;
  /** To go on from an earlier result for the same items. Default: each item alone. */
  readonly links?: readonly number[];
}

/** SPCM-CRP: groups spectra by shape without being told how many groups there are. Gives the likeliest sweep. */
export function spcmCrp(
  spectra: readonly Float64Array[],
  { random, sweeps = 30, mode, links: earlier }: SpcmCrpOptions,
): { clusters: number[]; links: number[] } {
  const count = spectra.length;
  const similarities = Float64Array.from(spectra.flatMap((a) => spectra.map((b) => spcmSimilarity(a, b, mode))));
  const points = spectralEmbedding(similarities, count);
  let best = spectra.map(() => 0);
  if (points.length > count) {
    const links = [...(earlier ?? spectra.keys())];
    const sampler = linkSampler(similarities, points, links);
    for (let sweep = 0, highest = Number.NEGATIVE_INFINITY; sweep < sweeps; sweep++) {
      sampler.sweep(random);
      const logPosterior = sampler.logPosterior();
      if (logPosterior > highest) [best, highest] = [[...links], logPosterior];
    }
  }
  return { clusters: clustersOf(best), links: best };
}
