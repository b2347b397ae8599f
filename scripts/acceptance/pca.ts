// Streaming and sparse PCA against their papers' figures, in full. It takes some minutes.
// Usage: tsx scripts/acceptance/pca.ts [PITPROPS.csv]
// The file is Jeffers's 13 × 13 correlation matrix, with a header row and the names in its first column.
import { readFileSync } from 'node:fs';
import { penalisedDecomposition } from '../../src/algorithms/sparse-pca/bounded.js';
import { elasticNetPca, thriftyPca } from '../../src/algorithms/sparse-pca/elastic-net.js';
import { greedySearch } from '../../src/algorithms/sparse-pca/greedy.js';
import { adjustedVariances, matrixMoments, varianceAlong } from '../../src/algorithms/sparse-pca/moments.js';
import { generalisedPower } from '../../src/algorithms/sparse-pca/regularised.js';
import { fantopePca, semidefinitePca } from '../../src/algorithms/sparse-pca/semidefinite.js';
import { splitBasis } from '../../src/algorithms/sparse-pca/solvers.js';
import { twoStage } from '../../src/algorithms/sparse-pca/two-stage.js';
import * as sparse from '../../test/algorithms/pca/sparse-figures.js';
import * as streaming from '../../test/algorithms/pca/streaming-figures.js';
import { type Figure, missed, near } from '../../test/algorithms/pca/support.js';
import { report } from './report.js';

function reportFigures(figures: readonly Figure[]): void {
  for (const figure of figures) {
    const [name, ...numbers] = figure;
    const [measured, least, most] = numbers.map((value) => Number(value.toPrecision(4)));
    report(missed([figure]).length === 0, `${name}: ${measured} (${least} to ${most})`);
  }
}

/** Zou and Xue's Table 1, by signal. */
const SPCA_LOADINGS = [
  [-0.477, -0.476, 0, 0, 0.177, 0, -0.25, -0.344, -0.416, -0.4, 0, 0, 0],
  [0, 0, 0.785, 0.62, 0, 0, 0, -0.021, 0, 0, 0, 0.013, 0],
  [0, 0, 0, 0, 0.64, 0.589, 0.492, 0, 0, 0, 0, 0, -0.015],
];

function pitpropsFigures(path: string): Figure[] {
  const rows = readFileSync(path, 'utf8').trim().split('\n').slice(1);
  const moments = matrixMoments(Float64Array.from(rows.flatMap((row) => row.split(',').slice(1).map(Number))));
  const shares = (name: string, found: Float64Array[], published: number[], tolerance: number): Figure[] =>
    published.map((share, place) =>
      near(`${name}, % of component ${place + 1}`, 100 * adjustedVariances(moments, found)[place], share, tolerance),
    );
  const first = (name: string, found: Float64Array, variance: number, support: number): Figure[] => [
    near(`${name}, variance`, varianceAlong(moments, found), variance, 0.002),
    near(`${name}, signals`, sparse.supportOf(found).length, support, 0),
  ];
  const spca = elasticNetPca(moments, [0.06, 0.16, 0.1, 0.5, 0.5, 0.5]);
  return [
    ...shares('PCA', splitBasis(moments.eigen().vectors, moments.size), [32.4, 18.3, 14.4], 0.1),
    ...shares('SPCA', spca, [28, 14, 13.3, 7.4, 6.8, 6.2], 0.1),
    ...SPCA_LOADINGS.flatMap((published, place) => {
      const gaps = [1, -1].map((sign) =>
        Math.max(...published.map((loading, at) => Math.abs(sign * spca[place][at] - loading))),
      );
      const strays = published.filter((loading, at) => (loading === 0) !== (spca[place][at] === 0));
      return [
        near(`SPCA, largest gap in loadings ${place + 1}`, Math.min(...gaps), 0, 0.01),
        near(`SPCA, signals that differ in ${place + 1}`, strays.length, 0, 0),
      ];
    }),
    ...shares('thrifty SPCA', thriftyPca(moments, [1, 1, 1]), [30.4, 14.4, 13.1], 0.2),
    ...[2, 3, 4, 5, 6, 7].flatMap((size) => {
      const best = sparse.bestVariance(moments, size);
      return [
        ...first(`greedy ${size}`, greedySearch(moments, size), best, size),
        ...first(`two-stage ${size}`, twoStage(moments, size, moments.size), best, size),
      ];
    }),
    ...[2.1062, 2.5542, 3.0172, 3.4837].flatMap((variance, step) =>
      first(`PMD ${1.5 + step / 4}`, penalisedDecomposition(moments, 1.5 + step / 4), variance, 3 + step),
    ),
    ...first('GPower 0.5', generalisedPower(moments, 0.5), 3.4235, 6),
    ...first('GPower 0.3', generalisedPower(moments, 0.3), 3.9343, 7),
    ...first('DSPCA 5', semidefinitePca(moments, 5), 3.4581, 6),
    ...first('DSPCA 6', semidefinitePca(moments, 6), 3.8137, 7),
    ...first('FPS 0.5', fantopePca(moments, 0.5), 2.717, 5),
    ...first('FPS 0.2', fantopePca(moments, 0.2), 3.9609, 7),
  ];
}

if (process.argv[2]) reportFigures(pitpropsFigures(process.argv[2]));
reportFigures(streaming.monitorFigures(10));
reportFigures(streaming.sparseFigures(100, 100));
reportFigures(streaming.ellipticalFigures(60));
reportFigures(sparse.residualFigures(100));
reportFigures(sparse.smallTwoStageFigures());
reportFigures(sparse.thresholdingFigures(40));
reportFigures(sparse.consistencyFigures(15));
for (const [row, each] of streaming.HISTORY_CASES.entries())
  reportFigures(streaming.historyFigures(each, row < 4 ? 10 : 5));
reportFigures(streaming.sparseFigures(500, 100));
for (const each of streaming.DYNAMIC_CASES) reportFigures(streaming.dynamicFigures(each, 6, 20));
for (const each of sparse.TWO_STAGE_CASES) reportFigures(sparse.twoStageFigures(each, each[1] > 300 ? 60 : 150));
