const NUMBERS = 256;
/** A cluster of brokers may reorder a node's topics, so the specification has a host wait a little for what is missing. */
const REORDER_WAIT_MS = 2000;
/** Further out of order than this is a loss, or a count that has begun again. */
const MOST_AWAITED = 64;

/** Follows the `seq` of one edge node's messages from its birth. */
export class Sequence {
  #next: number;
  readonly #awaited = new Set<number>();
  #gapSinceMs = 0;

  constructor(birthNumber: number) {
    this.#next = (birthNumber + 1) % NUMBERS;
  }

  /** Messages have been passed over, and may yet come. */
  get hasGap(): boolean {
    return this.#awaited.size > 0;
  }

  /** Gives true if messages have been lost for good. */
  follow(seq: number, steadyMs: number): boolean {
    if (this.hasGap && steadyMs - this.#gapSinceMs > REORDER_WAIT_MS) return true;
    if (this.#awaited.delete(seq)) return false;
    const skipped = (seq - this.#next + NUMBERS) % NUMBERS;
    const oldestAge = (seq - (this.#awaited.values().next().value ?? this.#next) + NUMBERS) % NUMBERS;
    if (Math.max(skipped, oldestAge) > MOST_AWAITED) return true;
    if (!this.hasGap) this.#gapSinceMs = steadyMs;
    for (let step = 0; step < skipped; step++) this.#awaited.add((this.#next + step) % NUMBERS);
    this.#next = (seq + 1) % NUMBERS;
    return false;
  }
}
