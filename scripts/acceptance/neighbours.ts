// Precision and speed of the nearest-neighbour indexes, and their automatic configuration, on 20,000 synthetic vectors.
import { tuneIndex } from '../../src/algorithms/neighbours/index.js';
import { DATA, flatten, quality } from '../../test/algorithms/neighbours/data.js';
import { times } from '../../test/support/numbers.js';
import { cpuMicroseconds } from '../bench/cpu.js';
import { report } from './report.js';

/** The least of a few runs, since the first pay for compiling. */
function cpuOf(work: () => void): number {
  return Math.min(...times(5, () => cpuMicroseconds(work)));
}

const latent = DATA.latent(20_000, 1000);
const vectors = flatten(latent.rows);

/** Unlike the library's own scan, it measures every distance to the end. */
function plainScan(query: ArrayLike<number>): number {
  let least = Infinity;
  for (let start = 0; start < vectors.length; start += query.length) {
    let sum = 0;
    for (let at = 0; at < query.length; at++) {
      const difference = vectors[start + at] - query[at];
      sum += difference * difference;
    }
    least = Math.min(least, sum);
  }
  return least;
}

const plain = 10 * cpuOf(() => latent.queries.slice(0, latent.queries.length / 10).map(plainScan));
for (const index of ['kd-forest', 'kmeans-tree']) {
  const { precision, evaluations, library } = quality(latent, { index });
  const [tree, scan] = [false, true].map((exact) =>
    cpuOf(() => latent.queries.map((query) => library.search(query, { exact }))),
  );
  const speeds = `${(plain / tree).toFixed(1)} × a plain scan, ${(scan / tree).toFixed(1)} × the library's`;
  const figures = `precision ${precision}, ${evaluations.toFixed(0)} distances, ${speeds}`;
  report(precision >= 0.92 && evaluations <= 800 && plain / tree >= 5, `${index}: ${figures}`);
}

const uniform = DATA.uniform(20_000, 300);
const [four, one] = [4, 1].map((trees) => quality(uniform, { index: 'kd-forest', trees, checks: 512 }).precision);
report(four - one >= 0.1, `kd-forest on uniform data: ${four.toFixed(2)} with 4 trees, ${one.toFixed(2)} with 1`);

const bits = DATA.bits(20_000, 300);
const [many, single] = [4, 1].map((trees) => quality(bits, { index: 'bit-trees', trees }));
report(
  many.precision >= 0.9 && many.evaluations <= 700 && many.precision - single.precision >= 0.15,
  `bit-trees: precision ${many.precision.toFixed(2)}, ${many.evaluations.toFixed(0)} distances; ${single.precision.toFixed(2)} with 1 tree`,
);

for (const target of [0.6, 0.9]) {
  const { config } = tuneIndex(vectors, 32, { precision: target });
  const { precision } = quality(latent, config);
  report(precision >= target - 0.06, `tuned for ${target}: ${JSON.stringify(config)}, precision ${precision}`);
}
