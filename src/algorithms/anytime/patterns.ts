import type { Itemset } from './itemset-mining.js';

export interface Counted<Item> extends Itemset<Item> {
  /** The separate runs of transactions that hold it. Default: its count, as if transactions were independent. */
  readonly occasions?: number;
}

export interface Strength {
  /** Its share of the transactions. */
  readonly support: number;
  /** How many times as often it occurs as it would by chance, across the cut into two parts that makes this least. */
  readonly lift: number;
}

export interface PatternOptions {
  /** Default 0. */
  readonly minSupport?: number;
  /** Default 1.5. */
  readonly minLift?: number;
}

/** The accepted chance that independent items show any pattern at all. */
const FALSE_PATTERN_CHANCE = 0.01;
/** A list with every part of a longer itemset would be longer than any summary. */
const LONGEST_PATTERN = 16;

/**
 * The itemsets worth telling a person about, the best evidenced first: those whose parts go together by more than
 * chance however they are cut in two, and that are not just part of a larger such set. An itemset is judged only if all
 * its parts are listed.
 */
export function findPatterns<Found extends Counted<unknown>>(
  { total, itemsets }: { readonly total: number; readonly itemsets: readonly Found[] },
  { minSupport = 0, minLift = 1.5 }: PatternOptions = {},
): (Found & Strength)[] {
  const codes = new Map<unknown, string>();
  for (const item of itemsets.flatMap(({ items }) => items)) codes.set(item, codes.get(item) ?? `${codes.size},`);
  const codesOf = ({ items }: Found): string[] => items.map((item) => codes.get(item) as string);
  const counts = new Map(itemsets.map((itemset) => [codesOf(itemset).join(''), itemset.count]));
  // Every pair of items had its chance, whether or not it is listed.
  const leastEvidence = leastEvidenceAmong(itemsets.length + codes.size ** 2 / 2);

  const patterns = itemsets
    .filter(({ items, count }) => items.length > 1 && items.length <= LONGEST_PATTERN && count >= minSupport * total)
    .map((itemset) => {
      const lift = (itemset.count * total) / greatestProduct(codesOf(itemset), counts);
      return { ...itemset, support: itemset.count / total, lift };
    })
    .filter((pattern) => pattern.lift > 1 && pattern.lift >= minLift && evidenceOf(pattern) >= leastEvidence)
    .sort((first, second) => second.items.length - first.items.length);
  const kept: (Found & Strength)[] = [];
  for (const pattern of patterns) {
    const explains = (larger: Found): boolean =>
      2 * larger.count >= pattern.count && pattern.items.every((item) => larger.items.includes(item));
    if (!kept.some(explains)) kept.push(pattern);
  }
  return kept.sort(
    (first, second) => second.items.length * evidenceOf(second) - first.items.length * evidenceOf(first),
  );
}

export function leastEvidenceAmong(candidates: number): number {
  return Math.log(candidates / FALSE_PATTERN_CHANCE);
}

/** Minus the log of Chernoff's bound on a Poisson count being `lift` times its mean. */
export function evidenceOf({
  count,
  occasions = count,
  lift,
}: {
  count: number;
  occasions?: number;
  lift: number;
}): number {
  return occasions * (Math.log(lift) - 1 + 1 / lift);
}

/** Of the counts of two parts that make up the whole; Infinity if a part is not listed. */
function greatestProduct(codes: readonly string[], counts: ReadonlyMap<string, number>): number {
  let greatest = 0;
  for (let cut = 1; cut < 2 ** (codes.length - 1) && greatest < Infinity; cut++) {
    const parts = ['', ''];
    for (const [at, code] of codes.entries()) parts[(cut >> at) & 1] += code;
    greatest = Math.max(greatest, (counts.get(parts[0]) || Infinity) * (counts.get(parts[1]) || Infinity));
  }
  return greatest;
}
