import type { Log } from '../core/log.js';
import type { Instant } from '../core/reading.js';
import type { ReadingSink } from '../core/source.js';

export interface InputContext {
  readonly sink: ReadingSink;
  readonly log: Log;
  now(): Instant;
  /** Called when the link comes up or fails; repeats are harmless. `cause` holds no secret. */
  linkChanged(isUp: boolean, cause?: string): void;
}

/** A live feed. From the moment it is opened it connects, and reconnects for ever, without throwing. */
export interface Input {
  close(): Promise<void>;
}
