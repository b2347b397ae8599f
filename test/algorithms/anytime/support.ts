import { onTestFinished } from 'vitest';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { sum } from '../../support/numbers.js';

export const CENTRES = [
  [20, 20, 20],
  [80, 20, 80],
  [20, 80, 80],
  [80, 80, 20],
];

/** Four Gaussians, one after another, in 20% of uniform noise, whose label is 4. */
export function successiveStates(seed = 1, count = 30_000) {
  const random = new Random(seed);
  const labels = Array.from({ length: count }, (_, at) => (random.uniform() < 0.2 ? 4 : Math.floor((4 * at) / count)));
  const coordinate = (label, axis) =>
    label === 4 ? 100 * random.uniform() : CENTRES[label][axis] + 2 * random.normal();
  return { labels, points: labels.map((label) => [0, 1, 2].map((axis) => coordinate(label, axis))) };
}

/** Follows, until the test ends, how many points of each label are in each row of every table. */
export function trackLabels({ points, labels }) {
  const labelOf = new Map(points.map((point, at) => [point, labels[at]]));
  const tables = new WeakMap();
  const rowsOf = (table) => tables.get(table) ?? tables.set(table, []).get(table);
  const countsOf = (table, row) => rowsOf(table)[row] ?? [0, 0, 0, 0, 0];
  const effects = {
    clear: () => undefined,
    set: (_table, _row, _weight, point) => [0, 1, 2, 3, 4].map((label) => Number(label === labelOf.get(point))),
    copy: (_table, _row, source, from) => countsOf(source, from),
    merge: (table, row, source, from) => countsOf(table, row).map((own, label) => own + countsOf(source, from)[label]),
  };
  for (const [name, effect] of Object.entries(effects)) {
    const original = WeightedClusters.prototype[name];
    WeightedClusters.prototype[name] = function (row, first, second) {
      const counts = effect(this, row, first, second);
      original.call(this, row, first, second);
      rowsOf(this)[row] = counts;
    };
    onTestFinished(() => {
      WeightedClusters.prototype[name] = original;
    });
  }
  const rows = (table) => Array.from({ length: table.count }, (_, row) => countsOf(table, row));
  return { rows, purity: (table) => sum(rows(table).map((counts) => Math.max(...counts))) / table.totalWeight };
}

/** The largest relative error in the count and the sums. */
export function massError(clusters, points) {
  const all = clusters.pooled(new Int32Array(clusters.count));
  const errors = points[0].map(
    (_, axis) => (all.weight(0) * all.mean(0, axis)) / sum(points.map((point) => point[axis])) - 1,
  );
  return Math.max(Math.abs(all.weight(0) - points.length), ...errors.map(Math.abs));
}
