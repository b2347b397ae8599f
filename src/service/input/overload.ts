import type { Instant } from '../../core/reading.js';
import type { Engine } from '../../engine/engine.js';

/** So that a flood that comes in waves is one incident. */
const CALM_MS = 60_000;
const KEY = 'overload';

/** Turns the count of shed messages into one `gateway` incident for each flood. */
export class OverloadAlarm {
  private seenCount = 0;
  private countBeforeFlood = 0;
  private isRaised = false;
  /** It starts as if after a flood, whose incident may have been restored with the state. */
  private calmAtMs: number | undefined;

  constructor(
    private readonly engine: Engine,
    startMs: number,
  ) {
    this.calmAtMs = startMs + CALM_MS;
  }

  tick(shedCount: number, now: Instant): void {
    if (shedCount > this.seenCount) {
      const summary = 'messages arrive faster than they can be judged, so some from the busiest topics are skipped';
      if (!this.isRaised) this.engine.raiseGateway(KEY, { severity: 'warning', summary }, now);
      this.isRaised = true;
      this.seenCount = shedCount;
      this.calmAtMs = now.steadyMs + CALM_MS;
    } else if (this.calmAtMs !== undefined && now.steadyMs >= this.calmAtMs) {
      const tally = this.isRaised ? `; ${shedCount - this.countBeforeFlood} were skipped` : '';
      this.engine.clearGateway(KEY, `the overload is over, and no messages are being skipped${tally}`, now);
      this.countBeforeFlood = shedCount;
      this.isRaised = false;
      this.calmAtMs = undefined;
    }
  }
}
