/** What became of a summary. Only `accepted` changes anything. */
export type Receipt = 'accepted' | 'repeated' | 'late' | 'early' | 'full' | 'invalid';

export interface BatchInboxOptions {
  /** The number of the first batch, such as the time divided by a batch's length. Default 0. */
  readonly firstBatch?: number;
  /** In one batch. Default 1024. */
  readonly maxSenders?: number;
}

/**
 * Holds one summary from each sender for the open batch and for the next, since clocks differ. Summaries add up, so a
 * repeat must not count. Those of open batches are not part of a snapshot.
 */
export class BatchInbox<Summary> {
  static readonly input = 'none';
  openBatch: number;
  readonly receipts: Record<Receipt, number> = { accepted: 0, repeated: 0, late: 0, early: 0, full: 0, invalid: 0 };
  #batches = [new Map<string, Summary>(), new Map<string, Summary>()];
  readonly #maxSenders: number;
  readonly #isValid: (summary: Summary) => boolean;

  constructor({ firstBatch = 0, maxSenders = 1024 }: BatchInboxOptions, isValid: (summary: Summary) => boolean) {
    this.openBatch = firstBatch;
    this.#maxSenders = maxSenders;
    this.#isValid = isValid;
  }

  /** The summary is kept, not copied. A sender that has restarted within a batch needs a new name. */
  add(sender: string, batch: number, summary: Summary): Receipt {
    const receipt = this.#judge(sender, batch, summary);
    if (receipt === 'accepted') this.#batches[batch - this.openBatch].set(sender, summary);
    this.receipts[receipt]++;
    return receipt;
  }

  /** Ends the open batch. Its summaries come in order of sender, so the order of arrival cannot matter. */
  close(): Map<string, Summary> {
    const [closed, next] = this.#batches;
    this.#batches = [next, new Map()];
    this.openBatch++;
    return new Map([...closed].sort(([first], [second]) => (first < second ? -1 : 1)));
  }

  #judge(sender: string, batch: number, summary: Summary): Receipt {
    if (!Number.isInteger(batch) || !this.#isValid(summary)) return 'invalid';
    const held = this.#batches[batch - this.openBatch];
    if (!held) return batch < this.openBatch ? 'late' : 'early';
    if (held.has(sender)) return 'repeated';
    return held.size < this.#maxSenders ? 'accepted' : 'full';
  }
}
