import type { Reading } from '../core/reading.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import type { EngineSettings } from '../engine/settings/schema.js';
import { completed } from '../model/own/sliced.js';
import { type TrainingOptions, trainingSchema } from './options.js';
import { Trainer } from './trainer.js';

const REVIEW_EVERY_READINGS = 64;

/**
 * An engine that trains models on its signals, as the service does. The next reading waits for the training, so the same
 * readings always give the same alerts. The models are not part of what `saveDevice` gives.
 */
export class TrainingEngine extends Engine {
  readonly #trainer: Trainer;
  #readings = 0;

  constructor(settings: EngineSettings, options: EngineOptions & { readonly training?: Partial<TrainingOptions> }) {
    const trainer = new Trainer([], { onWarning: options.onWarning });
    super(settings, {
      ...options,
      addedDetectors: trainer.addedDetectors,
      onEvent(event) {
        trainer.noteEvent(event);
        options.onEvent(event);
      },
      onDevice(device, change) {
        if (change === 'forgotten') trainer.forget(device);
        options.onDevice?.(device, change);
      },
    });
    this.#trainer = trainer;
    trainer.start(this, trainingSchema.parse(options.training).models);
  }

  override ingest(reading: Reading): void {
    super.ingest(reading);
    const trainer = this.#trainer;
    if (++this.#readings % REVIEW_EVERY_READINGS === 0) trainer.review(1);
    while (trainer.mayHaveJob) {
      const job = trainer.nextJob();
      job?.finish(completed(job.work));
    }
  }

  /** The signals that have a model of their own. */
  ownModels(): { device: string; signal: string }[] {
    return this.#trainer.modelled;
  }

  /** Frees the models' memory in ONNX Runtime. */
  close(): void {
    this.#trainer.close();
  }
}
