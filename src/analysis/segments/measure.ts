import { Cells } from '../../algorithms/segmentation/cells.js';
import { cutAt } from '../../algorithms/segmentation/fast-segmentation.js';
import type { History } from '../../detectors/history.js';
import type { CleanRows } from '../clean-rows.js';
import type { Stretch } from '../stretch-text.js';

/** A late signal's first level is the mean of at least this many, or its noise would pass for a step. */
const SETTLED_READINGS = 300;

/** The segments of one file or device: a cell and a stretch for each. */
export interface Measured {
  readonly lines: Cells;
  /** `phase` is the segment's place, from 1, among those that were asked for. */
  readonly stretches: readonly (Stretch & { readonly phase: number })[];
}

export async function measureRows(
  rows: CleanRows,
  starts: readonly number[],
): Promise<Measured & { glitches: number }> {
  const lines = new Cells(starts.length + 1, new Float64Array(rows.signals.length));
  const stretches: { phase: number; startSample: number; endSample: number; startMs: number; endMs: number }[] = [];
  let phase = 0;
  const { glitches } = await rows.scan(({ sample, timeMs, elapsedMs, values }) => {
    lines.setSample(lines.length, values, elapsedMs, sample);
    if (sample === starts[phase]) {
      phase = starts.lastIndexOf(sample) + 1;
      stretches[lines.length++] = { phase, startSample: sample, endSample: sample, startMs: timeMs, endMs: timeMs };
      return;
    }
    lines.merge(lines.length - 1, lines, lines.length);
    stretches[lines.length - 1].endSample = sample;
    stretches[lines.length - 1].endMs = timeMs;
  });
  return { lines, stretches, glitches };
}

/** Its samples are numbered from 0. Before a signal appeared it counts as level where it began. */
export function cellsOf({ signals, pieces }: History): Cells {
  const cells = new Cells(pieces.length, new Float64Array(signals.length));
  const levels = signals.map((_, signal) => {
    let [level, count] = [0, 0];
    for (const piece of pieces) {
      const line = piece.lines[signal];
      if (!line || count >= SETTLED_READINGS) continue;
      count += piece.count;
      level += (((line.start + line.end) / 2 - level) * piece.count) / count;
    }
    return { start: level, end: level, spread: 0 };
  });
  let firstSample = 0;
  for (const { startMs, endMs, count, meanTimeMs, timeSquares, lines } of pieces) {
    const known = lines.map((line, signal) => line ?? levels[signal]);
    const extent = { start: startMs, end: endMs, firstSample, count, meanTime: meanTimeMs, timeSquares };
    cells.setLines(cells.length++, extent, known);
    firstSample += count;
  }
  return cells;
}

/** The device's own number for a sample of `cellsOf`. Failed reads and held values make the two differ. */
function readingNumber({ pieces, endSample }: History, sample: number): number {
  let [piece, into] = [0, sample];
  while (into >= pieces[piece].count) into -= pieces[piece++].count;
  const { startSample, count } = pieces[piece];
  return startSample + Math.floor((into * ((pieces[piece + 1]?.startSample ?? endSample + 1) - startSample)) / count);
}

export function measureHistory(history: History, cells: Cells, starts: readonly number[]): Measured {
  const lines = cutAt(cells, starts);
  const numbers = starts.map((sample) => readingNumber(history, sample));
  const stretches = numbers.map((startSample, segment) => ({
    phase: segment + 1,
    startSample,
    endSample: Math.max(startSample, (numbers[segment + 1] ?? history.endSample + 1) - 1),
    startMs: lines.start(segment),
    endMs: lines.end(segment),
  }));
  return { lines, stretches };
}
