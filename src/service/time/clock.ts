import { setTimeout as sleep } from 'node:timers/promises';
import type { Instant } from '../../core/reading.js';

export interface Clock {
  now(): Instant;
  sleep(durationMs: number): Promise<void>;
}

export const systemClock: Clock = {
  now: () => ({ timeMs: Date.now(), steadyMs: performance.now() }),
  sleep,
};
