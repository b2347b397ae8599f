import { counted } from '../core/text.js';

/** `extensions.training` in the health topic. */
export type TrainingStatus = {
  readonly models: number;
  readonly mostModels: number;
  /** The signals whose readings are being gathered, for the test or for training. */
  readonly recording: number;
  /** The signal that is being worked on. */
  readonly training: string | null;
  /** No recording is begun, since the devices need the memory budget. */
  readonly isShortOfMemory: boolean;
  /** Why no model can run here. */
  readonly problem: string | null;
};

/** For `status`. */
export function trainingText(status: TrainingStatus): string {
  const { models, mostModels, recording, training, isShortOfMemory, problem } = status;
  if (problem) return `NONE CAN RUN: ${problem}`;
  if (mostModels === 0) return 'none, since training.models is 0';
  const parts = [
    models > 0 ? `${counted(models, 'signal')} with a model of its own` : 'none trained so far',
    models >= mostModels && 'that is all that training.models allows',
    isShortOfMemory && 'the memory budget has no room to train more',
    recording > 0 && `recording readings for training from ${counted(recording, 'signal')}`,
    training && `training on ${training}`,
  ];
  return parts.filter(Boolean).join('; ');
}
