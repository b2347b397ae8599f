import * as z from 'zod';
import { durationSchema } from '../../core/quantities.js';

export const forecastOptions = z.strictObject({
  findCycles: z.boolean().default(true).describe('Look for a daily, a weekly and a machine cycle.'),
  lags: z.int().min(0).max(64).default(4).describe('How many of the previous readings the forecast may use.'),
  periods: z
    .array(durationSchema.refine((durationMs) => durationMs > 0, 'a period must be longer than 0'))
    .max(16)
    .default([])
    .describe('Cycles that are known to keep to the local clock, such as [8h, 15m].'),
  trig: z.int().min(0).max(32).default(0).describe("How many frequencies of RAC's Trig basis to add."),
  cycle: z.boolean().default(false).describe("Add RAC's Cycle basis, for 6 to 40 readings. It takes about 50 KiB."),
  form: z
    .enum(['unit-free', 'printed'])
    .default('unit-free')
    .describe("`printed` is the paper's penalty and score, which depend on the signal's unit."),
  forgetting: z
    .number()
    .min(0.5)
    .max(1)
    .default(0.998)
    .describe('The weight that the past keeps at each reading. 0.998 remembers about 500 readings.'),
  test: z
    .enum(['smoothed', 'point'])
    .default('smoothed')
    .describe('Judge the recent errors together, or each error against the recent ones.'),
});

export type ForecastOptions = z.output<typeof forecastOptions>;
