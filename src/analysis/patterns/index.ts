import * as z from 'zod';
import { InputError } from '../../core/errors.js';
import { durationSchema } from '../../core/quantities.js';
import { counted, formatDuration } from '../../core/text.js';
import type { Analysis, Report } from '../analysis.js';
import { type LiveItemsets, liveReport } from './live.js';
import { logTimeline } from './log-timeline.js';
import { searchTimeline } from './search.js';
import { tableTimeline } from './table-timeline.js';
import { patternFindings, patternLines } from './wording.js';

const LOG_SLOT_MS = 60_000;
const TOO_FEW = 'A pattern needs two conditions: on/off signals that change, or signals with an alert.';

const patternsOptions = z.strictObject({
  alertLog: z.string().min(1).optional().meta({
    valueName: 'FILE',
    description: 'Read alert events (JSON Lines, from any devices and gateways) in place of readings.',
  }),
  slot: durationSchema
    .refine((ms) => ms >= 1 && ms <= 366 * 86_400_000, 'expected from 1ms to 366d')
    .optional()
    .meta({
      valueName: 'DURATION',
      description: 'Conditions within this time count as together. Default: one row, or 1m in an alert log.',
    }),
  alerts: z
    .boolean()
    .default(true)
    .describe('Use only the on/off signals, without replaying the file to find its alerts.'),
  minSupport: z
    .number()
    .gt(0)
    .max(1)
    .default(0.0001)
    .describe('A pattern must hold in at least this share of the slots.'),
  minLift: z.number().min(1).default(1.5).describe('How many times as often as by chance a pattern must occur.'),
  top: z.int().min(1).max(200).default(20).describe('The most patterns to list.'),
});
type PatternsOptions = z.output<typeof patternsOptions>;

export const patterns: Analysis<PatternsOptions> = {
  summary: 'The alerts and on/off conditions that hold together more often than chance explains.',
  takesSeveralFiles: false,
  filesAreOptional: true,
  replaysFiles: true,
  labelsRows: false,
  options: patternsOptions,

  async run({ alertLog, slot, alerts, top, ...thresholds }, context): Promise<Report> {
    const [table] = context.tables;
    if ((table === undefined) === (alertLog === undefined)) {
      throw new InputError('name either a file of readings or, with --alert-log, a file of alerts (see --help)');
    }
    if (table && ['schema', 'sample', 'onsetSample'].every((name) => table.signals.includes(name))) {
      throw new InputError(`${table.name}: it holds alerts, not readings; name it with --alert-log`);
    }
    if (context.engineSettings && !(table && alerts)) {
      throw new InputError('--config sets up a replay, and there is none with --alert-log or --no-alerts');
    }
    const slotMs = table ? slot : (slot ?? LOG_SLOT_MS);
    // A table's days are its own clock's, whichever machine reads it.
    const settings = { ...context.engineSettings, timeZone: context.timeZone ?? 'UTC' };
    const timeline =
      alertLog === undefined
        ? await tableTimeline(table, slotMs, alerts && settings)
        : await logTimeline(alertLog, slotMs as number, context);
    const { slots, patterns: found, isComplete } = await searchTimeline(timeline, thresholds);
    const notes = [...timeline.notes];
    if (!isComplete)
      notes.push('There were too many combinations to try all: longer and rarer patterns may be missing.');
    if (found.length > top) notes.push(`--top would list ${found.length - top} more.`);
    const shown = found.slice(0, top);
    const length = slotMs === undefined ? 'one row' : formatDuration(slotMs);
    return {
      json: { slots, slotMs, conditions: timeline.names, patterns: shown, notes },
      lines: [
        `${table?.name ?? alertLog}: ${counted(timeline.names.length, 'condition')} in ${counted(slots, 'slot')} of ${length}`,
        ...(timeline.names.length < 2 ? [TOO_FEW] : patternLines(shown)),
        ...notes,
      ],
      findings: () => (timeline.names.length < 2 ? { sentence: TOO_FEW, figures: [] } : patternFindings(shown)),
    };
  },

  async runLive({ alertLog, slot, alerts, ...options }, { device, describeExtension }): Promise<Report> {
    if (alertLog !== undefined || slot !== undefined || !alerts) {
      throw new InputError('--alert-log, --slot and --no-alerts go with a file only');
    }
    return liveReport((await describeExtension('patterns')) as LiveItemsets, device, options);
  },
};
