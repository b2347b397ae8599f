import type { AlertEvent } from '../core/alert.js';

/** A destination for alerts. The outbox feeds each one on its own, in order. */
export interface Output {
  /**
   * Resolves once the other side has acknowledged the event, and rejects if it has not, within a bounded time; the
   * outbox then tries again. `json` is the event as first written, so that a repeat is the same byte for byte.
   */
  send(event: AlertEvent, json: string): Promise<void>;
  close(): Promise<void>;
}
