/** A token bucket: it starts full, and regains one unit in `refillMs`. */
export class TokenBucket {
  private left: number;
  private countedAtMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly most: number,
    private readonly refillMs: number,
  ) {
    this.left = most;
  }

  /** As of the last refill. */
  get isSpent(): boolean {
    return this.left <= 0;
  }

  refill(steadyMs: number): void {
    this.left = Math.min(this.most, this.left + (steadyMs - this.countedAtMs) / this.refillMs);
    this.countedAtMs = steadyMs;
  }

  /** For a cost that is known only afterwards, so it may leave a debt. */
  spend(units: number): void {
    this.left -= units;
  }

  /** Spends one unit, if a whole one is left. */
  take(steadyMs: number): boolean {
    this.refill(steadyMs);
    if (this.left < 1) return false;
    this.spend(1);
    return true;
  }
}
