import { Random } from '../../../src/algorithms/common/random.js';
import { Cells } from '../../../src/algorithms/segmentation/cells.js';
import { mean } from '../../support/numbers.js';

/** k straight pieces of at least 50 samples, each between two values in [-10, 10] on every channel. */
export function randomPieces(random, length, k, dimensions) {
  const draw = () => Array.from({ length: dimensions }, () => 20 * random.uniform() - 10);
  for (;;) {
    const starts = [0, ...Array.from({ length: k - 1 }, () => random.below(length))].sort((a, b) => a - b);
    const lengths = starts.map((start, index) => (starts[index + 1] ?? length) - start);
    if (Math.min(...lengths) < 50) continue;
    return starts.map((start, index) => {
      const values = draw();
      return { start, values, slopes: draw().map((end, channel) => (end - values[channel]) / lengths[index]) };
    });
  }
}

function valuesAt(pieces, time) {
  const { start, values, slopes } = pieces.findLast((piece) => piece.start <= time);
  return values.map((value, channel) => value + slopes[channel] * (time - start));
}

export function directCost(rows, pieces) {
  return rows.reduce(
    (sum, row, time) => valuesAt(pieces, time).reduce((inner, value, at) => inner + (row[at] - value) ** 2, sum),
    0,
  );
}

export function noisyPieces(seed, { length = 10_000, k = 20, dimensions = 3, glitchShare = 0 } = {}) {
  const random = new Random(seed);
  const pieces = randomPieces(random, length, k, dimensions);
  const rows = Array.from({ length }, (_, time) => {
    const row = valuesAt(pieces, time).map((value) => value + random.normal());
    return random.uniform() < glitchShare ? row.map(() => (random.uniform() < 0.5 ? 15 : -15)) : row;
  });
  return { pieces, rows, random };
}

export function atomsOf(rows) {
  const atoms = new Cells(rows.length, Array(rows[0].length).fill(1));
  for (const [time, row] of rows.entries()) atoms.setSample(atoms.length++, row, time, time);
  return atoms;
}

/** Concentric circles, visited in order. */
export function circles(seed, sizes) {
  const random = new Random(seed);
  return sizes.flatMap((size, circle) =>
    Array.from({ length: size }, () => {
      const [angle, radius] = [2 * Math.PI * random.uniform(), circle + 1 + 0.1 * random.normal()];
      return [radius * Math.cos(angle), radius * Math.sin(angle)];
    }),
  );
}

/** The share of samples that are in their true segment. */
export function accuracy(starts, sizes) {
  const truth = sizes.flatMap((size, circle) => Array(size).fill(circle));
  return mean(truth.map((circle, at) => Number(starts.findLastIndex((start) => start <= at) === circle)));
}
