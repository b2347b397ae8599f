// The clustering methods against their papers' figures. Usage: tsx scripts/acceptance/clustering.ts CLUSTERING_DATA_FOLDER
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
} from '../../src/algorithms/clustering/index.js';
import { Random } from '../../src/algorithms/common/random.js';
import {
  adjustedRandIndex,
  bananas,
  blobs,
  costOf,
  fed,
  gridOfBlobs,
  type Labelled,
  labelsOf,
  meanDiameter,
  normalisedMutualInformation,
  rangeScaled,
  readLabelled,
  shuffled,
  totalScatter,
} from '../../test/algorithms/clustering/support.js';
import { median, sum } from '../../test/support/numbers.js';
import { report } from './report.js';

const folder = process.argv[2] ?? '.';
const raw = (name: string): Labelled => readLabelled(folder, name);
const scaled = (name: string): Labelled => rangeScaled(raw(name));
const countOf = (labels: Iterable<number>): number => new Set(labels).size;

function calinskiHarabasz(points: number[][], labels: ArrayLike<number>): number {
  const rows = WeightedClusters.ofPoints(points);
  const within = totalScatter(rows.pooled(labels));
  const whole = totalScatter(rows.pooled(new Int32Array(points.length)));
  const count = countOf(Array.from(labels));
  return (whole - within) / (count - 1) / (within / (points.length - count));
}

/** The share of each found cluster that is in its commonest class, and the cluster's size. */
function majorities(found: number[], truth: number[]): { share: number; size: number }[] {
  return [...new Set(found)].map((cluster) => {
    const classes = truth.filter((_, row) => found[row] === cluster);
    const most = Math.max(...[...new Set(classes)].map((label) => classes.filter((each) => each === label).length));
    return { share: most / classes.length, size: classes.length };
  });
}

function birch(): void {
  const random = new Random(1);
  const sine = blobs(
    Array.from({ length: 100 }, (_, at) => [2 * Math.PI * at, 25 * Math.sin((2 * Math.PI * at) / 25)]),
    1000,
  );
  const parts = Array.from({ length: 100 }, (_, at) =>
    blobs(
      [[100 * random.uniform(), 100 * random.uniform()]],
      random.below(2000),
      Math.SQRT2 * 2 * random.uniform(),
      at,
    ),
  );
  const points = parts.flatMap((part) => part.points);
  const scattered = { points, labels: parts.flatMap((part, label) => part.labels.map(() => label)) };
  for (const [name, set, most] of [
    ['DS1 shuffled', shuffled(gridOfBlobs(1000)), 1.92],
    ['DS1 in order', gridOfBlobs(1000), 1.95],
    ['DS2 shuffled', shuffled(sine), 2.03],
    ['DS2 in order', sine, 2.03],
    ['DS3', shuffled(scattered), meanDiameter(WeightedClusters.ofPoints(points).pooled(scattered.labels))],
  ] as const) {
    const tree = fed(new Birch({ dimensions: 2, branching: 28, nodes: 80, capacity: 80 * 28 }), set.points);
    const diameter = meanDiameter(refineCentres(tree.group({ clusters: 100 }), set.points));
    report(diameter <= most, `BIRCH, ${name}: mean diameter ${diameter.toFixed(3)}, at most ${most.toFixed(2)}`);
  }
}

function clubsRules(): void {
  for (const [rule, name, read, count, index] of [
    ['paper', 'r15', raw, 15, 0.989],
    ['paper', 'r15', scaled, 15, 0.989],
    ['paper', 'd31', scaled, 31, 0.946],
    ['paper', 's1', raw, 4, 0.34],
    ['ch', 's1', raw, 15, 0.988],
    ['ch', 's2', raw, 15, 0.933],
    ['ch', 's3', raw, 15, 0.722],
    ['ch', 's4', raw, 15, 0.624],
    ['ch', 'a1', raw, 20, 0.957],
    ['ch', 'r15', raw, 15, 0.989],
    ['ch', 'd31', raw, 31, 0.945],
    ['ch', 'unbalance', raw, 8, 1],
    ['ch', 'wine', scaled, 3, 0.82],
    ['ch', 'seeds', scaled, 3, 0.717],
  ] as const) {
    const { points, labels } = read(name);
    const found = clubs(WeightedClusters.ofPoints(points), { rule }).labels;
    const measured = adjustedRandIndex(found, labels);
    const passed = Math.abs(countOf(found) - count) <= (rule === 'paper' ? 1 : 0) && measured >= index - 0.03;
    report(passed, `CLUBS by ${rule}, ${read.name} ${name}: ${countOf(found)} clusters, ARI ${measured.toFixed(3)}`);
  }
  const modesOf = ({ points }: Labelled): number[] => {
    const { clusters } = fed(new Birch({ dimensions: points[0].length }), points).summarise();
    return labelsOf({ clusters, ...clubs(clusters) }, points);
  };
  for (const name of ['s1', 'r15', 'unbalance']) {
    const set = shuffled(scaled(name));
    const found = modesOf(set);
    const index = adjustedRandIndex(found, set.labels);
    const passed = Math.abs(countOf(found) - countOf(set.labels)) <= 1 && index >= 0.9;
    report(passed, `CLUBS by modes on BIRCH, ${name}: ${countOf(found)} clusters, ARI ${index.toFixed(3)}`);
  }
  const office = scaled('occupancy');
  const parts = majorities(modesOf(office), office.labels);
  const share = sum(parts.map((part) => part.share * part.size)) / office.labels.length;
  report(
    share >= 0.88 && parts.length <= 20,
    `CLUBS by modes on BIRCH, occupancy: ${parts.length} clusters, purity ${share.toFixed(3)}`,
  );
}

function partitioning(): void {
  for (const [name, evolvingCount, evolvingIndex, offlineCount, offlineIndex] of [
    ['pima', 22, 572.27, 21, 601.6],
    ['banknote', 27, 932.67, 28, 1128.1],
    ['s1', 84, 6178.37, 15, 22675],
    ['s2', 65, 4813.6, 18, 12110],
    ['occupancy', 131, 21530.4, 18, 34653],
  ] as const) {
    const { points: rows, labels } = raw(name);
    // The paper has the office's training file first.
    const points =
      name === 'occupancy' ? [...rows.slice(2665, 10808), ...rows.slice(0, 2665), ...rows.slice(10808)] : rows;
    const { clusters } = fed(
      new EvolvingPartitioning({ dimensions: rows[0].length, capacity: 4096 }),
      points,
    ).summarise();
    const evolving = calinskiHarabasz(
      points,
      points.map((point) => clusters.nearest(point)),
    );
    report(
      clusters.count === evolvingCount && Math.abs(evolving / evolvingIndex - 1) <= 0.005,
      `evolving ADP, ${name}: ${clusters.count} clouds, CH ${evolving.toFixed(1)} (paper ${evolvingCount}, ${evolvingIndex})`,
    );
    const found = partitionOffline(WeightedClusters.ofPoints(points)).labels;
    const offline = calinskiHarabasz(points, found);
    // One cloud more or fewer halves this set's index, so it is judged against its classes.
    const isGood =
      name === 's1' ? adjustedRandIndex(found, labels) >= 0.9 : Math.abs(offline / offlineIndex - 1) <= 0.12;
    report(
      isGood && Math.abs(countOf(found) - offlineCount) <= 3,
      `offline ADP, ${name}: ${countOf(found)} clouds, CH ${offline.toFixed(1)} (paper ${offlineCount}, ${offlineIndex})`,
    );
  }
}

function skeletons(): void {
  for (const outliers of [1000, 2000]) {
    const runs = [1, 2, 3, 4, 5].map((seed) => {
      const { points, labels } = bananas(outliers, 18, seed);
      const summary = fed(new SkeletonClustering({ dimensions: 20, seed }), points).summarise();
      const heavy = [...summary.labels.keys()].filter((slot) => summary.labels[slot] >= 0);
      const slots = WeightedClusters.ofPoints(heavy.map((slot) => summary.clusters.centre(slot)));
      const truth = labels.filter((label) => label >= 0);
      const found = points
        .filter((_, row) => labels[row] >= 0)
        .map((point) => {
          const slot = slots.nearest(point);
          return slots.squaredDistanceToPoint(slot, point) <= (1.5 * 0.07) ** 2 ? summary.labels[heavy[slot]] : -1;
        });
      const isClaimed = (_: number, row: number): boolean => found[row] >= 0;
      const parts = majorities(found.filter(isClaimed), truth.filter(isClaimed));
      return [sum(parts.map(({ share }) => share)) / parts.length, adjustedRandIndex(found, truth), parts.length];
    });
    const [purity, index, count] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
    report(
      purity >= 0.98 && index >= 0.9 && count <= 4,
      `skeletons, bananas and ${outliers} outliers: ${count} clusters, purity ${purity.toFixed(3)}, ARI ${index.toFixed(3)}`,
    );
  }
}

function facilities(): void {
  for (const [order, { points }] of Object.entries({ shuffled: shuffled(raw('s1')), 'in order': raw('s1') })) {
    for (const [method, centres] of Object.entries({
      LSEARCH: lsearch(WeightedClusters.ofPoints(points), 15, { candidates: 200 }),
      STREAM: fed(new StreamLsearch({ dimensions: 2, clusters: 15 }), points).group(),
    })) {
      const ratio = costOf(centres, points) / 8.9176e12;
      report(
        centres.count === 15 && ratio <= 1.01,
        `${method}, s1 ${order}: ${ratio.toFixed(4)} of the best known cost`,
      );
    }
  }
  const { points } = shuffled(gridOfBlobs(1000));
  const stream = fed(new StreamLsearch({ dimensions: 2, clusters: 100, capacity: 2500, candidates: 500 }), points);
  const cost = costOf(stream.group(), points);
  report(cost <= 180_000, `STREAM, DS1: cost ${Math.round(cost)} (paper 176136)`);
}

function kernels(): void {
  for (const seed of [1, 2, 3]) {
    const { points, labels } = shuffled(scaled('s1'), seed);
    const method = fed(new StreamKernelKMeans({ dimensions: 2, clusters: 15, radius: 0.1, seed }), points);
    const found = points.map((point) => method.labelOf(point));
    const information = normalisedMutualInformation(found, labels);
    report(
      information >= 0.96 && method.sampleCount <= 170,
      `kernel k-means, s1: NMI ${information.toFixed(3)} from ${method.sampleCount} samples`,
    );
  }
}

for (const check of [birch, clubsRules, partitioning, skeletons, kernels, facilities]) check();
