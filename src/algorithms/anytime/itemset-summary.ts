import type { AnyFi } from './any-fi.js';
import type { Itemset } from './itemset-mining.js';

/** JSON data. Items are named, so that nodes which number them differently can still be merged. */
export interface ItemsetSummary {
  /** Transactions, the empty ones included. */
  readonly total: number;
  /** The true count of any itemset is at most this much above the one listed, or above 0 if it is not listed. */
  readonly maxShortfall: number;
  readonly itemsets: readonly Itemset<string>[];
}

export interface PruningOptions {
  /** ε: itemsets with less support are left out. Default 0.005. */
  readonly error?: number;
  /** The most itemsets to keep. The longest go first, and among those the rarest. Default 1024. */
  readonly capacity?: number;
}

export const DEFAULT_PRUNING: Required<PruningOptions> = { error: 0.005, capacity: 1024 };

export const keyOf = (items: readonly string[]): string => JSON.stringify(items);

/** What a forest holds, with a name for each of its items. The names must differ. */
export function summariseItemsets(
  forest: AnyFi,
  names: readonly string[],
  options: PruningOptions = {},
): ItemsetSummary {
  const { error = DEFAULT_PRUNING.error, capacity = DEFAULT_PRUNING.capacity } = options;
  const { total } = forest;
  const found = forest.mine(error, { limit: 4 * capacity });
  const itemsets = found.map(({ items, count }) => ({ items: items.map((item) => names[item]).sort(), count }));
  let hidden = error * total;
  if (found.length === 4 * capacity) {
    // Whatever was not reached extends an itemset of the last length that was complete.
    const length = found[found.length - 1].items.length - 1;
    hidden = length === 0 ? total : mostOf(found.filter(({ items }) => items.length === length));
  }
  const kept = pruneItemsets(itemsets, 0, capacity);
  const maxShortfall = Math.min(total, forest.maxShortfall + Math.max(hidden, kept.mostLeftOut));
  return { total, maxShortfall, itemsets: kept.itemsets };
}

/** Adds summaries of separate transactions. Nothing is pruned by support unless `error` is given. */
export function mergeItemsets(summaries: readonly ItemsetSummary[], options: PruningOptions = {}): ItemsetSummary {
  const { error = 0, capacity = DEFAULT_PRUNING.capacity } = options;
  const sums = new Map<string, Itemset<string>>();
  let [total, maxShortfall] = [0, 0];
  for (const summary of summaries) {
    total += summary.total;
    maxShortfall += summary.maxShortfall;
    for (const { items, count } of summary.itemsets) {
      const key = keyOf(items);
      sums.set(key, { items, count: count + (sums.get(key)?.count ?? 0) });
    }
  }
  const { itemsets, mostLeftOut } = pruneItemsets([...sums.values()], error * total, capacity);
  return { total, maxShortfall: Math.min(total, maxShortfall + mostLeftOut), itemsets };
}

function mostOf(itemsets: readonly Itemset<unknown>[]): number {
  return itemsets.reduce((most, { count }) => Math.max(most, count), 0);
}

function pruneItemsets(
  all: readonly Itemset<string>[],
  minCount: number,
  capacity: number,
): { itemsets: Itemset<string>[]; mostLeftOut: number } {
  const frequent = all
    .filter(({ count }) => count >= minCount)
    .sort((first, second) => first.items.length - second.items.length || second.count - first.count);
  const leftOut = frequent.splice(capacity).concat(all.filter(({ count }) => count < minCount));
  return { itemsets: frequent, mostLeftOut: mostOf(leftOut) };
}
