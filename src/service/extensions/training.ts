import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import type { OwnModel } from '../../model/own/own-model.js';
import { probeAhead } from '../../model/runtime.js';
import type { TrainingOptions } from '../../training/options.js';
import type { TrainingStatus } from '../../training/status.js';
import type { Job, SavedRecordings } from '../../training/trainer.js';
import type { Extension, ExtensionModule } from './extension.js';

const FILE_VERSION = 1;
/** The longest that a reading waits for the trainer, give or take one step of its work. */
const SLICE_MS = 2;
const LONGEST_SLICE_MS = 100;
const DEVICES_A_TICK = 20;
/** A slow signal takes months to record, which a power cut must not undo. */
const SAVE_EVERY_MS = 12 * 3_600_000;

/** Trains models on the running service's signals, one at a time, in slices between its readings. */
export const training: ExtensionModule<TrainingOptions> = {
  async start({ models, cpuPercent }, { engine, file, log, now, ownModels }): Promise<Extension> {
    const { trainer, folder } = ownModels;
    const saved = (await file.load<{ recordings: SavedRecordings }>(FILE_VERSION))?.recordings ?? [];
    trainer.start(engine, models, saved);
    let hasSaved = saved.length > 0;
    let savedMs = now().steadyMs;
    let running: { job: Job; done: Promise<void> } | undefined;
    let isClosed = false;

    // A slice that seems very long was a stall of the whole machine.
    const restAfter = (workedMs: number): Promise<void> =>
      sleep(Math.min(Math.max(workedMs, SLICE_MS), LONGEST_SLICE_MS) * (100 / cpuPercent - 1), undefined, {
        ref: false,
      });
    const work = async (job: Job): Promise<OwnModel | undefined> => {
      while (!isClosed) {
        const startMs = performance.now();
        // Under overload the readings get all the time there is.
        while (engine.effort >= 1 && performance.now() - startMs < SLICE_MS) {
          const step = job.work.next();
          if (step.done) return step.value;
        }
        await restAfter(performance.now() - startMs);
      }
      return undefined;
    };
    const run = async (job: Job): Promise<void> => {
      // Not within the tick, and never two jobs' slices back to back.
      await restAfter(SLICE_MS);
      const model = await work(job);
      if (model) await probeAhead(model.file).catch((error) => trainer.giveUp(error));
      if (!isClosed) job.finish(model);
    };
    const startNext = (): void => {
      const job = isClosed ? undefined : trainer.nextJob();
      const failed = (error: unknown): void => {
        log.warnSometimes('training', `training on ${job?.name} failed: ${messageOf(error)}`);
        job?.finish(undefined);
      };
      running = job && { job, done: run(job).catch(failed).then(startNext) };
    };
    const save = async (): Promise<void> => {
      const recordings = trainer.saveRecordings();
      if (hasSaved || recordings.length > 0) await file.save(FILE_VERSION, { recordings });
      hasSaved = recordings.length > 0;
      await folder.flush();
    };

    return {
      event: (event) => trainer.noteEvent(event),
      device(device, change): void {
        if (change === 'forgotten') trainer.forget(device);
      },
      tick({ steadyMs }): void {
        trainer.review(DEVICES_A_TICK);
        if (!running && trainer.mayHaveJob) startNext();
        if (steadyMs - savedMs < SAVE_EVERY_MS) return;
        savedMs = steadyMs;
        void save();
      },
      counters: (): TrainingStatus => ({ ...trainer.status, training: running?.job.name ?? null }),
      async close(): Promise<void> {
        isClosed = true;
        await save();
      },
    };
  },
};
