/** A signal that got no model is tried again when it has this many times the readings, or this many more. */
const RETRY_RATIO = 3;
const LONGEST_WAIT_READINGS = 250_000;
/** Past this the oldest is forgotten, and so is tried again early. */
const MOST_SIGNALS = 10_000;

/** When the signals that got no model may be recorded again. */
export class Retries {
  /** By key: the signal's count of readings when it was given up. */
  readonly #givenUpAt = new Map<string, number>();

  note(key: string, readings: number): void {
    this.#givenUpAt.delete(key);
    if (this.#givenUpAt.size >= MOST_SIGNALS) this.#givenUpAt.delete(this.#givenUpAt.keys().next().value as string);
    this.#givenUpAt.set(key, readings);
  }

  isDue(key: string, readings: number): boolean {
    const before = this.#givenUpAt.get(key) ?? 0;
    // A count that has fallen is of a signal that is learning afresh.
    if (readings < before) return this.#givenUpAt.delete(key);
    return readings >= Math.min(RETRY_RATIO * before, before + LONGEST_WAIT_READINGS);
  }
}
