import { AnyFi } from './any-fi.js';
import { MAX_ITEMS } from './itemset-forest.js';
import { type ItemsetSummary, summariseItemsets } from './itemset-summary.js';

/** AnyFI over one batch of transactions whose items are names, not known beforehand. */
export class NamedBatch {
  static readonly input = 'none';
  /** Items that came after a batch's first 64 names. */
  refusedCount = 0;
  readonly #forest = new AnyFi({ dimensions: MAX_ITEMS, error: 0, deferBelow: 0, capacity: 1024 });
  #names: string[] = [];

  get total(): number {
    return this.#forest.total;
  }

  update(names: readonly string[]): void {
    const items: number[] = [];
    for (const name of new Set(names)) {
      if (this.#names.length < MAX_ITEMS && !this.#names.includes(name)) this.#names.push(name);
      const item = this.#names.indexOf(name);
      if (item < 0) this.refusedCount++;
      else items.push(item);
    }
    this.#forest.update(items);
  }

  summarise(capacity: number): ItemsetSummary {
    const summary = summariseItemsets(this.#forest, this.#names, { error: 0, capacity });
    return { ...summary, itemsets: summary.itemsets.filter(({ count }) => count > 0) };
  }

  clear(): void {
    this.#forest.clear();
    this.#names = [];
  }
}
