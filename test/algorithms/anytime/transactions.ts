import { Random } from '../../../src/algorithms/common/random.js';

export const GROUPS = [
  { items: [0, 1, 2], chance: 0.1 },
  { items: [3, 4], chance: 0.2 },
  { items: [5, 6, 7, 8], chance: 0.05 },
];

/** Twelve items, each present by itself with a chance of 0.05, and three groups that come together. */
export function groupedTransactions(seed = 1, count = 20_000, groups = GROUPS) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const together = groups.flatMap(({ items, chance }) => (random.uniform() < chance ? items : []));
    return [...Array(12).keys()].filter((item) => random.uniform() < 0.05 || together.includes(item));
  });
}

export const maskOf = (items) => items.reduce((mask, item) => mask | (1 << item), 0);

/** By mask, the faded count of every subset of the twelve items. The empty one has the total. */
export function countSubsets(transactions, fading = 1) {
  const counts = new Float64Array(4096);
  for (const [at, items] of transactions.entries()) {
    const [whole, weight] = [maskOf(items), fading ** (transactions.length - 1 - at)];
    for (let part = whole; part > 0; part = (part - 1) & whole) counts[part] += weight;
    counts[0] += weight;
  }
  return counts;
}

export const frequentMasks = (counts, support) =>
  [...counts.keys()].filter((mask) => mask > 0 && counts[mask] >= support * counts[0]);
