import { AnyFi } from '../../algorithms/anytime/any-fi.js';
import { highBit, lowBit } from '../../algorithms/anytime/itemset-forest.js';
import { findPatterns, type PatternOptions } from '../../algorithms/anytime/patterns.js';
import { roundForPeople } from '../../core/text.js';
import type { Timeline } from './timeline.js';
import type { Pattern } from './wording.js';

const MOST_CANDIDATES = 4096;
const MOST_PATTERNS = 200;
const FOREST = { maxHeight: 3, capacity: 65_536 };
const BUDGET = 200;
/** A condition goes with a pattern if it holds in this share of the pattern's slots. */
const COMPANION_SHARE = 0.8;

interface Tally {
  readonly items: readonly number[];
  count: number;
  occasions: number;
  lastSlot: number;
  firstMs: number;
  lastMs: number;
}

/** Counts itemsets exactly. `onMatch` is told of each slot that holds one. */
async function recount(
  timeline: Timeline,
  itemsets: readonly { items: readonly number[] }[],
  onMatch?: (index: number, active: readonly number[]) => void,
): Promise<Tally[]> {
  const maskOf = (items: readonly number[], bit: (item: number) => number): number =>
    items.reduce((mask, item) => mask | bit(item), 0);
  const tallies = itemsets.map(({ items }) => ({ items, count: 0, occasions: 0, lastSlot: -2, firstMs: 0, lastMs: 0 }));
  const [lows, highs] = [lowBit, highBit].map((bit) => Int32Array.from(itemsets, ({ items }) => maskOf(items, bit)));
  const byFirstItem = timeline.names.map((_, item) =>
    [...tallies.keys()].filter((at) => tallies[at].items[0] === item),
  );
  let slot = 0;
  await timeline.scan((active, timeMs) => {
    const [low, high] = [maskOf(active, lowBit), maskOf(active, highBit)];
    for (const item of active) {
      for (const index of byFirstItem[item]) {
        if ((lows[index] & ~low) | (highs[index] & ~high)) continue;
        const tally = tallies[index];
        if (tally.count++ === 0) tally.firstMs = timeMs;
        if (tally.lastSlot !== slot - 1) tally.occasions++;
        tally.lastSlot = slot;
        tally.lastMs = timeMs;
        onMatch?.(index, active);
      }
    }
    slot++;
  });
  return tallies;
}

/** AnyFI proposes itemsets, with room for what it may have missed, and further passes count them exactly. */
export async function searchTimeline(
  timeline: Timeline,
  options: Required<PatternOptions>,
): Promise<{ slots: number; patterns: Pattern[]; isComplete: boolean }> {
  const { names } = timeline;
  const error = options.minSupport / 4;
  const forest = new AnyFi({ dimensions: Math.max(1, names.length), error, ...FOREST });
  let isComplete = true;
  await timeline.scan((active) => {
    forest.update(active, BUDGET);
    if (forest.effectiveError > options.minSupport) isComplete = false;
  });
  const { total } = forest;
  const candidates = forest.mine(options.minSupport / 2, { limit: MOST_CANDIDATES });
  const tallies = await recount(timeline, candidates);
  const found = findPatterns({ total, itemsets: tallies }, options);
  isComplete &&= candidates.length < MOST_CANDIDATES && found.length <= MOST_PATTERNS;

  const best = found.slice(0, MOST_PATTERNS);
  const together = best.map(() => new Float64Array(names.length));
  await recount(timeline, best, (index, active) => {
    for (const item of active) together[index][item]++;
  });
  const singles = tallies.filter(({ items }) => items.length === 1);
  const told: number[][] = [];
  const patterns: Pattern[] = [];
  for (const [index, { items, count, occasions, support, lift, firstMs, lastMs }] of best.entries()) {
    const companions = singles.flatMap(({ items: [item], count: own }) => {
      const share = together[index][item] / count;
      return !items.includes(item) && share >= Math.max(COMPANION_SHARE, (options.minLift * own) / total) ? [item] : [];
    });
    // A flood of many conditions has countless parts, and is to be told once.
    if (told.some((group) => items.every((item) => group.includes(item)))) continue;
    told.push([...items, ...companions]);
    patterns.push({
      items: items.map((item) => names[item]),
      usuallyWith: companions.map((item) => names[item]),
      count,
      occasions,
      support: roundForPeople(support),
      lift: roundForPeople(lift),
      firstTime: new Date(firstMs).toJSON(),
      lastTime: new Date(lastMs).toJSON(),
    });
  }
  return { slots: total, patterns, isComplete };
}
