import type { Log } from '../../core/log.js';
import { counted } from '../../core/text.js';
import { ModelFolder } from '../../training/model-folder.js';
import { Trainer } from '../../training/trainer.js';

/** What the engine needs before it is restored, and what outlasts a reload. */
export interface OwnModels {
  readonly trainer: Trainer;
  readonly folder: ModelFolder;
}

export async function openOwnModels(stateFolder: string, log: Log): Promise<OwnModels> {
  const folder = new ModelFolder(stateFolder, (message) => log.warnSometimes('models', message));
  const trainer = new Trainer(await folder.load(), {
    onWarning: (message) => log.warn(message),
    onModel(device, signal, model): void {
      folder.set(device, signal, model);
      const gain = model && `${model.performance.gainBits.toFixed(2)} bits a reading better than the linear forecast`;
      const news = model && `has a model of its own, from ${counted(model.performance.readings, 'reading')}: ${gain}`;
      log.info(`${device}: ${signal} ${news ?? 'no longer has a model of its own'}`);
    },
  });
  return { trainer, folder };
}
