// DBSCANR and W-DBSCANR against their paper's figures. Usage: tsx scripts/acceptance/dbscanr.ts CLUSTERING_DATA_FOLDER
import { Random } from '../../src/algorithms/common/random.js';
import { dbscanr, weightedDbscanr } from '../../src/algorithms/density/index.js';
import { adjustedRandIndex, rangeScaled, readLabelled } from '../../test/algorithms/clustering/support.js';
import { median, sum } from '../../test/support/numbers.js';
import { report } from './report.js';

const folder = process.argv[2] ?? '.';

function meanWeights({ labels, axisWeights }: ReturnType<typeof weightedDbscanr>): number[] {
  return [...axisWeights[0].keys()].map((axis) => sum([...labels].map((at) => axisWeights[at][axis])) / labels.length);
}

for (const [name, neighbours, paper, tolerance] of [
  ['aggregation', 12, 0.9978, 0.005],
  ['r15', 22, 0.9928, 0.005],
  ['pathbased', 6, 0.959, 0.005],
  ['spiral', 2, 1, 0.005],
  ['jain', 16, 1, 0.005],
  ['twodiamonds', 22, 0.995, 0.005],
  ['flame', 8, 0.9833, 0.02],
  ['d31', 35, 0.9354, 0.02],
] as const) {
  const { points, labels } = rangeScaled(readLabelled(folder, name));
  const found = dbscanr(points, neighbours);
  const index = adjustedRandIndex(found.labels, labels);
  const passed = found.clusterCount === new Set(labels).size && Math.abs(index - paper) <= tolerance;
  report(
    passed,
    `${name}, k = ${neighbours}: ${found.clusterCount} clusters, ARI ${index.toFixed(4)} (paper ${paper})`,
  );
}

const r15 = readLabelled(folder, 'r15');
const runs = [1, 2, 3, 4, 5, 6, 7].map((seed) => {
  const random = new Random(seed);
  const { points, labels } = rangeScaled({ ...r15, points: r15.points.map((point) => [...point, random.uniform()]) });
  const found = weightedDbscanr(points, { neighbours: 8 });
  const plain = dbscanr(points, 8);
  return [adjustedRandIndex(found.labels, labels), adjustedRandIndex(plain.labels, labels), meanWeights(found)[2]];
});
const [weighted, plain, noise] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
report(
  weighted >= 0.95 && plain <= 0.45 && noise <= 0.1,
  `r15 with a noise axis: ARI ${weighted.toFixed(3)} weighted, ${plain.toFixed(3)} not; noise weight ${noise.toFixed(3)}`,
);

const iris = rangeScaled(readLabelled(folder, 'iris'));
for (const [compactness, neighbours] of [
  ['variance', 7],
  ['gap', 5],
] as const) {
  const found = weightedDbscanr(iris.points, { neighbours, compactness });
  const index = adjustedRandIndex(found.labels, iris.labels);
  const weights = meanWeights(found);
  report(
    index >= 0.85 && Math.min(weights[2], weights[3]) > Math.max(weights[0], weights[1]),
    `iris by ${compactness}: ARI ${index.toFixed(3)}, weights ${weights.map((weight) => weight.toFixed(2)).join(' ')}`,
  );
}
