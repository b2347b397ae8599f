import * as z from 'zod';

const options = z.strictObject({
  keep: z.int().min(100).max(10_000).default(1000).describe('At least this many of the latest incidents are kept.'),
  readings: z
    .boolean()
    .default(true)
    .describe('Whether the readings around each incident are kept too. With `http: off`, `false` also saves memory.'),
});

export type IncidentLogOptions = z.output<typeof options>;

export const incidentLogSchema = options.prefault({}).describe('The [log of incidents](page.md#the-incident-log).');
