import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import { counted } from '../../core/text.js';
import { NotConnected } from '../../links/refusals.js';
import { type Batcher, EventRefused, type Output, RetryLater, type Waiting } from '../../outputs/output.js';
import type { Queued } from '../../store/event-queue.js';
import type { Outbox } from '../../store/outbox.js';
import type { Clock } from '../time/clock.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
/** However long a server asks for, since an alert must not wait on its mistake. */
const LONGEST_ASKED_WAIT_MS = 900_000;
/** Outputs promise to settle sooner. This is for one that does not. */
const LONGEST_SEND_MS = 120_000;
/** An output that answers at once must not keep readings waiting for its whole backlog. */
const LONGEST_RUN_MS = 5;
/** With the waits between them, about four minutes. */
const MOST_REFUSALS = 10;

export interface SenderContext {
  readonly outbox: Outbox;
  readonly clock: Clock;
  readonly log: Log;
  /** An output has acknowledged all that it may be sent. */
  caughtUp(): void;
  /** An output will never get this event, or the message that began with it. */
  gaveUp?(event: Queued, cause: string): void;
}

/** Takes one output its events, in order and one at a time, unless it has a batcher to choose among them. */
export class Sender {
  sentCount = 0;
  failureCount = 0;
  lastError: string | undefined;
  private output: Output | undefined;
  /** The answer to any other attempt comes too late to count. */
  private attempt: { sinceMs: number } | undefined;
  private retryAtMs = Number.NEGATIVE_INFINITY;
  private retryWaitMs = FIRST_RETRY_MS;
  private hasWarned = false;
  /** In a row, of the event that was tried last or of the batch that began with it. */
  private refusals: { of: Waiting | undefined; count: number } | undefined;

  constructor(
    private readonly name: string,
    private readonly context: SenderContext,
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
    if (this.attempt && steadyMs - this.attempt.sinceMs >= LONGEST_SEND_MS) this.fail('it did not answer');
    if (this.attempt || steadyMs < this.retryAtMs) return;
    const batcher = this.output?.batcher;
    if (batcher) this.sendBatch(batcher, steadyMs).catch((error) => this.fail(error));
    else void this.drain(steadyMs);
  }

  private async drain(startMs: number): Promise<void> {
    const { outbox, clock, log, caughtUp, gaveUp } = this.context;
    let pauseAtMs = startMs + LONGEST_RUN_MS;
    for (let event = outbox.next(this.name); event && this.output; event = outbox.next(this.name)) {
      // A reload has changed the kind of output while an event was under way.
      if (this.output.batcher) break;
      const attempt = { sinceMs: clock.now().steadyMs };
      this.attempt = attempt;
      try {
        await this.output.send(JSON.parse(event.json), event.json);
      } catch (error) {
        if (this.attempt !== attempt) return;
        this.fail(error);
        if (!this.givesUp(error, event)) return;
        outbox.drop(this.name, event);
        log.warn(`output ${this.name} will not get the ${event.event} event of ${event.id}: ${this.lastError}`);
        gaveUp?.(event, messageOf(error));
        if (outbox.next(this.name)) void clock.sleep(0).then(() => this.wake());
        else caughtUp();
        return;
      }
      if (this.attempt !== attempt) return;
      outbox.acknowledge(this.name, event);
      this.succeed();
      if (!outbox.next(this.name)) caughtUp();
      else if (clock.now().steadyMs >= pauseAtMs) {
        await clock.sleep(0);
        if (this.attempt !== attempt) return;
        pauseAtMs = clock.now().steadyMs + LONGEST_RUN_MS;
      }
    }
    this.attempt = undefined;
  }

  private async sendBatch(batcher: Batcher, sinceMs: number): Promise<void> {
    const { outbox, log, gaveUp } = this.context;
    const queue = outbox.queues.get(this.name);
    if (!queue) return;
    const end = queue.events.findIndex((event) => event.number >= outbox.sendableBelow || queue.leaving.has(event));
    const batch = batcher.next(end < 0 ? queue.events : queue.events.slice(0, end));
    this.acknowledgeDone(batcher);
    if (!batch) return;
    const attempt = { sinceMs };
    this.attempt = attempt;
    try {
      await batch.send();
      if (this.attempt !== attempt) return;
      this.attempt = undefined;
      this.succeed();
    } catch (error) {
      if (this.attempt !== attempt) return;
      this.fail(error);
      if (!this.givesUp(error, batch.events[0])) return;
      batch.abandon();
      queue.droppedCount += batch.events.length;
      log.warn(
        `output ${this.name} will not get a message of ${counted(batch.events.length, 'event')}: ${this.lastError}`,
      );
      if (batch.events.length > 0) gaveUp?.(batch.events[0] as Queued, messageOf(error));
    }
    this.acknowledgeDone(batcher);
  }

  private acknowledgeDone(batcher: Batcher): void {
    const { outbox, caughtUp } = this.context;
    const first = outbox.next(this.name);
    for (let event = first; event && batcher.isDone(event); event = outbox.next(this.name)) {
      outbox.acknowledge(this.name, event);
    }
    if (first && !outbox.next(this.name)) caughtUp();
  }

  private succeed(): void {
    this.sentCount++;
    this.refusals = undefined;
    if (this.hasWarned) this.context.log.info(`output ${this.name} is taking alerts again`);
    this.hasWarned = false;
    this.lastError = undefined;
    this.retryWaitMs = FIRST_RETRY_MS;
  }

  /** Counts a failure that is a refusal. After the last one, what comes next may be sent at once. */
  private givesUp(error: unknown, event: Waiting | undefined): boolean {
    if (!(error instanceof EventRefused)) return false;
    if (!this.refusals || this.refusals.of !== event) this.refusals = { of: event, count: 0 };
    if (++this.refusals.count < MOST_REFUSALS && !error.isFinal) return false;
    this.refusals = undefined;
    this.retryAtMs = Number.NEGATIVE_INFINITY;
    this.retryWaitMs = FIRST_RETRY_MS;
    return true;
  }

  private fail(error: unknown): void {
    const { log, clock } = this.context;
    this.attempt = undefined;
    this.failureCount++;
    this.lastError = messageOf(error);
    if (!(error instanceof NotConnected)) {
      this.hasWarned = true;
      log.warnSometimes(`output ${this.name}`, `alerts for output ${this.name} are waiting: ${this.lastError}`);
    }
    const askedMs = error instanceof RetryLater ? Math.min(error.waitMs, LONGEST_ASKED_WAIT_MS) : 0;
    this.retryAtMs = clock.now().steadyMs + Math.max(askedMs, this.retryWaitMs);
    this.retryWaitMs = Math.min(LONGEST_RETRY_MS, 2 * this.retryWaitMs);
  }
}
