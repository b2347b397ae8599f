import { formatDuration } from '../../core/text.js';

const GAP_RATIO = 1.5;
const FADING = 0.998;

/** How often a signal reports, for detectors that count in readings and must know when some are missing. */
export class Pace {
  usualMs = 0;
  /** The longest interval of late. It at most doubles in one step, so that one outage does not hide the next. */
  private longestMs = 0;

  /** Learns from the interval, and says whether it was much longer than this signal's intervals ever are. */
  followsGap(intervalMs: number): boolean {
    const { longestMs } = this;
    const keptMs = longestMs > 0 ? Math.min(intervalMs, 2 * longestMs) : intervalMs;
    if (keptMs > 0) this.longestMs = Math.max(FADING * longestMs, keptMs);
    this.usualMs += (longestMs > 0 ? 0.02 : 1) * (keptMs - this.usualMs);
    return longestMs > 0 && intervalMs > GAP_RATIO * longestMs;
  }

  /** A number of readings as a duration, where they have one. */
  inWords(readings: number): string {
    return this.usualMs >= 1 ? formatDuration(readings * this.usualMs) : `${Math.round(readings)} readings`;
  }
}
