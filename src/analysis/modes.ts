import * as z from 'zod';
import { InputError } from '../core/errors.js';
import { roundForPeople } from '../core/text.js';
import { NAMER_NAMES, SUMMARISER_NAMES } from '../detectors/clusters/methods.js';
import type { Analysis, Report, Span } from './analysis.js';
import { type FoundModes, findModes, type ModeSearch } from './modes/find.js';

const MAX_DEFINING = 3;
const MAX_LISTED_SIGNALS = 12;
/** More stretches than this could not be told apart on a plot. */
const MAX_SPANS = 500;

interface ReportedMode {
  readonly id: number;
  readonly share: number;
  readonly rows: number;
  readonly centre: Record<string, number>;
  /** A standard deviation. */
  readonly spread: Record<string, number>;
  readonly definedBy: string[];
}

export const modes: Analysis<ModeSearch> = {
  summary: 'Lists the operating modes, with the time share, centre and spread of each, and the signals that define it.',
  takesSeveralFiles: false,
  labelsRows: true,
  options: z
    .strictObject({
      summariser: z.enum(SUMMARISER_NAMES).default('birch').describe('The method that keeps the micro-clusters.'),
      namer: z
        .enum(NAMER_NAMES)
        .default('auto')
        .describe("The method that groups them into modes; auto is the summariser's own grouping, or else CLUBS."),
      modes: z.int().min(1).max(100).optional().describe('How many modes there are, if you know.'),
      radius: z
        .number()
        .min(1e-6)
        .max(1e6)
        .optional()
        .describe("The distance within which rows are alike, in units of the signals' noise. Default: from the data."),
      capacity: z.int().min(16).max(2048).optional().describe('The most micro-clusters, or points, to keep.'),
      minShare: z.number().min(0).max(0.5).default(0.005).describe('The least share of the rows that is a mode.'),
    })
    .refine(({ modes, namer }) => modes === undefined || namer === 'auto', {
      path: ['namer'],
      error: 'a namer chooses the number of modes itself, so it cannot be used with --modes',
    }),

  async run(search, { tables: [table], labelRow }): Promise<Report> {
    if (search.modes && search.capacity && search.capacity < 4 * search.modes) {
      throw new InputError('--capacity must be at least four times --modes');
    }
    const found = await findModes(table, search);
    const spans: Span[] = [];
    await found.scan((mode, sample) => {
      labelRow?.(sample, mode < 0 ? '' : String(mode + 1));
      if (mode < 0 || spans.length > MAX_SPANS) return;
      const label = `mode ${mode + 1}`;
      const startSample = spans.at(-1)?.label === label ? (spans.pop() as Span).startSample : sample;
      spans.push({ startSample, endSample: sample, label });
    });
    const { shapes, signals, radius } = found;
    const bySignal = (value: (axis: number) => number): Record<string, number> =>
      Object.fromEntries(signals.map((signal, axis) => [signal, value(axis)]));
    const reported = Array.from({ length: shapes.count }, (_, mode) => ({
      id: mode + 1,
      share: shapes.weight(mode) / table.rowCount,
      rows: shapes.weight(mode),
      centre: bySignal((axis) => shapes.mean(mode, axis)),
      spread: bySignal((axis) => Math.sqrt(shapes.variance(mode, axis))),
      definedBy: definingAxes(found, mode).map((axis) => signals[axis]),
    }));
    const rows = table.rowCount;
    const rowsInNoMode = rows - shapes.totalWeight;
    const { summariser, namer } = search;
    return {
      json: { summariser, namer, radius, rows, rowsInNoMode, modes: reported },
      lines: [
        `${table.name}: ${reported.length} mode${reported.length === 1 ? '' : 's'} in ${rows} rows`,
        ...reported.flatMap((mode) => ['', ...linesOf(mode, signals)]),
        ...(rowsInNoMode > 0 ? ['', `In no mode (empty, wild or too rare): ${rowsInNoMode} of the rows.`] : []),
      ],
      spans: spans.length > MAX_SPANS ? [] : spans,
    };
  },
};

/** The signals that the namer weighed most, or else those that best set a mode apart from the others. */
function definingAxes({ shapes, signalWeights }: FoundModes, mode: number): number[] {
  const contrast = (axis: number): number => {
    let sum = 0;
    for (let other = 0; other < shapes.count; other++) {
      const gap = Math.abs(shapes.mean(mode, axis) - shapes.mean(other, axis));
      const spread = Math.sqrt(shapes.variance(mode, axis)) + Math.sqrt(shapes.variance(other, axis));
      // The logarithm favours a signal that parts it from many modes over one that parts it widely from one.
      if (gap > spread) sum += Math.log(Math.min(100, gap / spread));
    }
    return sum;
  };
  const scores = Array.from({ length: shapes.dimensions }, (_, axis) =>
    signalWeights && contrast(axis) > 0 ? signalWeights[mode][axis] : contrast(axis),
  );
  const best = Math.max(...scores);
  return [...scores.keys()]
    .filter((axis) => scores[axis] > best / 2)
    .sort((axis, other) => scores[other] - scores[axis])
    .slice(0, MAX_DEFINING);
}

function linesOf({ id, share, centre, spread, definedBy }: ReportedMode, signals: readonly string[]): string[] {
  const listed = [...new Set([...definedBy, ...signals])].slice(0, MAX_LISTED_SIGNALS);
  const width = Math.max(...listed.map(({ length }) => length));
  const definition = definedBy.length > 0 ? `, defined by ${definedBy.join(', ')}` : '';
  const unlisted = signals.length - listed.length;
  return [
    `Mode ${id}: ${(100 * share).toFixed(1)}% of the rows${definition}`,
    ...signals
      .filter((signal) => listed.includes(signal))
      .map((signal) => {
        const value = Math.abs(centre[signal]) < spread[signal] / 1000 ? 0 : centre[signal];
        return `  ${signal.padEnd(width)}  ${roundForPeople(value, spread[signal])} ± ${Number(spread[signal].toPrecision(2))}`;
      }),
    ...(unlisted > 0 ? [`  and ${unlisted} more, which --format json lists`] : []),
  ];
}
