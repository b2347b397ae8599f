import { describe, expect, test } from 'vitest';
import { AnyFi, findPatterns } from '../../../src/algorithms/anytime/index.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { snapshot } from '../../../src/core/snapshot.js';
import { countSubsets, frequentMasks, GROUPS, groupedTransactions, maskOf } from './transactions.js';

const stream = groupedTransactions();
const halfLifeOf = (fading) => (fading === 1 ? Infinity : Math.log(0.5) / Math.log(fading));
const EXACT = { error: 0, deferBelow: 0, bufferLength: 4096 };

function filled(options, transactions = stream, budget = () => 50) {
  const forest = new AnyFi({ dimensions: 12, ...options });
  for (const items of transactions) forest.update(items, budget());
  return forest;
}

describe('AnyFi', () => {
  test.each([
    [1, 2],
    [1, 5],
    [0.9995, 2],
    [0.9995, 5],
    [0.99, 1],
  ])('without pruning equals a count of all subsets, at a fading of %d and a height of %i', (fading, maxHeight) => {
    const truth = countSubsets(stream, fading);
    const random = new Random(1);
    const forest = filled({ ...EXACT, maxHeight, halfLife: halfLifeOf(fading) }, stream, () => random.below(4));
    for (const support of [0.02, 0.0001]) {
      const found = forest.mine(support * 1.00001);
      expect(found.map(({ items }) => maskOf(items)).sort()).toEqual(frequentMasks(truth, support * 1.00001).sort());
      for (const { items, count } of found) expect(count / truth[maskOf(items)]).toBeCloseTo(1, 9);
    }
    expect(forest.total / truth[0]).toBeCloseTo(1, 9);
    expect(forest.maxShortfall).toBe(0);
  });

  test.each([...Array(12).keys()])(
    'never counts too many, nor fewer than its bound, whatever its room: seed %i',
    (seed) => {
      const random = new Random(seed);
      const fading = seed % 2 ? 0.999 : 1;
      const transactions = groupedTransactions(seed, 3000);
      const truth = countSubsets(transactions, fading);
      const options = {
        capacity: 4 ** (1 + (seed % 6)),
        bufferLength: 1 + random.below(100),
        maxHeight: 1 + random.below(5),
        pruneEvery: 100 + random.below(1000),
        halfLife: halfLifeOf(fading),
      };
      const forest = filled(options, transactions, () => random.below(1 + 3 * seed));
      const counts = new Map(forest.mine(0).map(({ items, count }) => [maskOf(items), count]));
      const shortfalls = truth.map((count, mask) => (mask ? count - (counts.get(mask) ?? 0) : 0));
      expect(Math.min(...shortfalls)).toBeGreaterThan(-1e-6);
      expect(Math.max(...shortfalls)).toBeLessThan(forest.maxShortfall + 1e-6);
    },
  );

  test.each([1, 2, 3])('recalls the frequent itemsets at its defaults, seed %i', (seed) => {
    const transactions = groupedTransactions(seed);
    const wanted = frequentMasks(countSubsets(transactions), 0.02);
    expect(filled({}, transactions).mine(0.02).length / wanted.length).toBeGreaterThanOrEqual(0.95);
  });

  test('finds more as the mining budget grows, and mining changes nothing', () => {
    const forest = filled({ deferBelow: 0.5, capacity: 2048 });
    const before = snapshot(forest);
    const sizes = [0, 3, 10, 30, 100, 300, 1000, Infinity].map((budget) => forest.mine(0.02, { budget }).length);
    expect(sizes).toEqual(sizes.toSorted((first, second) => first - second));
    expect(sizes[0]).toBeLessThan(sizes.at(-1));
    expect(snapshot(forest)).toEqual(before);
  });

  test('keeps every pair through floods of all 64 items, and says that it is short of memory', () => {
    const all = [...Array(64).keys()];
    const forest = new AnyFi({ dimensions: 64 });
    for (let step = 0; step < 300; step++) forest.update(step % 10 === 9 ? all : [], 1000);
    const pairs = forest.mine(0.09).filter(({ items }) => items.length === 2);
    expect(pairs.length).toBe(2016);
    expect(forest.effectiveError).toBeGreaterThan(0.005);
  });

  test('counts items on both sides of the 32-bit word, and refuses unknown ones whole', () => {
    const forest = filled({ dimensions: 64, maxHeight: 2 }, [[63, 0, 32, 31, 31]]);
    expect(() => forest.update([0, 64])).toThrow('no item 64');
    expect(forest.mine(1).length).toBe(15);
    expect(forest.mine(1).at(-1)).toEqual({ items: [0, 31, 32, 63], count: 1 });
  });
});

describe('findPatterns', () => {
  const patternsIn = (transactions) => {
    const forest = filled(EXACT, transactions);
    return findPatterns({ total: forest.total, itemsets: forest.mine(0.001) });
  };

  test('gives the planted groups, without their parts or chance unions', () => {
    expect(
      patternsIn(stream)
        .map(({ items }) => items)
        .sort(),
    ).toEqual(GROUPS.map(({ items }) => items));
  });

  test.each([300, 3000])('finds nothing in %i transactions of independent items', (count) => {
    for (let seed = 1; seed <= 5; seed++) expect(patternsIn(groupedTransactions(seed, count, []))).toEqual([]);
  });
});
