import { Random } from '../../../src/algorithms/common/random.js';
import { NeighbourLibrary } from '../../../src/algorithms/neighbours/index.js';
import { times } from '../../support/numbers.js';

/** Each gives `count` stored rows and some queries. */
export const DATA = {
  /** 32 channels driven by 8 hidden ones. */
  latent(count, queries, random = new Random(1)) {
    const mixing = times(32, () => times(8, () => random.normal() / Math.sqrt(8)));
    const row = () => {
      const hidden = times(8, () => random.normal());
      return Float32Array.from(mixing, (weights) =>
        weights.reduce((sum, w, i) => sum + w * hidden[i], 0.05 * random.normal()),
      );
    };
    return { rows: times(count, row), queries: times(queries, row) };
  },
  uniform(count, queries, random = new Random(2)) {
    const row = () => Float32Array.from({ length: 32 }, () => random.uniform());
    return { rows: times(count, row), queries: times(queries, row) };
  },
  /** Noisy copies of 200 patterns of 256 bits. */
  bits(count, queries, random = new Random(3)) {
    const flip = (words, chance) =>
      words.map((word) => {
        let mask = 0;
        for (let bit = 0; bit < 32; bit++) if (random.uniform() < chance) mask |= 1 << bit;
        return word ^ mask;
      });
    const patterns = times(200, () => flip(new Uint32Array(8), 0.5));
    const rows = times(count, () => flip(patterns[random.below(200)], 0.1));
    return { rows, queries: times(queries, () => flip(rows[random.below(count)], 0.05)) };
  },
  /** Few distinct values, and half the rows identical. */
  duplicates(count, queries, random = new Random(4)) {
    const row = () => Float32Array.from({ length: 8 }, () => random.below(3));
    const common = row();
    return { rows: times(count, (at) => (at % 2 ? common : row())), queries: [common, ...times(queries - 1, row)] };
  },
};

export function libraryOf(rows, options = {}) {
  const bits = rows[0] instanceof Uint32Array;
  const library = new NeighbourLibrary({ dimensions: rows[0].length, capacity: rows.length, bits, ...options });
  for (const row of rows) library.add(row, 0);
  library.rebuild();
  return library;
}

const truths = new WeakMap();

/** The share of queries whose true nearest is found, and the mean number of distances measured. */
export function quality({ rows, queries }, options) {
  const library = libraryOf(rows, options);
  if (!truths.has(queries)) {
    truths.set(
      queries,
      queries.map((query) => library.search(query, { exact: true }).distanceAt(0)),
    );
  }
  let [hits, evaluations] = [0, 0];
  for (const [at, query] of queries.entries()) {
    const found = library.search(query);
    if (found.distanceAt(0) <= truths.get(queries)[at]) hits++;
    evaluations += found.evaluations;
  }
  return { precision: hits / queries.length, evaluations: evaluations / queries.length, library };
}

export const flatten = (rows) => rows[0].constructor.from(rows.flatMap((row) => [...row]));
