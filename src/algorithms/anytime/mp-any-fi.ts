import { BatchInbox, type BatchInboxOptions } from './batch-inbox.js';
import { MAX_ITEMS } from './itemset-forest.js';
import { DEFAULT_PRUNING, type ItemsetSummary, keyOf, mergeItemsets, type PruningOptions } from './itemset-summary.js';
import { TiltedWindow } from './tilted-window.js';

/** `capacity` holds for a summary that is received, too. */
export interface MpAnyFiOptions extends BatchInboxOptions, PruningOptions {
  /** Of the tilted-time window. Default 12. */
  readonly levels?: number;
  /** Multiplies counts and totals at each merge of the window: 0.99 in the thesis. Default 1, so that they stay counts. */
  readonly fading?: number;
}

/**
 * MPAnyFI, at the receiving end: many nodes each send the itemsets of one batch, and these are added up in a
 * tilted-time window, with a bound on what pruning has hidden. Challa, "Design and Development of Data Indexing
 * Techniques for Mining Large and Streaming Data", section 4.6.
 */
export class MpAnyFi {
  static readonly input = 'none';
  readonly options: Required<PruningOptions> & { fading: number };
  readonly inbox: BatchInbox<ItemsetSummary>;
  /** As JSON text, which is compact and has one shape for snapshots. */
  private readonly window: TiltedWindow<{ json: string }>;

  constructor(options: MpAnyFiOptions = {}) {
    const { error = DEFAULT_PRUNING.error, capacity = DEFAULT_PRUNING.capacity, levels = 12, fading = 1 } = options;
    this.options = { error, capacity, fading };
    this.inbox = new BatchInbox(options, (summary) => isValidItemsets(summary, capacity));
    this.window = new TiltedWindow(levels, () => ({ json: '' }));
  }

  /** Adds up the open batch, even if nobody has sent anything, and gives what each sender sent. */
  closeBatch(): Map<string, ItemsetSummary> {
    const { capacity, fading } = this.options;
    const received = this.inbox.close();
    const newest = this.window.advance((older, newer) => {
      const merged = mergeItemsets([JSON.parse(older.json), JSON.parse(newer.json)], this.options);
      older.json = JSON.stringify(merged, (_, value) => (typeof value === 'number' ? fading * value : value));
    });
    newest.json = JSON.stringify(mergeItemsets([...received.values()], { capacity }));
    return received;
  }

  /** The latest closed `batches` (default: all that are kept). The oldest part may reach further. */
  summarise(batches?: number): ItemsetSummary & { batches: number } {
    const held = this.window.recent(batches);
    const summaries = held.map(({ summary }): ItemsetSummary => JSON.parse(summary.json));
    const covered = this.window.batchCount - (held.at(-1)?.firstBatch ?? 0);
    return { ...mergeItemsets(summaries, { capacity: this.options.capacity }), batches: covered };
  }
}

export function isValidItemsets({ total, maxShortfall, itemsets }: ItemsetSummary, capacity: number): boolean {
  // Faded counts can pass the total by a rounding error.
  const isCount = (count: number): boolean => count >= 0 && count <= total * (1 + 1e-9);
  const isSet = (items: readonly string[]): boolean =>
    items.length > 0 && items.length <= MAX_ITEMS && items.every((item, at) => at === 0 || items[at - 1] < item);
  return (
    total <= Number.MAX_SAFE_INTEGER &&
    isCount(maxShortfall) &&
    itemsets.length <= capacity &&
    itemsets.every(({ items, count }) => isSet(items) && isCount(count)) &&
    new Set(itemsets.map(({ items }) => keyOf(items))).size === itemsets.length
  );
}
