import type { Instant } from '../../core/reading.js';

const DAY_MS = 86_400_000;
const WEEK_MS = 7 * DAY_MS;
const LEAST_STEP_MS = 60_000;
/** How long after a boot the clock is usually set by, and how long it may take. */
const DOUBT_MS = 600_000;
const LATEST_SETTING_MS = DAY_MS;

/**
 * Keeps daily and weekly rhythms in phase when the wall clock is stepped. The one step that they follow is the leap of
 * a machine that has booted with the time at which its power went.
 */
export class DayClock {
  /** To add to the wall clock. Whole weeks are left out, so that the season stays right. */
  shiftMs = 0;
  /** Until it has been set, the wall clock may be behind. */
  isDoubtful = false;
  #offsetMs = Number.NaN;
  #bootedMs = -Infinity;

  booted({ steadyMs }: Instant): void {
    this.#bootedMs = steadyMs;
  }

  /** Whether following this moment would change nothing. */
  isSteady(timeMs: number, steadyMs: number): boolean {
    const isDoubtful = steadyMs - this.#bootedMs < DOUBT_MS;
    return Math.abs(timeMs - steadyMs - this.#offsetMs) < LEAST_STEP_MS && isDoubtful === this.isDoubtful;
  }

  /** Gives true if the shift has changed. */
  follow(timeMs: number, steadyMs: number): boolean {
    const stepMs = timeMs - steadyMs - this.#offsetMs;
    const sinceBootMs = steadyMs - this.#bootedMs;
    const isStep = Math.abs(stepMs) >= LEAST_STEP_MS;
    this.#offsetMs = timeMs - steadyMs;
    this.isDoubtful = !isStep && sinceBootMs < DOUBT_MS;
    if (!isStep) return false;
    this.#bootedMs = -Infinity;
    if (stepMs > 0 && sinceBootMs < LATEST_SETTING_MS) return false;
    this.shiftMs -= stepMs + WEEK_MS * Math.round((this.shiftMs - stepMs) / WEEK_MS);
    return true;
  }
}
