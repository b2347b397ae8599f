import * as z from 'zod';
import type { Snapshot } from '../../core/snapshot.js';
import type { DeviceDetectorDefinition } from '../detector.js';
import { METHOD_OPTIONS } from './methods.js';
import { type ClustersOptions, MAX_WIDTH, ModeDetector, VERDICT_READINGS } from './mode-detector.js';

/** Version 1 knew no gaps within a mode, and had no row of crossings at the end of its table of motion. */
function withGaps(saved: Snapshot): Snapshot {
  const { motion, units } = saved as { motion: { table: Float64Array }; units: Float64Array };
  const table = new Float64Array(motion.table.length + units.length);
  table.set(motion.table);
  return { ...(saved as object), isInGap: false, motion: { ...motion, table } };
}

export const clusters: DeviceDetectorDefinition<ClustersOptions> = {
  name: 'clusters',
  summary: "Learns a device's operating modes, and reports a state never seen before.",
  version: 2,
  migrate: withGaps,
  scope: 'device',
  minSignals: 2,
  onByDefault: true,
  isSwappable: true,
  channels: [
    { name: 'new-mode', kind: 'new-mode', judgement: 'verdict', lagReadings: VERDICT_READINGS },
    { name: 'mode-change', kind: 'new-mode', judgement: 'verdict', severity: 'info' },
  ],
  options: z.strictObject({
    ...METHOD_OPTIONS,
    halfLife: z
      .number()
      .min(1000)
      .default(500_000)
      .describe('The number of readings after which the past counts half. An unused mode lasts about ten of these.'),
    names: z
      .record(z.string().regex(/^[1-9]\d*$/, 'a mode id is a whole number from 1'), z.string().min(1).max(64))
      .default({})
      .describe('Names for modes, by id, such as `{1: idle, 2: running}`.'),
    notices: z.boolean().default(false).describe('Whether modes that merge, split or vanish are `info` events.'),
  }),
  caveat: (_, width) => (width > MAX_WIDTH ? `it maps the first ${MAX_WIDTH} of ${width} signals` : undefined),
  create: (options, { width, seed }) => new ModeDetector(options, width, seed),
};
