import { NONE } from '../spatial/slot-pool.js';
import { highBit, type ItemsetForest, lowBit, type Suffix, tally } from './itemset-forest.js';

export interface Itemset<Item = number> {
  /** In ascending order. */
  readonly items: readonly Item[];
  /** The transactions that hold them all. */
  readonly count: number;
}

interface Branch extends Itemset {
  /** -1 if all that is known of it is in `above`. */
  readonly node: number;
  /** The suffixes that have not got past its parent. */
  readonly above: readonly Suffix[];
}

/**
 * Lists, shortest first, the itemsets of `minCount` or more. Buffers and FP-trees are projected item by item, as in
 * FP-growth, until `budget` suffixes have been read; from then on only the nodes' own counts are. It changes nothing.
 */
export function mineForest(
  forest: ItemsetForest,
  settings: { maxHeight: number; minCount: number; budget: number; limit: number },
): Itemset[] {
  const { maxHeight, minCount, limit } = settings;
  const byItem = new Float64Array(forest.options.dimensions);
  const isFrequent = (count: number): boolean => count > 0 && count >= minCount;
  const queue: Branch[] = Array.from(byItem, (_, item) => ({
    items: [item],
    count: forest.counts[item],
    node: item,
    above: [],
  })).filter(({ count }) => isFrequent(count));
  let { budget } = settings;
  for (const { items, node, above } of queue) {
    if (queue.length >= limit) break;
    const last = items[items.length - 1];
    let pending: Suffix[] = [];
    if (budget > 0) {
      pending = above.filter(({ low, high }) => (low & lowBit(last)) | (high & highBit(last)));
      if (node !== NONE) pending = pending.concat(forest.bufferedSuffixes(node));
      if (node !== NONE && items.length === maxHeight) pending = pending.concat(forest.paths(node));
      budget -= pending.length;
    }
    byItem.fill(0);
    for (const { low, high, weight } of pending) tally(low, high, weight, last, byItem);
    for (let item = last + 1; item < byItem.length; item++) {
      const child = node !== NONE && items.length < maxHeight ? forest.childOf(node, item) : NONE;
      const count = byItem[item] + (child === NONE ? 0 : forest.counts[child]);
      if (isFrequent(count)) queue.push({ items: [...items, item], count, node: child, above: pending });
    }
  }
  return queue.slice(0, limit).map(({ items, count }) => ({ items, count }));
}
