/** Batch numbers, from 0. Both ends are included. */
export interface BatchRange {
  readonly firstBatch: number;
  readonly lastBatch: number;
}

/**
 * A tilted-time window: one summary for the newest batch, and up to two each of 1, 2, 4, ... batches before it, so that
 * a long history fits in 2 · levels − 1 summaries. What falls off the last level is forgotten.
 */
export class TiltedWindow<Summary extends object> {
  static readonly input = 'none';
  /** Batches so far. */
  batchCount = 0;
  /** From new to old: the newest batch, then each level's summary and its spare. */
  private readonly slots: Summary[];
  /** By slot: the batches in it, or 0 if it is empty. */
  private readonly spans: Int32Array;

  constructor(levels: number, create: () => Summary) {
    if (!(Number.isInteger(levels) && levels >= 1 && levels <= 30)) throw new RangeError('levels must be from 1 to 30');
    this.slots = Array.from({ length: 2 * levels - 1 }, create);
    this.spans = new Int32Array(this.slots.length);
  }

  /**
   * Makes room for a new batch, and gives the summary that the caller must overwrite with it. `merge` adds a summary to
   * the one just before it in time, which is then bound for `level` (3 or more).
   */
  advance(merge: (older: Summary, newer: Summary, level: number) => void): Summary {
    const { slots, spans } = this;
    // Slot 0 holds what is being carried up, and in the end whatever has become free.
    for (let slot = 1; slot < slots.length && spans[0] > 0; slot += 2) {
      if (spans[slot + 1] > 0 && slot + 2 < slots.length) {
        merge(slots[slot + 1], slots[slot], (slot + 5) / 2);
        spans[slot + 1] += spans[slot];
        spans[slot] = 0;
      }
      this.swap(slot, slot + 1);
      this.swap(0, slot);
    }
    spans[0] = 1;
    this.batchCount++;
    return slots[0];
  }

  /** The summaries that reach into the latest `batches`, newest first. The oldest may reach back further. */
  recent(batches: number = Number.POSITIVE_INFINITY): (BatchRange & { summary: Summary })[] {
    const held: (BatchRange & { summary: Summary })[] = [];
    for (let slot = 0, end = this.batchCount; slot < this.slots.length && this.batchCount - end < batches; slot++) {
      if (this.spans[slot] === 0) continue;
      held.push({ summary: this.slots[slot], firstBatch: end - this.spans[slot], lastBatch: end - 1 });
      end -= this.spans[slot];
    }
    return held;
  }

  private swap(first: number, second: number): void {
    const { slots, spans } = this;
    [slots[first], slots[second]] = [slots[second], slots[first]];
    [spans[first], spans[second]] = [spans[second], spans[first]];
  }
}
