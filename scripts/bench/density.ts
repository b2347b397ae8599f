// CPU time of the Grid-R-tree, DISC and DenForest, each beside its baseline in the same run.
import { WeightedClusters } from '../../src/algorithms/clustering/weighted-clusters.js';
import { DenForest, Disc, dbscan } from '../../src/algorithms/density/index.js';
import { GridRTree } from '../../src/algorithms/spatial/index.js';
import { sizeInBytes } from '../../src/core/snapshot.js';
import { formatBytes } from '../../src/core/text.js';
import { circlingBlobs } from '../../test/algorithms/density/support.js';
import { gaussiansInCube } from '../../test/algorithms/spatial/generators.js';
import { median, times } from '../../test/support/numbers.js';
import { report } from '../acceptance/report.js';
import { cpuMicroseconds } from './cpu.js';

const WINDOW = { dimensions: 2, capacity: 4000, radius: 0.5, minPoints: 8 };

/** The median of five runs, after one to warm up. */
function medianOf(measure: () => number): number {
  return median(times(6, measure).slice(1));
}

function microsecondsEach(count: number, work: (step: number) => void): number {
  return medianOf(() => cpuMicroseconds(work, count));
}

function compare(what: string, ours: number, baseline: number, wanted?: number): void {
  const line = `${what}: ${ours.toFixed(1)} against ${baseline.toFixed(1)} µs, ratio ${(baseline / ours).toFixed(1)}`;
  if (wanted === undefined) console.log(line);
  else report(baseline / ours >= wanted, `${line} (at least ${wanted})`);
}

function benchIndex(): void {
  const points = Array.from({ length: 20_000 }, gaussiansInCube(1));
  const flat = Float64Array.from(points.flat());
  const found = new Int32Array(points.length);
  const scan = ([x, y, z]: number[]): number => {
    let count = 0;
    for (let at = 0; at < flat.length; at += 3) {
      if ((flat[at] - x) ** 2 + (flat[at + 1] - y) ** 2 + (flat[at + 2] - z) ** 2 <= 0.25) found[count++] = at / 3;
    }
    return count;
  };
  const grid = GridRTree.of(flat, 3, 0.5);
  // One cell that never divides is a plain R-tree.
  const plain = new GridRTree({ dimensions: 3, capacity: points.length, cellSize: 1e9, cellLimit: Infinity });
  for (const point of points) plain.insert(point.map((value) => value + 100));
  const shifted = points.map((point) => point.map((value) => value + 100));
  if (points.slice(0, 200).some((point) => scan(point) !== grid.within(point, 0.5, found)))
    throw new Error('they differ');

  const gridTime = microsecondsEach(points.length, (step) => grid.within(points[step], 0.5, found));
  compare(
    'Grid-R-tree radius query against a scan',
    gridTime,
    microsecondsEach(2000, (step) => scan(points[step])),
    5,
  );
  const plainTime = microsecondsEach(points.length, (step) => plain.within(shifted[step], 0.5, found));
  compare('Grid-R-tree radius query against a plain R-tree', gridTime, plainTime);
  for (const [name, { work }] of Object.entries({ 'Grid-R-tree': grid, 'plain R-tree': plain })) {
    const each = (total: number): string => (total / work.searches).toFixed(1);
    console.log(`  ${name}: ${each(work.nodes)} nodes and ${each(work.points)} points a query`);
  }
}

function strideTime(method: Disc | DenForest, stride: number): number {
  const next = circlingBlobs();
  for (let step = 0; step < WINDOW.capacity; step++) method.update(next());
  return stride * microsecondsEach(20_000, () => method.update(next()));
}

/** The time that one private step takes in a stride. It is too short for the CPU clock, so the slowest strides are left out. */
function phaseTime(method: Disc | DenForest, phase: string, stride: number): number {
  const steps = method as unknown as Record<string, (...args: unknown[]) => unknown>;
  const original = steps[phase].bind(method);
  let spentMs = 0;
  steps[phase] = (...args) => {
    const startMs = performance.now();
    const result = original(...args);
    spentMs += performance.now() - startMs;
    return result;
  };
  const next = circlingBlobs();
  const strides = Array.from({ length: 300 }, () => {
    spentMs = 0;
    for (let step = 0; step < stride; step++) method.update(next());
    return 1000 * spentMs;
  });
  return strides.slice(100).sort((low, high) => low - high)[100];
}

function benchWindows(): void {
  const window = WeightedClusters.ofPoints(Array.from({ length: WINDOW.capacity }, circlingBlobs()));
  const fromScratch = microsecondsEach(10, () => dbscan(window, WINDOW.radius, WINDOW.minPoints));
  const centres = Array.from({ length: window.count }, (_, row) => [...window.centre(row)]);
  const flat = Float64Array.from(centres.flat());
  const building = microsecondsEach(10, () => GridRTree.of(flat, 2, 2 * WINDOW.radius));
  const discAt = (stride: number): Disc => new Disc({ ...WINDOW, stride });
  const forestAt = (stride: number): DenForest => new DenForest({ ...WINDOW, stride });
  const [short, long] = [strideTime(discAt(40), 40), strideTime(discAt(200), 200)];
  compare('DISC, stride 40, against DBSCAN without the time to build its index', short, fromScratch - building, 3);
  compare('DISC, stride 200, against the same', long, fromScratch - building);
  compare('DenForest against DISC, stride 200', strideTime(forestAt(1), 200), long);
  compare('DenForest in batches against DISC, stride 200', strideTime(forestAt(200), 200), long);
  // This leaves out DISC's searches around the points that leave, which it makes together with those that enter.
  const removing = phaseTime(discAt(200), 'removeCores', 200);
  compare('DenForest in batches against DISC, deletion alone', phaseTime(forestAt(200), 'expire', 200), removing, 3);
  console.log(`  DISC: ${formatBytes(sizeInBytes(discAt(200)))}, DenForest: ${formatBytes(sizeInBytes(forestAt(1)))}`);
}

benchIndex();
benchWindows();
