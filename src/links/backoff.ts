/** A link that lasts this long has recovered, so its next failure is retried quickly. */
const STABLE_AFTER_MS = 30_000;

/** Waits that double up to a cap. They are jittered, so that gateways do not all return to a broker at once. */
export class Backoff {
  private failures = 0;
  private upSinceMs = Number.POSITIVE_INFINITY;

  constructor(
    private readonly firstMs: number,
    private readonly longestMs: number,
  ) {}

  succeeded(): void {
    this.upSinceMs = performance.now();
  }

  /** For a link whose connections are short by design, and that has just been seen to work. */
  reset(): void {
    this.failures = 0;
  }

  nextWaitMs(): number {
    if (performance.now() - this.upSinceMs >= STABLE_AFTER_MS) this.failures = 0;
    this.upSinceMs = Number.POSITIVE_INFINITY;
    return Math.min(this.longestMs, this.firstMs * 2 ** this.failures++) * (1 - Math.random() / 4);
  }
}
