import { randomBytes } from 'node:crypto';
import type { AlertEvent } from '../../core/alert.js';
import type { Log } from '../../core/log.js';
import type { CommandResult, EngineCommand } from '../../engine/commands/schema.js';
import { Engine, type EngineOptions } from '../../engine/engine.js';
import type { EngineSettings } from '../../engine/settings/schema.js';
import type { Output } from '../../outputs/output.js';
import { Checkpoints } from '../../store/checkpoints.js';
import type { Disk } from '../../store/disk.js';
import type { Queued, QueueLimits } from '../../store/event-queue.js';
import { Journal } from '../../store/journal.js';
import { Outbox } from '../../store/outbox.js';
import { PartFile } from '../../store/part-file.js';
import { StateFolder } from '../../store/state-folder.js';
import { Sender } from '../output/sender.js';
import { type Clock, systemClock } from '../time/clock.js';
import { CheckpointWriter } from './checkpoint-writer.js';
import { type JournalRecord, JournalWriter } from './journal-writer.js';
import { OffloadedDevices } from './offloaded-devices.js';
import { recover } from './recover.js';
import { type Learner, Schedule } from './schedule.js';
import { StorageAlerts } from './storage-alerts.js';

const LAST_SENDS_MS = 2000;
const LAST_SENDS_POLL_MS = 10;

export interface DurableEngineOptions {
  settings: EngineSettings;
  disk: Disk;
  log: Log;
  /** Events wait for these outputs from the first moment, before they are opened. */
  outputNames: string[];
  engine?: Pick<EngineOptions, 'addedDetectors' | 'onMode' | 'onDevice' | 'extraDetectors' | 'only' | 'workingBytes'>;
  /** Called at once, before the event is durable: for looking, not for delivery. */
  onEvent?(event: AlertEvent): void;
  clock?: Clock;
  randomBytes?(count: number): Buffer;
  queueLimits?: QueueLimits;
}

export interface OutputStats {
  waiting: number;
  sent: number;
  failures: number;
  dropped: number;
  lastError?: string;
}

export interface StorageStats {
  outbox: { waiting: number; bytes: number; dropped: number; outputs: Record<string, OutputStats> };
  disk: { isWritable: boolean; error?: string; bytesWritten: number; checkpoints: number; damagedFiles: number };
}

/** The engine, its state and its outbox, joined. It has no timers, sockets or files of its own. */
export class DurableEngine {
  readonly engine: Engine;
  /** Unique to the state folder, and short enough for any broker. */
  clientId: string;
  private readonly log: Log;
  private readonly clock: Clock;
  readonly folder: StateFolder;
  private readonly outbox: Outbox;
  private readonly journal: Journal<JournalRecord>;
  private readonly checkpoints: Checkpoints;
  private readonly schedule: Schedule;
  private readonly offloaded: OffloadedDevices;
  private readonly journalWriter: JournalWriter;
  private readonly checkpointWriter: CheckpointWriter;
  private readonly storageAlerts: StorageAlerts;
  private readonly senders = new Map<string, Sender>();
  private damagedFileCount = 0;
  private isRunning = false;
  private closing: Promise<void> | undefined;

  /** Throws `InputError` for bad settings, a folder in use, or state from a newer release; never for a bad disk. */
  static async open(options: DurableEngineOptions): Promise<DurableEngine> {
    const durable = new DurableEngine(options);
    try {
      await durable.start(options.outputNames);
    } catch (error) {
      await options.disk.release();
      throw error;
    }
    return durable;
  }

  private constructor(options: DurableEngineOptions) {
    const { log, clock = systemClock, randomBytes: random = randomBytes } = options;
    const folder = new StateFolder(options.disk);
    const outbox = new Outbox(options.queueLimits);
    const journal = new Journal<JournalRecord>(folder);
    const checkpoints = new Checkpoints(folder);
    const engine = new Engine(options.settings, {
      ...options.engine,
      idPrefix: random(5).readUIntBE(0, 5).toString(36),
      onWarning: (message) => log.warn(message),
      onEvent: (event) => {
        outbox.add(event);
        this.journalWriter.noteEvent(event.device);
        if (this.isRunning) void this.journalWriter.flush();
        options.onEvent?.(event);
      },
      onDevice: (device, change) => {
        if (change === 'forgotten') this.schedule.forgotten(device);
        options.engine?.onDevice?.(device, change);
      },
    });
    const offloaded = new OffloadedDevices({
      engine,
      checkpoints,
      clock,
      log,
      restored: (device) => schedule.restored(device),
    });
    const learner: Learner = {
      deviceNames: () => engine.deviceNames().filter((device) => !offloaded.has(device)),
      progress: (device) => engine.progress(device),
    };
    const schedule: Schedule = new Schedule(learner, clock.now().steadyMs);
    this.engine = engine;
    this.clientId = `driftgate${random(7).toString('hex')}`;
    this.log = log;
    this.clock = clock;
    this.folder = folder;
    this.outbox = outbox;
    this.journal = journal;
    this.checkpoints = checkpoints;
    this.schedule = schedule;
    this.offloaded = offloaded;
    this.storageAlerts = new StorageAlerts(engine, folder, log);
    const [clientId, released] = [() => this.clientId, () => this.wakeSenders()];
    this.journalWriter = new JournalWriter({ engine, outbox, journal, checkpoints, folder, clock, clientId, released });
    const flushJournal = (): Promise<void> => this.journalWriter.flush();
    this.checkpointWriter = new CheckpointWriter({
      engine,
      schedule,
      offloaded,
      checkpoints,
      folder,
      clock,
      flushJournal,
    });
  }

  /** A name keeps its queue; a new name starts from now; a name that is gone loses its queue. */
  setOutputs(outputs: ReadonlyMap<string, Output>): void {
    this.setOutputNames([...outputs.keys()]);
    for (const [name, output] of outputs) this.senders.get(name)?.setOutput(output);
  }

  fileOf(part: string): PartFile {
    return new PartFile(this.folder, part, this.log);
  }

  retryNow(name?: string): void {
    for (const [other, sender] of this.senders) if (name === undefined || name === other) sender.retryNow();
  }

  /** Call about once a second. */
  tick(): void {
    if (!this.isRunning) return;
    const now = this.clock.now();
    this.engine.tick(now);
    this.storageAlerts.checkDisk(this.diskError, now);
    this.storageAlerts.checkOutbox(this.outbox, now);
    this.storageAlerts.checkLosses(now);
    this.offloaded.tick(now);
    this.journalWriter.tick(now.steadyMs);
    this.checkpointWriter.tick(now.steadyMs);
    this.wakeSenders();
  }

  /** Answers once the command's effect is durable. */
  async command(command: EngineCommand): Promise<CommandResult> {
    if (!this.isRunning) return { ok: false, message: 'the service is stopping' };
    const changesLearning = command.command === 'relearn' || command.command === 'forget';
    let { ok, message } = this.engine.command(command, this.clock.now());
    if (changesLearning && this.offloaded.release(command.device) && !ok) {
      [ok, message] = [true, `what was kept on disk of ${command.device} is forgotten`];
    }
    if (!ok) return { ok, message };
    if (changesLearning) this.schedule.hurry(command.device);
    await this.journalWriter.flush();
    if (changesLearning) await this.checkpointWriter.flush();
    const error = this.journalWriter.health.error ?? (changesLearning ? this.diskError : undefined);
    return { ok, message: error === undefined ? message : `${message} (not yet saved: ${error})` };
  }

  /** Its learning is on disk only, for want of memory. */
  isOffloaded(device: string): boolean {
    return this.offloaded.has(device);
  }

  /** Resolves once these devices' learning is durable, with the disk's error if it is not. */
  async save(devices: readonly string[]): Promise<string | undefined> {
    for (const device of devices) {
      this.offloaded.release(device);
      this.schedule.hurry(device);
    }
    await this.journalWriter.flush();
    await this.checkpointWriter.flush();
    return this.diskError;
  }

  /** Saves everything, gives the outputs a moment to catch up, and unlocks the folder. */
  close(): Promise<void> {
    this.closing ??= this.stop();
    return this.closing;
  }

  get stats(): StorageStats {
    const outputs: [string, OutputStats][] = [];
    const outbox = { waiting: 0, bytes: 0, dropped: 0 };
    for (const [name, { events, bytes, droppedCount: dropped }] of this.outbox.queues) {
      const { sentCount: sent, failureCount: failures, lastError } = this.senders.get(name) as Sender;
      outputs.push([name, { waiting: events.length, sent, failures, dropped, lastError }]);
      // The queues mostly hold the same events.
      outbox.waiting = Math.max(outbox.waiting, events.length);
      outbox.bytes = Math.max(outbox.bytes, bytes);
      outbox.dropped += dropped;
    }
    return {
      outbox: { ...outbox, outputs: Object.fromEntries(outputs) },
      disk: {
        isWritable: this.diskError === undefined,
        error: this.diskError,
        bytesWritten: this.folder.bytesWritten,
        checkpoints: this.checkpointWriter.savedCount,
        damagedFiles: this.damagedFileCount,
      },
    };
  }

  private get diskError(): string | undefined {
    return this.journalWriter.health.error ?? this.checkpointWriter.health.error;
  }

  private async start(outputNames: string[]): Promise<void> {
    const { engine, folder, journal, checkpoints, outbox, schedule, offloaded, clock, log } = this;
    const context = { engine, folder, journal, checkpoints, outbox, schedule, offloaded, clock, log };
    const recovery = await recover(context, outputNames);
    this.clientId = recovery.clientId ?? this.clientId;
    this.setOutputNames(outputNames);
    this.damagedFileCount = folder.damaged.size;
    if (folder.damaged.size > 0) schedule.hurry();
    this.storageAlerts.reportDamage(recovery, outputNames, clock.now());
    offloaded.report(clock.now());
    await this.journalWriter.flush();
    this.isRunning = true;
    if (this.diskError !== undefined) this.storageAlerts.checkDisk(this.diskError, clock.now());
  }

  private async stop(): Promise<void> {
    this.isRunning = false;
    await this.journalWriter.flush();
    if (this.schedule.hasChanges) this.schedule.hurry();
    await this.checkpointWriter.flush();
    this.retryNow();
    const senders = [...this.senders.values()];
    const untilMs = this.clock.now().steadyMs + LAST_SENDS_MS;
    while (senders.some(({ isSending }) => isSending) && this.clock.now().steadyMs < untilMs) {
      await this.clock.sleep(LAST_SENDS_POLL_MS);
    }
    for (const sender of senders) sender.setOutput(undefined);
    await this.journalWriter.close();
    if (this.diskError !== undefined) this.log.warn(`the state could not be saved: ${this.diskError}`);
    await this.folder.disk.release();
  }

  private setOutputNames(names: string[]): void {
    const { outbox, clock, log } = this;
    const caughtUp = (): void => {
      if (this.isRunning) this.journalWriter.noteAcknowledged();
    };
    for (const name of names) {
      const gaveUp = (event: Queued, cause: string): void =>
        this.storageAlerts.eventRefused(name, event, cause, clock.now());
      if (!this.senders.has(name)) this.senders.set(name, new Sender(name, { outbox, clock, log, caughtUp, gaveUp }));
    }
    for (const [name, queue] of outbox.setOutputs(names)) {
      this.senders.get(name)?.setOutput(undefined);
      this.senders.delete(name);
      this.storageAlerts.outputRemoved(name, queue.events.length, clock.now());
    }
  }

  private wakeSenders(): void {
    for (const sender of this.senders.values()) sender.wake();
  }
}
