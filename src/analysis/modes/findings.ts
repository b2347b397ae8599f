import type { Table } from '../../core/table.js';
import { counted } from '../../core/text.js';
import { type Figure, type Findings, inWords, percent, type ScatterFigure, type TimelineFigure } from '../findings.js';
import { Reservoir } from '../reservoir.js';
import { spreadText } from '../stretch-text.js';
import type { FoundModes } from './find.js';

const TIMELINE_BINS = 500;
const SCATTERED_ROWS = 2000;
const MOST_COLUMNS = 6;

/** The signals that separate the modes best: each in turn adds most to the parting of the pairs that are least parted yet. */
function partingAxes({ shapes }: FoundModes, count: number): number[] {
  const pairs = Array.from({ length: shapes.count }, (_, mode) =>
    Array.from({ length: mode }, (_, other) => [mode, other]),
  ).flat();
  const parting = (axis: number, [mode, other]: number[]): number =>
    Math.min(
      100,
      (shapes.mean(mode, axis) - shapes.mean(other, axis)) ** 2 /
        (shapes.variance(mode, axis) + shapes.variance(other, axis)),
    ) || 0;
  const parted = pairs.map(() => 1);
  const chosen: number[] = [];
  while (chosen.length < Math.min(count, shapes.dimensions)) {
    const gains = Array.from({ length: shapes.dimensions }, (_, axis) =>
      chosen.includes(axis)
        ? -1
        : pairs.reduce((sum, pair, at) => sum + Math.log1p(parting(axis, pair) / parted[at]), 0),
    );
    const best = gains.indexOf(Math.max(...gains));
    chosen.push(best);
    for (const [at, pair] of pairs.entries()) parted[at] += parting(best, pair);
  }
  return chosen;
}

/** By mode: the bins that it has rows in, with neighbours that are wholly its own joined. */
function lanesOf(counts: readonly Float64Array[], binRows: number, rowCount: number): TimelineFigure['lanes'] {
  return counts.map((own, mode) => {
    const stretches: { startSample: number; endSample: number; share: number }[] = [];
    for (const [bin, rows] of own.entries()) {
      if (rows === 0) continue;
      const [startSample, endSample] = [bin * binRows, Math.min((bin + 1) * binRows, rowCount) - 1];
      const share = rows / (endSample - startSample + 1);
      const last = stretches.at(-1);
      if (last?.share === share && last.endSample + 1 === startSample) last.endSample = endSample;
      else stretches.push({ startSample, endSample, share });
    }
    return { label: `mode ${mode + 1}`, stretches };
  });
}

/** `sampled` holds pairs of a row and its mode. */
async function scatterOf(
  table: Table,
  found: FoundModes,
  axes: readonly number[],
  sampled: readonly Float64Array[],
): Promise<ScatterFigure> {
  const modeOf = new Map(sampled.map(([sample, mode]) => [sample, mode]));
  const [x, y] = axes.map((axis) => found.signals[axis]);
  const [across, up] = [table.signals.indexOf(x), table.signals.indexOf(y)];
  const points = Array.from({ length: found.shapes.count + 1 }, (): [number, number][] => []);
  const latest: [number, number] = [Number.NaN, Number.NaN];
  await table.scan(({ sample, values }) => {
    if (Number.isFinite(values[across])) latest[0] = values[across];
    if (Number.isFinite(values[up])) latest[1] = values[up];
    const mode = modeOf.get(sample);
    if (mode !== undefined && latest.every(Number.isFinite)) points.at(mode)?.push([...latest]);
  });
  const groups = points.map((own, mode) =>
    mode < found.shapes.count
      ? { label: `mode ${mode + 1}`, mark: String(mode + 1), points: own }
      : { label: 'in no mode', points: own },
  );
  const caption = `Each dot is a row${sampled.length < table.rowCount ? ' of a sample' : ''}, on the two signals that separate the modes best.`;
  return { kind: 'scatter', title: 'Where the modes lie', caption, axes: [x, y], groups };
}

export async function modesFindings(table: Table, found: FoundModes, definedBy: readonly string[]): Promise<Findings> {
  const { shapes, signals } = found;
  if (shapes.count === 0) return { sentence: 'No group of rows is large enough to be a mode.', figures: [] };
  const binRows = Math.ceil(table.rowCount / TIMELINE_BINS);
  const counts = Array.from({ length: shapes.count }, () => new Float64Array(TIMELINE_BINS));
  const reservoir = new Reservoir(SCATTERED_ROWS);
  const pair = new Float64Array(2);
  await found.scan((mode, sample) => {
    if (mode >= 0) counts[mode][Math.floor(sample / binRows)]++;
    pair.set([sample, mode]);
    reservoir.add(pair);
  });
  const axes = partingAxes(found, MOST_COLUMNS);
  const shareOf = (mode: number): number => shapes.weight(mode) / table.rowCount;
  const figures: Figure[] = [
    {
      kind: 'timeline',
      title: 'When it was in each',
      caption: binRows > 1 ? 'A paler bar is a time that the mode shared with others.' : undefined,
      table: 0,
      lanes: lanesOf(counts, binRows, table.rowCount),
    },
    ...(axes.length > 1 ? [await scatterOf(table, found, axes, reservoir.points)] : []),
    {
      kind: 'table',
      title: 'What each is like',
      caption: '± is a standard deviation.',
      columns: ['Mode', 'Share of the rows', ...axes.map((axis) => signals[axis])],
      rows: counts.map((_, mode) => [
        { text: `mode ${mode + 1}`, label: `mode ${mode + 1}` },
        { text: percent(shareOf(mode)), bar: shareOf(mode) },
        ...axes.map((axis) => spreadText(shapes.mean(mode, axis), Math.sqrt(shapes.variance(mode, axis)))),
      ]),
    },
  ];
  const told = definedBy.length > 0 ? `, told apart mostly by ${inWords(definedBy.slice(0, 3))}` : '';
  const sentence =
    shapes.count === 1
      ? 'The readings form one mode: no gap separates them into groups.'
      : `The readings fall into ${counted(shapes.count, 'mode')}${told}. The commonest has ${percent(shareOf(0))} of the rows.`;
  return { sentence, figures };
}
