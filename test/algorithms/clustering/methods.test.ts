import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  Birch,
  clubs,
  EvolvingPartitioning,
  lsearch,
  partitionOffline,
  refineCentres,
  SkeletonClustering,
  StreamKernelKMeans,
  StreamLsearch,
  WeightedClusters,
} from '../../../src/algorithms/clustering/index.js';
import { kMeans } from '../../../src/algorithms/clustering/k-means.js';
import { KernelEmbedding } from '../../../src/algorithms/clustering/kernel-embedding.js';
import { FacilitySearch } from '../../../src/algorithms/clustering/lsearch.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { sum } from '../../support/numbers.js';
import {
  adjustedRandIndex,
  bananas,
  blobs,
  costOf,
  fed,
  gridOfBlobs,
  labelsOf,
  meanDiameter,
  normalisedMutualInformation,
  rowsOf,
  shuffled,
  totalScatter,
  unevenModes,
} from './support.js';

const SQUARE = [
  [0, 0],
  [10, 0],
  [0, 10],
  [10, 10],
];
const SEEDS = [1, 2, 3, 4, 5];
const countOf = (labels) => new Set([...labels].filter((label) => label >= 0)).size;
const smallIntegerPoints = fc.array(fc.tuple(fc.nat(30), fc.nat(30)), { minLength: 1, maxLength: 300 });

describe.each([
  ['BIRCH', Birch],
  ['evolving ADP', EvolvingPartitioning],
  ['skeleton clustering', SkeletonClustering],
  ['STREAM', StreamLsearch],
  ['kernel k-means', StreamKernelKMeans],
])('%s in little room', (_, Method) => {
  const build = (options = {}) => new Method({ dimensions: 2, capacity: 48, radius: 1, ...options });
  const weightNear = (clusters, centre) =>
    sum(rowsOf(clusters).map((row) => (clusters.squaredDistanceToPoint(row, centre) < 9 ? clusters.weight(row) : 0)));

  it.each(['dwelling', 'shuffled'])('keeps the weight of each of four modes, %s', (order) => {
    const set = blobs(SQUARE, 1000, 0.3);
    const { clusters } = fed(build(), (order === 'shuffled' ? shuffled(set) : set).points).summarise();
    for (const centre of SQUARE) expect(weightNear(clusters, centre) / 1000).toBeCloseTo(1, 1);
  });

  it('forgets a mode that has ended', () => {
    const points = [...blobs([SQUARE[0]], 500, 0.3).points, ...blobs([SQUARE[3]], 3000, 0.3).points];
    const { clusters } = fed(build({ halfLife: 200 }), points).summarise();
    expect(weightNear(clusters, SQUARE[0])).toBeLessThan(0.5);
    expect(weightNear(clusters, SQUARE[3])).toBeGreaterThan(200);
    expect(clusters.totalWeight).toBeLessThan(400);
  });
});

it.each([
  ['BIRCH', () => new Birch({ dimensions: 2, capacity: 8, branching: 3 })],
  ['STREAM', () => new StreamLsearch({ dimensions: 2, capacity: 8, clusters: 2 })],
])('%s loses no weight and no scatter, however often it reduces', (_, build) => {
  const check = (points) => {
    const whole = (clusters) => clusters.pooled(new Int32Array(clusters.count));
    const [kept, exact] = [whole(fed(build(), points).summarise().clusters), whole(WeightedClusters.ofPoints(points))];
    expect(kept.weight(0)).toBe(points.length);
    expect(kept.scatter(0)).toBeCloseTo(exact.scatter(0), 6);
  };
  fc.assert(fc.property(smallIntegerPoints, check), { seed: 1, numRuns: 60 });
});

describe('BIRCH', () => {
  it.each(['ward', 'average'])("reaches the paper's diameter on its grid, by %s linkage", (linkage) => {
    const { points } = shuffled(gridOfBlobs(150));
    const tree = fed(new Birch({ dimensions: 2, capacity: 1500 }), points);
    const clusters = refineCentres(tree.group({ clusters: 100, linkage }), points);
    expect(tree.rebuilds).toBeGreaterThan(0);
    expect(clusters.count).toBe(100);
    expect(meanDiameter(clusters)).toBeLessThan(linkage === 'ward' ? 1.92 : 2.05);
  });

  it('stops merging at a radius', () => {
    expect(fed(new Birch({ dimensions: 2 }), blobs(SQUARE, 200).points).group({ maxRadius: 3 }).count).toBe(4);
  });

  it('can drop outliers, which otherwise coarsen the tree', () => {
    const random = new Random(1);
    const points = shuffled(blobs(SQUARE, 1000, 0.3)).points.map((point, row) =>
      row % 20 === 19 ? [1000 * random.normal(), 1000 * random.normal()] : point,
    );
    const [keeping, dropping] = [false, true].map((discardOutliers) =>
      fed(new Birch({ dimensions: 2, capacity: 48, discardOutliers }), points),
    );
    expect(dropping.threshold).toBeLessThan(keeping.threshold / 10);
    expect(dropping.summarise().clusters.totalWeight + dropping.discarded).toBe(points.length);
  });
});

describe('CLUBS', () => {
  const modesOf = (points, options?) => {
    const { clusters } = fed(new Birch({ dimensions: points[0].length }), points).summarise();
    return labelsOf({ clusters, ...clubs(clusters, options) }, points);
  };

  it.each([1, 2, 3])('finds four modes of unequal share, seed %i', (seed) => {
    const { points, labels } = unevenModes(20_000, seed);
    const found = modesOf(points);
    expect(countOf(found)).toBe(4);
    expect(adjustedRandIndex(found, labels)).toBeGreaterThanOrEqual(0.98);
  });

  it.each([2, 5])('leaves one Gaussian in %i dimensions whole', (dimensions) => {
    for (const [seed, size] of [1000, 3000, 3000, 5000].entries()) {
      expect(countOf(modesOf(blobs([Array(dimensions).fill(0)], size, 1, seed + 1).points))).toBe(1);
    }
  });

  it.each([250, 2500])('finds four blobs of %i points', (each) => {
    expect(countOf(modesOf(shuffled(blobs(SQUARE, each)).points))).toBe(4);
  });

  it.each(['modes', 'ch'])('by the %s rule does not depend on unit or offset', (rule) => {
    const [plain, ...others] = [(x) => x, (x) => 1000 * x, (x) => x + 1e6].map(
      (change) =>
        clubs(WeightedClusters.ofPoints(blobs(SQUARE, 200).points.map((p) => p.map(change))), { rule }).labels,
    );
    expect(countOf(plain)).toBe(4);
    expect(others).toEqual([plain, plain]);
  });
});

describe('autonomous data partitioning', () => {
  it('follows the rules on a stream worked by hand', () => {
    // 10 and 4 are extremes of density; 9 and 1 are in range and in reach; 4 stays alone.
    const { clusters } = fed(new EvolvingPartitioning({ dimensions: 1 }), [[0], [10], [4], [9], [1]]).summarise();
    expect(rowsOf(clusters).map((row) => [clusters.mean(row, 0), clusters.weight(row)])).toEqual([
      [0.5, 2],
      [9.5, 2],
    ]);
  });

  it('gives a stuck sensor one cloud', () => {
    const points = Array(50).fill([3, 4]);
    expect(
      fed(new EvolvingPartitioning({ dimensions: 2 }), points)
        .summarise()
        .clusters.weight(0),
    ).toBe(50);
    expect(countOf(partitionOffline(WeightedClusters.ofPoints(points)).labels)).toBe(1);
  });

  it('offline, puts no two blobs in one cloud, and counts a weight as that many copies', () => {
    const { points, labels } = blobs(SQUARE, 150);
    const rounded = points.map((point) => point.map((x) => Math.round(2 * x)));
    const rows = WeightedClusters.ofPoints(rounded);
    const found = partitionOffline(rows).labels;
    expect(countOf(found)).toBeLessThan(new Set(rounded.map(String)).size / 5);
    expect(new Set(labels.map((label, row) => `${label} ${found[row]}`)).size).toBe(countOf(found));
    const keys = [...new Set(rounded.map(String))];
    const distinct = rounded.map((point) => keys.indexOf(String(point)));
    const weighted = partitionOffline(rows.pooled(distinct)).labels;
    expect(distinct.map((row) => weighted[row])).toEqual([...found]);
  });
});

describe('skeleton clustering', () => {
  it('follows curved clusters among outliers', () => {
    const { points, labels } = bananas(1000, 18, 1);
    const summary = fed(new SkeletonClustering({ dimensions: 20 }), points).summarise();
    const inliers = points.filter((_, row) => labels[row] >= 0);
    const truth = labels.filter((label) => label >= 0);
    expect(adjustedRandIndex(labelsOf(summary, inliers), truth)).toBeGreaterThan(0.9);
  });

  it.each([
    [false, 1],
    [true, 2],
  ])('with splits %s, ends with %i of two discs that a bridge once joined', (splits, expected) => {
    const counts = SEEDS.map((seed) => {
      const random = new Random(seed);
      const points = Array.from({ length: 6000 }, (_, step) => {
        if (step < 1000 && random.uniform() < 0.3)
          return [0.38 + 0.24 * random.uniform(), 0.48 + 0.04 * random.uniform()];
        const [radius, angle] = [0.08 * Math.sqrt(random.uniform()), 2 * Math.PI * random.uniform()];
        return [0.3 + 0.4 * random.below(2) + radius * Math.cos(angle), 0.5 + radius * Math.sin(angle)];
      });
      const method = new SkeletonClustering({ dimensions: 2, seed, splits, minWeight: 600 });
      return countOf(fed(method, points).summarise().labels);
    });
    expect(counts.filter((count) => count === expected).length).toBeGreaterThanOrEqual(4);
  });
});

describe('LSEARCH', () => {
  it('comes close to the best partition that brute force finds', () => {
    const ratios = Array.from({ length: 20 }, (_, seed) => {
      const rows = WeightedClusters.ofPoints(blobs([[0, 0]], 7, 1, seed).points);
      const costs = Array.from({ length: 3 ** 6 }, (_, code) =>
        totalScatter(rows.pooled(rowsOf(rows).map((row) => Math.floor(code / 3 ** row) % 3))),
      );
      return totalScatter(lsearch(rows, 3)) / Math.min(...costs);
    });
    expect(Math.min(...ratios)).toBeGreaterThan(1 - 1e-9);
    expect(sum(ratios) / ratios.length).toBeLessThan(1.1);
  });

  it('gives exactly the number asked for, or the distinct points', () => {
    const check = (points, count) => {
      const distinct = new Set(points.map(String)).size;
      expect(lsearch(WeightedClusters.ofPoints(points), count).count).toBe(Math.min(count, distinct));
    };
    fc.assert(fc.property(smallIntegerPoints, fc.integer({ min: 1, max: 12 }), check), { seed: 1, numRuns: 100 });
  });

  it('matches the true centres of ten noisy cubes in a hundred dimensions', () => {
    const random = new Random(1);
    const anywhere = () => Array.from({ length: 100 }, () => 10 * random.uniform());
    const centres = Array.from({ length: 10 }, anywhere);
    const points = Array.from({ length: 1000 }, (_, row) =>
      row < 50 ? anywhere() : centres[row % 10].map((x) => x + 2 * random.uniform() - 1),
    );
    const found = lsearch(WeightedClusters.ofPoints(points), 10, { candidates: 120 });
    expect(costOf(found, points) / costOf(WeightedClusters.ofPoints(centres), points)).toBeLessThanOrEqual(1.02);
  });

  it('spends no centre on an outlier when cost is distance', () => {
    const rows = WeightedClusters.ofPoints([...blobs(SQUARE.slice(0, 2), 50, 0.3).points, [5, 100]]);
    const lightest = (clusters) => Math.min(clusters.weight(0), clusters.weight(1));
    expect(lightest(lsearch(rows, 2))).toBe(1);
    expect(lightest(lsearch(rows, 2, { cost: 'distance' }))).toBe(50);
  });

  it('in STREAM, is spread between readings', ({ onTestFinished }) => {
    const { step } = FacilitySearch.prototype;
    onTestFinished(() => Object.assign(FacilitySearch.prototype, { step }) && undefined);
    let steps = 0;
    FacilitySearch.prototype.step = function counted() {
      steps++;
      step.call(this);
    };
    const stream = new StreamLsearch({ dimensions: 2, capacity: 128 });
    const work = blobs(SQUARE, 1000).points.map((point) => {
      steps = 0;
      stream.update(point);
      return steps;
    });
    expect(Math.max(...work)).toBe(stream.options.stepsPerPoint);
  });
});

describe('stream kernel k-means', () => {
  it.each(SEEDS)('parts two rings, which plain k-means cannot, seed %i', (seed) => {
    const random = new Random(seed);
    const labels = Array.from({ length: 5000 }, () => random.below(2));
    const points = labels.map((label) => {
      const [radius, angle] = [(label ? 4 : 0.6) + 0.1 * random.normal(), 2 * Math.PI * random.uniform()];
      return [radius * Math.cos(angle), radius * Math.sin(angle)];
    });
    const options = { dimensions: 2, clusters: 2, capacity: 150, initialSamples: 60, seed };
    const method = fed(new StreamKernelKMeans(options), points);
    const [some, truth] = [points.slice(0, 500), labels.slice(0, 500)];
    const found = some.map((point) => method.labelOf(point));
    expect(normalisedMutualInformation(found, truth)).toBeGreaterThanOrEqual(0.95);
    expect(normalisedMutualInformation(kMeans(WeightedClusters.ofPoints(some), 2, random), truth)).toBeLessThan(0.4);
    expect(method.sampleCount).toBeGreaterThanOrEqual(80);
    expect(method.sampleCount).toBeLessThanOrEqual(130);
  });

  it('updates its eigenvectors so that they reproduce the kernel', () => {
    const { points } = blobs([[0, 0]], 8);
    const embedding = new KernelEmbedding({ dimensions: 2, capacity: 8, maxRank: 8, width: 1 });
    for (const [row, point] of points.entries()) {
      embedding.compare(point);
      if (row > 0) embedding.extend();
      embedding.samples.set(embedding.samples.append(), 1, point);
      if (row === 0) embedding.decompose();
    }
    const embedded = embedding.embedSamples();
    for (const [row, [x, y]] of points.entries()) {
      const kernel = Math.exp(-((x - points[0][0]) ** 2 + (y - points[0][1]) ** 2) / 2);
      expect(embedded.squaredDistance(row, embedded, 0)).toBeCloseTo(2 - 2 * kernel, 6);
    }
  });

  it('founds a cluster for each new mode with a full buffer, and none for lone outliers', () => {
    const { points, labels } = blobs(SQUARE, 1500, 0.5);
    const noisy = points.flatMap((point, row) => (row % 100 === 0 ? [point, [100 + row, 0]] : [point]));
    const method = fed(new StreamKernelKMeans({ dimensions: 2, capacity: 32 }), noisy);
    expect(method.sampleCount).toBe(32);
    expect(countOf(method.summarise().labels)).toBe(4);
    expect(adjustedRandIndex(labelsOf(method.summarise(), points), labels)).toBe(1);
  });
});
