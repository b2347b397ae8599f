/** The least wait for a message, by how many of its kind went lately. What arrives meanwhile is folded into it. */
const WAITS_MS = [0, 3000, 10_000, 30_000, 60_000, 120_000, 300_000];
const LATELY_MS = 1_800_000;

/** Lets the first message of a burst go at once, and each further one wait longer. */
export class Pace {
  private sentAtMs: number[] = [];

  constructor(private readonly longestWaitMs: number = Number.POSITIVE_INFINITY) {}

  allows(steadyMs: number): boolean {
    const lately = this.sentAtMs.filter((atMs) => steadyMs - atMs < LATELY_MS);
    const waitMs = Math.min(WAITS_MS[lately.length], this.longestWaitMs);
    return lately.length === 0 || steadyMs - lately[lately.length - 1] >= waitMs;
  }

  noteSent(steadyMs: number): void {
    this.sentAtMs = [...this.sentAtMs, steadyMs].slice(1 - WAITS_MS.length);
  }
}
