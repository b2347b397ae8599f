import { Cells } from './cells.js';
import { segmentCells } from './k-segmentation.js';

export interface WeightedIndex {
  readonly index: number;
  readonly weight: number;
}

/**
 * About `buckets` weighted indices below `count`, denser towards both ends, on which a sum of squared differences
 * between lines is about the whole sum (Rosman et al., Algorithm 5, with ε = 1 / buckets).
 */
export function piecewiseCoreset(count: number, buckets: number): WeightedIndex[] {
  const sensitivity = (index: number): number => 4 / Math.min(index + 1, count - index);
  let total = 0;
  for (let index = 0; index < count; index++) total += sensitivity(index);
  const kept: { index: number; weight: number }[] = [];
  for (let index = 0, sum = 0, bucket = 0; index < count; index++) {
    sum += sensitivity(index);
    const next = Math.ceil((buckets * sum) / total);
    if (next > bucket) kept.push({ index, weight: 0 });
    bucket = next;
    const first = kept[kept.length - 1];
    first.weight += sensitivity(index) / sensitivity(first.index);
  }
  return kept;
}

/** Appends `length` samples of a cell from its `offset`-th on, as its line and spread give them. */
function pushPart(parts: Cells, cells: Cells, cell: number, offset: number, length: number): void {
  const step = (cells.end(cell) - cells.start(cell)) / Math.max(1, cells.count(cell) - 1);
  const start = cells.start(cell) + step * offset;
  const end = start + step * (length - 1);
  const lines = Array.from(cells.weights, (_, channel) => ({
    start: cells.valueAt(cell, channel, start),
    end: cells.valueAt(cell, channel, end),
    spread: cells.line(cell, channel).spread,
  }));
  const moments = {
    count: length,
    meanTime: (start + end) / 2,
    timeSquares: (step ** 2 * (length ** 3 - length)) / 12,
  };
  parts.setLines(parts.length++, { start, end, firstSample: cells.firstSample(cell) + offset, ...moments }, lines);
}

/** Each cell's line at its piecewise coreset's indices, and the cell that each of those points came from. */
function pointsOnLines(cells: Cells, buckets: number): { points: Cells; owners: number[] } {
  const points = new Cells(cells.length * (buckets + 1), cells.weights);
  const owners: number[] = [];
  for (let cell = 0; cell < cells.length; cell++) {
    for (const { index, weight } of piecewiseCoreset(cells.count(cell), buckets)) {
      pushPart(points, cells, cell, index, 1);
      points.setCount(points.length - 1, weight);
      owners.push(cell);
    }
  }
  return { points, owners };
}

/** The first sample of each of k segments, whose borders may lie inside cells (Algorithm 6). */
export function fastSegmentation(cells: Cells, k: number, buckets = 16): number[] {
  const { points, owners } = pointsOnLines(cells, buckets);
  const starts = segmentCells(points, k).starts(k);
  const cutCells = starts.map((point) => (owners[point] === owners[point - 1] ? owners[point] : -1));
  const samples = starts.flatMap((point, index) => {
    const cell = cutCells[index];
    if (cell < 0 || cutCells.indexOf(cell) === cutCells.lastIndexOf(cell)) return points.firstSample(point);
    // The points say nothing of a cell in three or more pieces, so its own line stands.
    return [cell, cell + 1].filter((border) => border < cells.length).map((border) => cells.firstSample(border));
  });
  return [...new Set(samples)];
}

/**
 * One cell for each segment that begins at one of the samples `starts`. A cell that a border cuts is taken to be evenly
 * spaced, with the same line and spread on both sides.
 */
export function cutAt(cells: Cells, starts: readonly number[]): Cells {
  const parts = new Cells(cells.length + starts.length, cells.weights);
  const firstParts: number[] = [];
  for (let cell = 0; cell < cells.length; cell++) {
    const { firstSample, count } = cells.extent(cell);
    const cuts = starts.filter((sample) => sample > firstSample && sample < firstSample + count);
    for (const [index, sample] of [firstSample, ...cuts].entries()) {
      if (starts.includes(sample)) firstParts.push(parts.length);
      if (cuts.length === 0) parts.push(cells, cell);
      else pushPart(parts, cells, cell, sample - firstSample, (cuts[index] ?? firstSample + count) - sample);
    }
  }
  return parts.grouped(firstParts);
}
