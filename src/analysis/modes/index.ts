import * as z from 'zod';
import { WeightedClusters } from '../../algorithms/clustering/index.js';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/text.js';
import { METHOD_OPTIONS } from '../../detectors/clusters/methods.js';
import type { ModeMap } from '../../detectors/clusters/wording.js';
import type { Analysis, Report, Span } from '../analysis.js';
import { spreadText } from '../stretch-text.js';
import { type FoundModes, findModes, type ModeSearch } from './find.js';
import { modesFindings } from './findings.js';

const MAX_DEFINING = 3;
const MAX_LISTED_SIGNALS = 12;
/** More stretches than this could not be told apart on a plot. */
const MAX_SPANS = 500;

const UNPARTED_SHARE = 0.9;
const UNPARTED_HINT = 'No gap separates the rows of mode 1. --modes N or --namer clubs-ch divides groups that touch.';

type Shapes = Pick<FoundModes, 'shapes' | 'signals' | 'signalWeights'>;

interface Profile {
  readonly centre: Record<string, number>;
  /** A standard deviation. */
  readonly spread: Record<string, number>;
  readonly definedBy: string[];
}

export const modes: Analysis<ModeSearch> = {
  summary:
    'Lists the operating modes, with the share of the time, centre and spread of each, and the signals that define it.',
  takesSeveralFiles: false,
  labelsRows: true,
  options: z
    .strictObject({
      ...METHOD_OPTIONS,
      modes: z.int().min(1).max(100).optional().describe('How many modes there are, if you know.'),
      radius: z
        .number()
        .min(1e-6)
        .max(1e6)
        .optional()
        .describe("The distance within which rows are alike, in units of the signals' noise. Default: from the data."),
      minShare: z
        .number()
        .min(0)
        .max(0.5)
        .default(0.005)
        .describe('A group with a smaller share of the rows is not listed as a mode.'),
    })
    .refine(({ modes, namer }) => modes === undefined || namer === 'auto', {
      path: ['namer'],
      error: 'it chooses the number of modes itself, so it cannot be used with --modes',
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
    const reported = Array.from({ length: shapes.count }, (_, mode) => ({
      id: mode + 1,
      share: shapes.weight(mode) / table.rowCount,
      rows: shapes.weight(mode),
      ...profileOf(found, mode),
    }));
    const rows = table.rowCount;
    const rowsInNoMode = rows - shapes.totalWeight;
    const { summariser, namer } = search;
    return {
      json: { summariser, namer, radius, rows, rowsInNoMode, modes: reported },
      lines: [
        `${table.name}: ${counted(reported.length, 'mode')} in ${rows} rows`,
        ...reported.flatMap((mode) => ['', ...linesOf(mode, signals)]),
        ...(rowsInNoMode > 0
          ? ['', `In no mode (empty, outliers, rare or between modes): ${rowsInNoMode} of the rows.`]
          : []),
        ...(reported[0]?.share > UNPARTED_SHARE && !search.modes && search.namer === 'auto' ? ['', UNPARTED_HINT] : []),
      ],
      spans: spans.length > MAX_SPANS ? [] : spans,
      findings: () => modesFindings(table, found, [...new Set(reported.flatMap(({ definedBy }) => definedBy))]),
    };
  },

  async runLive(search, { device, describe }): Promise<Report> {
    if (JSON.stringify(search) !== JSON.stringify(modes.options.parse({}))) {
      throw new InputError('these options work only on a file: the service keeps the modes that its config asks for');
    }
    const { signals, modes: known } = (await describe('clusters')) as unknown as ModeMap;
    const shapes = new WeightedClusters({ dimensions: signals.length, capacity: known.length });
    for (const { weight, centre, spread } of known) {
      const variances = spread.map((deviation) => Number(deviation) ** 2);
      // A signal that a mode has not yet been seen with has no centre.
      shapes.set(
        shapes.append(),
        weight,
        centre.map((value) => value ?? Number.NaN),
        variances,
      );
    }
    const reported = known.map(({ id, name, share, visits }, mode) => {
      return { id, name, share, visits, ...profileOf({ shapes, signals, signalWeights: undefined }, mode) };
    });
    return {
      json: { device, modes: reported },
      lines: [
        `${device}: ${counted(reported.length, 'mode')}`,
        ...reported.flatMap((mode) => ['', ...linesOf(mode, signals)]),
      ],
    };
  },
};

function profileOf(found: Shapes, mode: number): Profile {
  const { shapes, signals } = found;
  const bySignal = (value: (axis: number) => number): Record<string, number> =>
    Object.fromEntries(signals.map((signal, axis) => [signal, value(axis)]));
  return {
    centre: bySignal((axis) => shapes.mean(mode, axis)),
    spread: bySignal((axis) => Math.sqrt(shapes.variance(mode, axis))),
    definedBy: definingAxes(found, mode).map((axis) => signals[axis]),
  };
}

/** The signals that the namer weighed most, or else those that best set a mode apart from the others. */
function definingAxes({ shapes, signalWeights }: Shapes, mode: number): number[] {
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

function linesOf(
  mode: Profile & { id: number; name?: string | undefined; share: number },
  signals: readonly string[],
): string[] {
  const { id, name, share, centre, spread, definedBy } = mode;
  const seen = signals.filter((signal) => !Number.isNaN(centre[signal]));
  const listed = [...new Set([...definedBy, ...seen])].slice(0, MAX_LISTED_SIGNALS);
  const width = Math.max(...listed.map(({ length }) => length));
  const definition = definedBy.length > 0 ? `, defined by ${definedBy.join(', ')}` : '';
  const unlisted = seen.length - listed.length;
  return [
    `Mode ${id}${name ? ` (${name})` : ''}: ${(100 * share).toFixed(1)}% of the time${definition}`,
    ...signals
      .filter((signal) => listed.includes(signal))
      .map((signal) => `  ${signal.padEnd(width)}  ${spreadText(centre[signal], spread[signal])}`),
    ...(unlisted > 0 ? [`  and ${unlisted} more, which --format json lists`] : []),
  ];
}
