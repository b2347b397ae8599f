import { messageOf } from '../../core/errors.js';

const SOONEST_RETRY_MS = 5000;
const LATEST_RETRY_MS = 3_600_000;
/** Attempts that fail late wear the card too, so they are spaced to write no more than this. */
const RETRY_BYTES_PER_MS = 1;

/** Whether one kind of writing works, and when to try again if it does not. */
export class WriteHealth {
  error: string | undefined;
  private retryAtMs = Number.NEGATIVE_INFINITY;

  mayTry(steadyMs: number): boolean {
    return steadyMs >= this.retryAtMs;
  }

  hurry(): void {
    this.retryAtMs = Number.NEGATIVE_INFINITY;
  }

  succeeded(): void {
    this.error = undefined;
    this.hurry();
  }

  failed(error: unknown, wastedBytes: number, steadyMs: number): void {
    this.error = messageOf(error);
    this.retryAtMs = steadyMs + Math.min(LATEST_RETRY_MS, Math.max(SOONEST_RETRY_MS, wastedBytes / RETRY_BYTES_PER_MS));
  }
}
