import type { Engine } from '../../engine/engine.js';
import type { Checkpoints } from '../../store/checkpoints.js';
import type { StateFolder } from '../../store/state-folder.js';
import type { Clock } from '../time/clock.js';
import { splitDevice } from './device-parts.js';
import type { OffloadedDevices } from './offloaded-devices.js';
import type { Plan, Schedule } from './schedule.js';
import { WriteHealth } from './write-health.js';

export interface CheckpointContext {
  readonly engine: Engine;
  readonly schedule: Schedule;
  readonly offloaded: OffloadedDevices;
  readonly checkpoints: Checkpoints;
  readonly folder: StateFolder;
  readonly clock: Clock;
  /** A checkpoint must not know of an incident that the journal does not. */
  flushJournal(): Promise<void>;
}

/** Writes the checkpoints that the schedule asks for, one at a time, while readings go on. */
export class CheckpointWriter {
  readonly health = new WriteHealth();
  savedCount = 0;
  private writing: Promise<void> | undefined;

  constructor(private readonly context: CheckpointContext) {}

  tick(steadyMs: number): void {
    const plan = !this.writing && this.health.mayTry(steadyMs) && this.context.schedule.plan(steadyMs);
    if (!plan) return;
    this.writing = this.write(plan).finally(() => {
      this.writing = undefined;
    });
  }

  /** Resolves when what is due has been written, or has failed to be. Never rejects. */
  async flush(): Promise<void> {
    await this.writing;
    this.health.hurry();
    this.tick(this.context.clock.now().steadyMs);
    await this.writing;
  }

  private async write(plan: Plan): Promise<void> {
    const { engine, schedule, offloaded, checkpoints, folder, clock, flushJournal } = this.context;
    const bytesBefore = folder.bytesWritten;
    try {
      await checkpoints.save(plan.devices, {
        take(device) {
          const progress = engine.progress(device);
          if (!progress) return undefined;
          schedule.taken(device, progress);
          return splitDevice(engine.saveDevice(device));
        },
        wants: (device) => schedule.isSaved(device) || offloaded.has(device),
        beforeCommit: flushJournal,
      });
      schedule.finished(plan, folder.bytesWritten - bytesBefore);
      this.savedCount++;
      this.health.succeeded();
    } catch (error) {
      schedule.failed();
      this.health.failed(error, folder.bytesWritten - bytesBefore, clock.now().steadyMs);
    }
  }
}
