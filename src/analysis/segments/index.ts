import { InputError } from '../../core/errors.js';
import type { History } from '../../detectors/history.js';
import type { Analysis, Report } from '../analysis.js';
import { cleanRows } from '../clean-rows.js';
import { kernelBorders } from './kernel.js';
import { linearBorders, segmentCoreset } from './linear.js';
import { cellsOf, measureHistory, measureRows } from './measure.js';
import { type SegmentsOptions, segmentsOptions } from './options.js';
import { type Source, segmentsReport } from './report.js';

function refuseTooMany({ segments = 1 }: SegmentsOptions, most: number, reason: string): void {
  if (segments > most) throw new InputError(`--segments: ${segments} is too many, since ${reason}`);
}

/** The report for a live device, from what its `history` detector describes. */
export function historyReport(
  history: History,
  device: string,
  options: SegmentsOptions = segmentsOptions.parse({}),
): Report {
  const { signals, pieces } = history;
  if (pieces.length === 0) throw new InputError(`${device} has no history yet`);
  refuseTooMany(options, pieces.length, `the history of ${device} has ${pieces.length} pieces`);
  const cells = cellsOf(history);
  const squaredSteps = signals.map(({ squaredStep }) => squaredStep);
  const { starts, isCapped } = segmentCoreset(cells, squaredSteps, options);
  const measured = measureHistory(history, cells, starts);
  const appearedMs = signals.map((_, signal) => pieces.find(({ lines }) => lines[signal])?.startMs ?? Infinity);
  return segmentsReport('coreset', [{ name: device, signals, appearedMs, isCapped, ...measured }], 'reading');
}

export const segments: Analysis<SegmentsOptions> = {
  summary: 'Cuts a history into the stretches in which its signals kept one level and slope.',
  takesSeveralFiles: true,
  labelsRows: false,
  options: segmentsOptions,

  async run(given, { tables }): Promise<Report> {
    const method = given.method ?? (tables.length > 1 ? 'mkcsr' : 'coreset');
    const options = { ...given, method };
    const isLinear = method === 'coreset' || method === 'merge-reduce';
    if (tables.length > 1 && method !== 'mkcsr') throw new InputError(`--method: ${method} takes one file`);
    const unused = isLinear ? 'bandwidth' : 'borders';
    if (given[unused] !== undefined) throw new InputError(`--${unused} has no meaning for the method ${method}`);
    const files = await cleanRows(tables);
    for (const { name, rowCount } of files) refuseTooMany(options, rowCount, `${name} has ${rowCount} rows`);

    const borders = isLinear ? [await linearBorders(files[0], options)] : await kernelBorders(files, options);
    const sources: Source[] = [];
    for (const [file, rows] of files.entries()) {
      const { starts, isCapped } = borders[file];
      const signals = rows.signals.map((name) => ({ name, unit: '' }));
      sources.push({ name: rows.name, signals, isCapped, ...(await measureRows(rows, starts)) });
    }
    return segmentsReport(method, sources, 'row');
  },

  async runLive(options, { device, describe }): Promise<Report> {
    if ((options.method ?? 'coreset') !== 'coreset' || options.borders === 'rows' || options.bandwidth) {
      throw new InputError(
        'the service keeps only an outline of its history; other methods and --borders rows need a recording',
      );
    }
    return historyReport((await describe('history')) as History, device, options);
  },
};
