import type { AlertEvent } from '../../core/alert.js';
import type { Log } from '../../core/log.js';
import type { Instant } from '../../core/reading.js';
import { listSome } from '../../core/text.js';
import type { Engine } from '../../engine/engine.js';
import type { Loss, Queued } from '../../store/event-queue.js';
import type { Outbox } from '../../store/outbox.js';
import type { StateFolder } from '../../store/state-folder.js';
import type { Recovery } from './recover.js';

/** A disk must work for this long before it is said to, since saying so is itself a write that may fail. */
const DISK_SETTLES_MS = 10_000;
const MOST_NAMES = 5;
const MOST_LISTED = 100;
/** A loss has no recovery. Its alert stays open for this long, unless it is dismissed. */
const LOSS_SHOWN_MS = 86_400_000;
const STATE_LOST = 'state-lost';

function describeLoss(output: string, { events, firstTime, lastTime }: Loss): string {
  return `${events} events for output ${output}, dated ${firstTime} to ${lastTime}, were dropped`;
}

/** Tells the user, by log and by `gateway` alert, what is wrong with the state folder or the outbox. */
export class StorageAlerts {
  private diskFailedAtMs: number | undefined;
  /** When each alert about a loss is to end. */
  private readonly lossesShown = new Map<string, number>();

  constructor(
    private readonly engine: Engine,
    private readonly folder: StateFolder,
    private readonly log: Log,
  ) {}

  reportDamage({ fellBack, lost, isLedgerLost }: Recovery, outputs: readonly string[], now: Instant): void {
    // Any of these may have been open when the service stopped.
    for (const key of [STATE_LOST, ...outputs.map((output) => `refused:${output}`)]) this.showLoss(key, now);
    const files = [...this.folder.damaged];
    if (files.length === 0) return;
    const losses = [
      ...(lost.length > 0 ? [`learning afresh: ${listSome(lost, MOST_NAMES)}`] : []),
      ...(fellBack.length > 0 ? [`back to the previous checkpoint: ${listSome(fellBack, MOST_NAMES)}`] : []),
      ...(isLedgerLost ? ['open incidents, dismissals, mutes and waiting alerts are lost'] : []),
    ];
    const summary = [
      `damaged or missing state in ${this.folder.disk.location}: ${listSome(files, MOST_NAMES)}`,
      ...(losses.length > 0 ? losses : ['the other copies are used']),
      'what is left of the files is kept as damaged-*',
    ].join('; ');
    this.log.warn(summary);
    const details = { files, lost: lost.slice(0, MOST_LISTED), fellBack: fellBack.slice(0, MOST_LISTED) };
    if (losses.length > 0) this.engine.clearGateway(STATE_LOST, 'more state has been lost since', now, 'accepted');
    const key = losses.length > 0 ? STATE_LOST : 'state-damaged';
    this.engine.raiseGateway(key, { severity: 'warning', summary, details }, now);
  }

  eventRefused(output: string, { json }: Queued, cause: string, now: Instant): void {
    const { id, event, device, details }: AlertEvent = JSON.parse(json);
    // That would be told to the same output, and refused again.
    if (details?.output === output) return;
    const summary = `output ${output} will not take an alert for ${device}, which has been left out: ${cause}`;
    this.showLoss(`refused:${output}`, now);
    this.engine.raiseGateway(
      `refused:${output}`,
      { severity: 'warning', summary, details: { output, id, event } },
      now,
    );
  }

  checkLosses(now: Instant): void {
    for (const [key, untilMs] of this.lossesShown) {
      if (now.steadyMs < untilMs) continue;
      this.lossesShown.delete(key);
      const what = key === STATE_LOST ? 'the state that was lost' : 'what the output refused';
      this.engine.clearGateway(
        key,
        `${what} is not coming back, but nothing more has been lost for a day`,
        now,
        'accepted',
      );
    }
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
    this.engine.clearGateway(`refused:${output}`, summary, now, 'accepted');
  }

  private showLoss(key: string, now: Instant): void {
    this.lossesShown.set(key, now.steadyMs + LOSS_SHOWN_MS);
  }
}
