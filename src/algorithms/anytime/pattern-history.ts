import type { Itemset } from './itemset-mining.js';
import { type ItemsetSummary, keyOf, mergeItemsets } from './itemset-summary.js';
import { MpAnyFi } from './mp-any-fi.js';
import { evidenceOf, findPatterns, leastEvidenceAmong, type PatternOptions, type Strength } from './patterns.js';

export type FoundPattern = Itemset<string> & Strength;

/**
 * MPAnyFI, with chance judged within each sender's batch. Pooled counts alone would make a pattern of any two things
 * that happen only at one site, or only by day (Simpson's paradox).
 */
export class PatternHistory {
  static readonly input = 'none';
  private readonly observed: MpAnyFi;
  /** How often each pair would have coincided, had its items been independent within each summary. */
  private readonly byChance: MpAnyFi;

  constructor({ capacity, levels }: { readonly capacity: number; readonly levels: number }) {
    this.observed = new MpAnyFi({ error: 0, capacity, levels, maxSenders: Number.MAX_SAFE_INTEGER });
    this.byChance = new MpAnyFi({ error: 0, capacity: 2 * capacity, levels });
  }

  /** Adds one batch, with a summary from each sender. */
  push(summaries: readonly ItemsetSummary[]): void {
    const { observed, byChance } = this;
    for (const [sender, summary] of summaries.entries())
      observed.inbox.add(`${sender}`, observed.inbox.openBatch, summary);
    const expected = mergeItemsets([...observed.closeBatch().values()].map(pairsByChance), byChance.options);
    byChance.inbox.add('', byChance.inbox.openBatch, expected);
    byChance.closeBatch();
  }

  /** In the latest `batches` (default: all) and an unfinished one. A pattern's lift is that of its weakest pair. */
  find(options: PatternOptions & { readonly batches?: number; readonly unfinished?: ItemsetSummary } = {}): {
    slots: number;
    batches: number;
    patterns: FoundPattern[];
  } {
    const { batches, unfinished, minLift = 1.5 } = options;
    const more = unfinished ? [unfinished] : [];
    const closed = this.observed.summarise(batches);
    const observed = mergeItemsets([closed, ...more], this.observed.options);
    const expected = mergeItemsets(
      [this.byChance.summarise(batches), ...more.map(pairsByChance)],
      this.byChance.options,
    );
    const expectedCounts = new Map(expected.itemsets.map(({ items, count }) => [keyOf(items), count]));
    const leastEvidence = leastEvidenceAmong(Math.max(1, expectedCounts.size));
    const lifts = new Map<string, number>();
    for (const { items, count } of observed.itemsets) {
      if (items.length !== 2) continue;
      const lift = count / ((expectedCounts.get(keyOf(items)) ?? 0) + expected.maxShortfall);
      const isBeyondChance = lift > 1 && lift >= minLift && evidenceOf({ count, lift }) >= leastEvidence;
      if (isBeyondChance && Number.isFinite(lift)) lifts.set(keyOf(items), lift);
    }
    const liftOf = (items: readonly string[]): number =>
      Math.min(...pairsOf(items).map((pair) => lifts.get(keyOf(pair)) ?? 0));
    const itemsets = observed.itemsets.filter(({ items }) => liftOf(items) > 0);
    const patterns = findPatterns({ total: observed.total, itemsets }, options);
    return {
      slots: observed.total,
      batches: closed.batches,
      patterns: patterns.map((pattern) => ({ ...pattern, lift: liftOf(pattern.items) })),
    };
  }
}

function pairsOf<Item>(items: readonly Item[]): [Item, Item][] {
  return items.flatMap((first, at) => items.slice(at + 1).map((second): [Item, Item] => [first, second]));
}

function pairsByChance({ total, itemsets }: ItemsetSummary): ItemsetSummary {
  const singles = itemsets.filter(({ items, count }) => items.length === 1 && count > 0);
  const pairs = pairsOf(singles).map(([one, other]) => ({
    items: [...one.items, ...other.items].sort(),
    count: (one.count * other.count) / total,
  }));
  return { total, maxShortfall: 0, itemsets: pairs };
}
