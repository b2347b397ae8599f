import type { Log } from '../../core/log.js';
import type { Instant } from '../../core/reading.js';
import { listSome } from '../../core/text.js';
import type { Engine } from '../../engine/engine.js';
import type { Restored } from '../../store/checkpoints.js';
import type { Loss } from '../../store/event-queue.js';
import type { Outbox } from '../../store/outbox.js';
import type { StateFolder } from '../../store/state-folder.js';

/** A disk must work for this long before it is said to, since saying so is itself a write that may fail. */
const DISK_SETTLES_MS = 10_000;
const MOST_NAMES = 5;

function describeLoss(output: string, { events, firstTime, lastTime }: Loss): string {
  return `${events} events for output ${output}, dated ${firstTime} to ${lastTime}, were dropped`;
}

/** Tells the user, by log and by `gateway` alert, what is wrong with the state folder or the outbox. */
export class Troubles {
  private diskFailedAtMs: number | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly folder: StateFolder,
    private readonly log: Log,
  ) {}

  reportDamage({ fellBack, lost }: Restored, now: Instant): void {
    const files = [...this.folder.damaged];
    if (files.length === 0) return;
    const summary = [
      `damaged state in ${this.folder.disk.location}: ${listSome(files, MOST_NAMES)}`,
      'what is sound in it or in the previous copy is used, the rest starts afresh, and the files are kept as damaged-*',
      ...(fellBack.length > 0 ? [`back to the previous checkpoint: ${listSome(fellBack, MOST_NAMES)}`] : []),
      ...(lost.length > 0 ? [`learning afresh: ${listSome(lost, MOST_NAMES)}`] : []),
    ].join('; ');
    this.log.warn(summary);
    this.engine.raiseGateway('state-damaged', { severity: 'warning', summary, details: { files } }, now);
  }

  checkDisk(error: string | undefined, now: Instant): void {
    const { location } = this.folder.disk;
    if (this.folder.damaged.size === 0) {
      this.engine.clearGateway('state-damaged', `the damaged state in ${location} has been replaced`, now);
    }
    if (error !== undefined) {
      if (this.diskFailedAtMs === undefined) {
        const summary = `cannot save to ${location} (${error}); detection goes on, but a restart would lose what is new`;
        this.log.warn(summary);
        this.engine.raiseGateway('disk', { severity: 'warning', summary }, now);
      }
      this.diskFailedAtMs = now.steadyMs;
    } else if (now.steadyMs - (this.diskFailedAtMs ?? Number.NEGATIVE_INFINITY) >= DISK_SETTLES_MS) {
      const summary = `state is being saved to ${location} again`;
      if (this.diskFailedAtMs !== undefined) this.log.info(summary);
      this.diskFailedAtMs = undefined;
      this.engine.clearGateway('disk', summary, now);
    }
  }

  checkOutbox(outbox: Outbox, now: Instant): void {
    for (const [output, queue] of outbox.queues) {
      const { loss } = queue;
      if (!loss) continue;
      const hasCaughtUp = queue.events.length === 0;
      const summary = `the outbox is full: so far ${describeLoss(output, loss)}`;
      this.log.warnSometimes(`outbox ${output}`, summary);
      this.engine.raiseGateway(`outbox:${output}`, { severity: 'warning', summary, details: { output, ...loss } }, now);
      if (!hasCaughtUp) continue;
      queue.loss = undefined;
      this.engine.clearGateway(`outbox:${output}`, `the outbox has drained; in all ${describeLoss(output, loss)}`, now);
    }
  }

  outputRemoved(output: string, waiting: number, now: Instant): void {
    const summary = `output ${output} is no longer in the config`;
    if (waiting > 0) this.log.warn(`${summary}, so the ${waiting} events that waited for it are dropped`);
    this.engine.clearGateway(`outbox:${output}`, summary, now);
  }
}
