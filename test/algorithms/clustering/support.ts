import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../../src/algorithms/common/random.js';
import { sum } from '../../support/numbers.js';

export interface Labelled {
  points: number[][];
  labels: number[];
}

function tally(keys: Iterable<unknown>) {
  const counts = new Map<unknown, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts.values()];
}

const joint = (found, truth) => tally(Array.from(found, (label, index) => `${label},${truth[index]}`));

export function adjustedRandIndex(found, truth) {
  const pairs = (counts) => sum(counts.map((count) => (count * (count - 1)) / 2));
  const [foundPairs, truePairs] = [pairs(tally(found)), pairs(tally(truth))];
  const expected = (foundPairs * truePairs) / pairs([truth.length]);
  const range = (foundPairs + truePairs) / 2 - expected;
  return range === 0 ? 1 : (pairs(joint(found, truth)) - expected) / range;
}

export function normalisedMutualInformation(found, truth) {
  const entropy = (counts) => -sum(counts.map((count) => (count / truth.length) * Math.log(count / truth.length)));
  const [foundEntropy, trueEntropy] = [entropy(tally(found)), entropy(tally(truth))];
  return (foundEntropy + trueEntropy - entropy(joint(found, truth))) / Math.sqrt(foundEntropy * trueEntropy) || 0;
}

export function shuffled({ points, labels }: Labelled, seed = 1): Labelled {
  const order = points.map((_, index) => index);
  new Random(seed).shuffle(order);
  return { points: order.map((index) => points[index]), labels: order.map((index) => labels[index]) };
}

/** Each axis centred and divided by its range. */
export function rangeScaled({ points, labels }: Labelled): Labelled {
  const axes = points[0].map((_, axis) => {
    const values = points.map((point) => point[axis]).sort((low, high) => low - high);
    return { mean: sum(values) / values.length, range: values[values.length - 1] - values[0] || 1 };
  });
  return { labels, points: points.map((point) => point.map((x, axis) => (x - axes[axis].mean) / axes[axis].range)) };
}

/** Gaussian blobs, one after another. */
export function blobs(centres: number[][], each: number, deviation = 1, seed = 1): Labelled {
  const random = new Random(seed);
  const labels = centres.flatMap((_, label) => Array(each).fill(label));
  return { labels, points: labels.map((label) => centres[label].map((x) => x + deviation * random.normal())) };
}

/** Independent readings of four modes with unequal shares and spreads, rounded to quarters. */
export function unevenModes(count = 50_000, seed = 1): Labelled {
  const random = new Random(seed);
  const centres = [
    [0, 0, 0],
    [8, 2, 1],
    [9, 9, 3],
    [2, 10, 8],
  ];
  const labels = Array.from({ length: count }, () => {
    const draw = random.uniform();
    return [0.7, 0.9, 0.98, 1].findIndex((share) => draw < share);
  });
  const reading = (label) => centres[label].map((x) => Math.round(4 * (x + (label ? 0.7 : 0.3) * random.normal())) / 4);
  return { labels, points: labels.map(reading) };
}

/** A CSV file with a header, whose last column is the class. A column of dates is left out. */
export function readLabelled(folder: string, name: string): Labelled {
  const path = join(folder, `${name}.csv`);
  if (!existsSync(path)) throw new Error(`${path} is missing: name the folder of clustering data sets`);
  const lines = readFileSync(path, 'utf8').trim().split('\n').slice(1);
  const rows = lines.map((line) => line.split(',').map(Number).filter(Number.isFinite));
  return { points: rows.map((row) => row.slice(0, -1)), labels: rows.map((row) => row[row.length - 1]) };
}

export function fed(summariser, points) {
  for (const point of points) summariser.update(point);
  return summariser;
}

export const rowsOf = (clusters) => Array.from({ length: clusters.count }, (_, row) => row);
export const totalScatter = (clusters) => sum(rowsOf(clusters).map((row) => clusters.scatter(row)));

/** The summed squared distance from each point to its nearest centre. */
export const costOf = (centres, points) =>
  sum(points.map((point) => centres.squaredDistanceToPoint(centres.nearest(point), point)));

/** Each point takes the label of its nearest micro-cluster. */
export const labelsOf = ({ clusters, labels }, points) => points.map((point) => labels[clusters.nearest(point)]);

/** BIRCH's measure of quality: the weighted mean diameter. */
export function meanDiameter(clusters) {
  const over = (term) => sum(rowsOf(clusters).map((row) => clusters.weight(row) * term(row)));
  return Math.sqrt(over((row) => 2 * clusters.scatter(row)) / over((row) => clusters.weight(row) - 1));
}

/** The BIRCH paper's first data set: a hundred unit Gaussians on a grid. */
export const gridOfBlobs = (each) =>
  blobs(
    Array.from({ length: 100 }, (_, cell) => [4 * (cell % 10), 4 * Math.floor(cell / 10)]),
    each,
  );

/** Two interlocking arcs among uniform outliers (label -1), with `extraAxes` of faint noise. */
export function bananas(outliers, extraAxes, seed) {
  const random = new Random(seed);
  const labels = [...Array(1000).fill(0), ...Array(1000).fill(1), ...Array(outliers).fill(-1)];
  const place = (label) => {
    if (label < 0) return [random.uniform(), random.uniform()];
    const [angle, radius] = [Math.PI * random.uniform(), 0.225 + 0.05 * random.uniform()];
    const [x, y] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    return label === 0 ? [0.35 + x, 0.45 + y] : [0.6 - x, 0.55 - y];
  };
  const noise = () => Array.from({ length: extraAxes }, () => 0.01 * random.normal());
  return shuffled({ labels, points: labels.map((label) => [...place(label), ...noise()]) }, seed);
}

/** Points as the table that a report reads, with signals named `s0`, `s1` and so on. */
export const tableOf = (points) => ({
  name: 'points',
  signals: points[0].map((_, axis) => `s${axis}`),
  rowCount: points.length,
  async scan(visit) {
    for (const [sample, point] of points.entries())
      visit({ sample, timeMs: 1000 * sample, values: Float64Array.from(point) });
  },
});
