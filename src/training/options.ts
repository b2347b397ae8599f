import * as z from 'zod';

export const MOST_MODELS = 256;

export const trainingSchema = z
  .strictObject({
    models: z.int().min(0).max(MOST_MODELS).default(16).describe('The most signals that get a model of their own.'),
    cpuPercent: z.number().min(1).max(100).default(10).describe('The share of one core that training may take.'),
  })
  .prefault({})
  .describe('The models that the gateway trains by itself. `detectors: {surprisal: false}` turns that off.');

export type TrainingOptions = z.output<typeof trainingSchema>;
