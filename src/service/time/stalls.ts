import type { Instant } from '../../core/reading.js';
import type { Clock } from './clock.js';

/** The clock is read at least once a second, so a longer gap than this means that the process was held up. */
const STALL_MS = 5000;

/** A clock that reports a stall before anyone can learn from it how much time has passed. */
export function noticingStalls(clock: Clock, stalled: (now: Instant) => void): Clock {
  let latestMs = clock.now().steadyMs;
  return {
    sleep: clock.sleep,
    now(): Instant {
      const now = clock.now();
      const wasStalled = now.steadyMs - latestMs > STALL_MS;
      latestMs = now.steadyMs;
      if (wasStalled) stalled(now);
      return now;
    },
  };
}
