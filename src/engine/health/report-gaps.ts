const DAY_MS = 86_400_000;
const HALF_LIFE_MS = 28 * DAY_MS;
/** Until a device that reports only changes has shown a few nights, a night of silence is no news. */
const ON_CHANGE_YOUTH_MS = 3 * DAY_MS;
export const ON_CHANGE_SILENCE_MS = 25 * 3_600_000;
/** Gaps that come at random pass their mean by this many mean deviations hardly ever, even if both are underrated. */
const IRREGULAR_DEVIATIONS = 20;

/** How long a device ordinarily goes without a message. */
export class ReportGaps {
  usualGapMs = 0;
  deviationMs = 0;
  longestGapMs = 0;
  secondGapMs = 0;
  historyMs = 0;

  /** It has not had two gaps yet. */
  get isUnknown(): boolean {
    return this.secondGapMs === 0;
  }

  note(gapMs: number): void {
    const kept = Math.max(0.5, 1 - (Math.LN2 * gapMs) / HALF_LIFE_MS);
    const longestMs = this.longestGapMs * kept;
    this.secondGapMs = Math.max(this.secondGapMs * kept, Math.min(gapMs, longestMs));
    this.longestGapMs = Math.max(longestMs, gapMs);
    const errorMs = Math.min(gapMs, this.secondGapMs) - this.usualGapMs;
    // The mean starts from the first gap that counts, or its own rise would look like irregularity.
    if (this.usualGapMs > 0) this.deviationMs += (Math.abs(errorMs) - this.deviationMs) / 32;
    this.usualGapMs += this.usualGapMs > 0 ? errorMs / 16 : errorMs;
    this.historyMs += gapMs;
  }

  /** A gap this long is no news. */
  tolerate(gapMs: number): void {
    this.longestGapMs = Math.max(this.longestGapMs, gapMs);
    this.secondGapMs = Math.max(this.secondGapMs, gapMs / 2);
  }

  /** One long gap may have been a fault, so it is the second longest that sets the limit. */
  limitMs(minSilenceMs: number, reportsOnChange: boolean): number {
    const { longestGapMs, secondGapMs } = this;
    const whileYoungMs = reportsOnChange && this.historyMs < ON_CHANGE_YOUTH_MS ? ON_CHANGE_SILENCE_MS : 0;
    const byRecordMs = Math.max(3.5 * secondGapMs, Math.min(1.5 * longestGapMs, 10 * secondGapMs));
    return Math.max(minSilenceMs, byRecordMs, this.usualGapMs + IRREGULAR_DEVIATIONS * this.deviationMs, whileYoungMs);
  }
}
