import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import { EventRefused, type Output } from '../../outputs/output.js';
import type { Queued } from '../../store/event-queue.js';
import type { Outbox } from '../../store/outbox.js';
import type { Clock } from './clock.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
/** Outputs promise to settle sooner. This is for one that does not. */
const LONGEST_SEND_MS = 120_000;
/** An output that answers at once must not keep readings waiting for its whole backlog. */
const LONGEST_RUN_MS = 5;
/** With the waits between them, about four minutes. */
const MOST_REFUSALS = 10;

export interface CourierContext {
  readonly outbox: Outbox;
  readonly clock: Clock;
  readonly log: Log;
  /** An output has acknowledged all that it may be sent. */
  caughtUp(): void;
}

/** Takes one output its events, in order and one at a time. */
export class Courier {
  sentCount = 0;
  failureCount = 0;
  lastError: string | undefined;
  private output: Output | undefined;
  /** The answer to any other attempt comes too late to count. */
  private attempt: { sinceMs: number } | undefined;
  private retryAtMs = Number.NEGATIVE_INFINITY;
  private retryWaitMs = FIRST_RETRY_MS;
  /** Of the event that is first in the queue. */
  private refusalCount = 0;

  constructor(
    private readonly name: string,
    private readonly context: CourierContext,
  ) {}

  get isSending(): boolean {
    return this.attempt !== undefined;
  }

  /** A send that is under way is left to settle, so that the next cannot overtake it. */
  setOutput(output: Output | undefined): void {
    this.output = output;
    this.retryNow();
  }

  retryNow(): void {
    this.retryAtMs = Number.NEGATIVE_INFINITY;
    this.retryWaitMs = FIRST_RETRY_MS;
    this.wake();
  }

  /** Sends whatever is due. */
  wake(): void {
    const { steadyMs } = this.context.clock.now();
    if (this.attempt && steadyMs - this.attempt.sinceMs >= LONGEST_SEND_MS) this.fail('it did not answer', steadyMs);
    if (!this.attempt && steadyMs >= this.retryAtMs) void this.drain(steadyMs);
  }

  private async drain(startMs: number): Promise<void> {
    const { outbox, clock } = this.context;
    let pauseAtMs = startMs + LONGEST_RUN_MS;
    for (let event = outbox.next(this.name); event && this.output; event = outbox.next(this.name)) {
      const attempt = { sinceMs: clock.now().steadyMs };
      this.attempt = attempt;
      try {
        await this.output.send(JSON.parse(event.json), event.json);
      } catch (error) {
        if (this.attempt !== attempt) return;
        this.fail(messageOf(error), clock.now().steadyMs);
        if (error instanceof EventRefused && ++this.refusalCount >= MOST_REFUSALS) this.giveUp(event);
        return;
      }
      if (this.attempt !== attempt) return;
      this.succeed(event);
      if (outbox.next(this.name) && clock.now().steadyMs >= pauseAtMs) {
        await clock.sleep(0);
        if (this.attempt !== attempt) return;
        pauseAtMs = clock.now().steadyMs + LONGEST_RUN_MS;
      }
    }
    this.attempt = undefined;
  }

  private succeed(event: Queued): void {
    const { outbox, log, caughtUp } = this.context;
    outbox.acknowledge(this.name, event);
    this.sentCount++;
    this.refusalCount = 0;
    if (this.lastError !== undefined) log.info(`output ${this.name} is taking alerts again`);
    this.lastError = undefined;
    this.retryWaitMs = FIRST_RETRY_MS;
    if (!outbox.next(this.name)) caughtUp();
  }

  private giveUp(event: Queued): void {
    const { outbox, log, caughtUp } = this.context;
    outbox.drop(this.name, event);
    this.refusalCount = 0;
    this.retryAtMs = Number.NEGATIVE_INFINITY;
    this.retryWaitMs = FIRST_RETRY_MS;
    log.warn(`output ${this.name} will not get the ${event.event} event of ${event.id}: ${this.lastError}`);
    if (!outbox.next(this.name)) caughtUp();
  }

  private fail(cause: string, steadyMs: number): void {
    this.attempt = undefined;
    this.failureCount++;
    this.lastError = cause;
    this.context.log.warnSometimes(`output ${this.name}`, `alerts for output ${this.name} are waiting: ${cause}`);
    this.retryAtMs = steadyMs + this.retryWaitMs;
    this.retryWaitMs = Math.min(LONGEST_RETRY_MS, 2 * this.retryWaitMs);
  }
}
