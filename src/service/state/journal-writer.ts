import type { Engine, SavedLedger } from '../../engine/engine.js';
import type { Checkpoints, Inventory } from '../../store/checkpoints.js';
import type { Journal } from '../../store/journal.js';
import type { Outbox, OutboxRecord } from '../../store/outbox.js';
import type { StateFolder } from '../../store/state-folder.js';
import type { Clock } from '../time/clock.js';
import { TokenBucket } from '../time/token-bucket.js';
import { WriteHealth } from './write-health.js';

/** A write that takes longer is a failure, so that a hung disk does not hold alerts back. */
const LONGEST_WRITE_MS = 20_000;
/** This many acknowledgements in a row are written at once, and one more for each of these intervals. */
const PROMPT_ACKNOWLEDGEMENTS = 8;
const ACKNOWLEDGEMENT_EVERY_MS = 10_000;

export interface JournalRecord extends OutboxRecord {
  clientId: string;
  /** Whenever it has changed. */
  ledger?: SavedLedger;
  /** If given, the ledger tells only of these devices and of those that are muted. The others are as they were. */
  ledgerDevices?: string[];
  /** After a checkpoint: its number, and the devices whose latest copy has moved. File 0 means that none is kept. */
  checkpoint?: [file: number, moved: [device: string, file: number][]];
}

/** The ledger that the records add up to. */
export function ledgerOf(records: readonly JournalRecord[]): SavedLedger | undefined {
  let latest: SavedLedger | undefined;
  const entries = new Map<string, SavedLedger['devices'][number]>();
  for (const { ledger, ledgerDevices } of records) {
    if (!ledger) continue;
    latest = ledger;
    for (const name of ledgerDevices ?? [...entries.keys()]) entries.delete(name);
    for (const entry of ledger.devices) entries.set(entry.name, entry);
  }
  return latest && { ...latest, devices: [...entries.values()] };
}

/** What the records say has been saved. */
export function inventoryOf(records: readonly JournalRecord[]): Inventory {
  const inventory = { file: 0, devices: new Map<string, number>() };
  for (const { checkpoint } of records) {
    if (!checkpoint) continue;
    inventory.file = checkpoint[0];
    for (const [device, file] of checkpoint[1]) {
      if (file > 0) inventory.devices.set(device, file);
      else inventory.devices.delete(device);
    }
  }
  return inventory;
}

export interface JournalContext {
  readonly engine: Engine;
  readonly outbox: Outbox;
  readonly journal: Journal<JournalRecord>;
  readonly checkpoints: Checkpoints;
  readonly folder: StateFolder;
  readonly clock: Clock;
  clientId(): string;
  /** More events may be sent. */
  released(): void;
}

/**
 * Makes events durable in the same record as the ledger that they left behind, and only then lets them be sent. So after
 * any cut, the engine believes exactly what the outputs have been or will be told. While the disk fails, events are
 * sent from memory, since a repeated alert is better than none.
 */
export class JournalWriter {
  readonly health = new WriteHealth();
  private savedRevision: number | undefined;
  private savedInventory: Inventory | undefined;
  /** Since the ledger was saved. */
  private eventCount = 0;
  private readonly devicesOfEvents = new Set<string>();
  private isRewriteWanted = true;
  private writing: { sinceMs: number; done: Promise<void> } | undefined;
  private readonly promptAcknowledgements = new TokenBucket(PROMPT_ACKNOWLEDGEMENTS, ACKNOWLEDGEMENT_EVERY_MS);
  private queued: Promise<void> | undefined;

  constructor(private readonly context: JournalContext) {}

  noteEvent(device: string): void {
    this.eventCount++;
    // A rewrite has no use for them, and on a failing disk it may be long in coming.
    if (!this.isRewriteWanted) this.devicesOfEvents.add(device);
  }

  /** Resolves when all that has happened so far is durable, or the disk has failed to take it. Never rejects. */
  flush(): Promise<void> {
    // Never at once: the engine may be in the middle of a change. All that happens during one write shares the next.
    this.queued ??= Promise.resolve(this.writing?.done).then(() => {
      this.queued = undefined;
      return this.start();
    });
    if (this.health.error === undefined) return this.queued;
    this.release(this.context.outbox.end);
    return Promise.resolve();
  }

  /** In a run of alerts this waits for the next event or tick, which spares the disk and risks only a repeat. */
  noteAcknowledged(): void {
    if (this.promptAcknowledgements.take(this.context.clock.now().steadyMs)) void this.flush();
  }

  tick(steadyMs: number): void {
    if (this.writing && steadyMs - this.writing.sinceMs >= LONGEST_WRITE_MS) {
      this.health.failed('the disk does not answer', 0, steadyMs);
      this.context.outbox.keepLeaving();
    }
    if (this.hasChanges || this.writing) void this.flush();
  }

  /** Leaves files in which any loss can be told from a write that was cut off. */
  async close(): Promise<void> {
    await this.queued;
    await this.writing?.done;
    this.isRewriteWanted = true;
    this.health.hurry();
    await this.start();
  }

  private get hasChanges(): boolean {
    const { outbox, engine } = this.context;
    return (
      this.isRewriteWanted || this.hasNewCheckpoint || outbox.hasChanges || engine.ledgerRevision !== this.savedRevision
    );
  }

  private get hasNewCheckpoint(): boolean {
    return this.context.checkpoints.latestFile !== this.savedInventory?.file;
  }

  private async start(): Promise<void> {
    const { steadyMs } = this.context.clock.now();
    if (this.writing || !this.hasChanges) return this.writing?.done;
    if (!this.health.mayTry(steadyMs)) return this.release(this.context.outbox.end);
    const done = this.write().finally(() => {
      this.writing = undefined;
    });
    this.writing = { sinceMs: steadyMs, done };
    return done;
  }

  private async write(): Promise<void> {
    const { engine, outbox, journal, folder, clock, clientId } = this.context;
    const { end } = outbox;
    const bytesBefore = folder.bytesWritten;
    try {
      const isRewrite = this.isRewriteWanted || outbox.needsRewrite || !journal.canAppend;
      const parts = isRewrite ? outbox.takeAll() : [outbox.takeChanges()];
      const records: JournalRecord[] = parts.map((part) => ({ ...part, clientId: clientId() }));
      if (isRewrite || engine.ledgerRevision !== this.savedRevision) this.addLedger(records[0], isRewrite);
      if (isRewrite || this.hasNewCheckpoint) this.addInventory(records[0], isRewrite);
      this.isRewriteWanted = false;
      await (isRewrite ? journal.rewrite(records) : journal.append(records[0]));
      outbox.written();
      this.health.succeeded();
    } catch (error) {
      if (journal.mayHoldLatest) outbox.written();
      else outbox.notWritten();
      this.isRewriteWanted = true;
      this.health.failed(error, folder.bytesWritten - bytesBefore, clock.now().steadyMs);
    }
    this.release(end);
  }

  /** Each event is one revision. If there were no others, only the devices of those events need to be written. */
  private addLedger(record: JournalRecord, isRewrite: boolean): void {
    const { engine } = this.context;
    const isPartial = !isRewrite && engine.ledgerRevision - this.eventCount === this.savedRevision;
    record.ledger = engine.saveLedger(isPartial ? this.devicesOfEvents : undefined);
    if (isPartial) record.ledgerDevices = [...this.devicesOfEvents];
    this.savedRevision = engine.ledgerRevision;
    this.eventCount = 0;
    this.devicesOfEvents.clear();
  }

  private addInventory(record: JournalRecord, isRewrite: boolean): void {
    const { inventory } = this.context.checkpoints;
    const before = (!isRewrite && this.savedInventory?.devices) || new Map<string, number>();
    const moved = [...inventory.devices].filter(([device, file]) => before.get(device) !== file);
    for (const device of before.keys()) if (!inventory.devices.has(device)) moved.push([device, 0]);
    record.checkpoint = [inventory.file, moved];
    this.savedInventory = inventory;
  }

  private release(end: number): void {
    const { outbox, released } = this.context;
    outbox.sendableBelow = Math.max(outbox.sendableBelow, end);
    released();
  }
}
