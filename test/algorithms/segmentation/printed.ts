import { balancedPartition, bicriteriaCost } from '../../../src/algorithms/segmentation/index.js';

/** A (k, ε)-coreset as proven (Algorithm 4). Below millions of samples it is no smaller than they are. */
export function provenCoreset(atoms, k, epsilon) {
  return balancedPartition(atoms, (epsilon ** 2 * bicriteriaCost(atoms, k)) / (100 * k * Math.log2(atoms.length + 1)));
}

/**
 * A coreset's estimate of the cost of a k-segment (Rosman et al., Definition 3). It is exact for a cell that lies inside
 * one piece. A cell that a border cuts stands in by its line, at evenly spaced times.
 */
export function estimateCost(cells, pieces) {
  let piece = 0;
  const moveTo = (time) => {
    while (pieces[piece + 1]?.start <= time) piece++;
  };
  const squaredGap = (cell, time) => {
    const { start, values, slopes } = pieces[piece];
    return cells.weights.reduce(
      (sum, weight, channel) =>
        sum + weight * (cells.valueAt(cell, channel, time) - values[channel] - slopes[channel] * (time - start)) ** 2,
      0,
    );
  };
  let cost = 0;
  for (let cell = 0; cell < cells.length; cell++) {
    const { start, end, count, meanTime, timeSquares } = cells.extent(cell);
    moveTo(start);
    if (pieces[piece + 1]?.start <= end) {
      for (let index = 0; index < count; index++) {
        const time = start + ((end - start) * index) / (count - 1);
        moveTo(time);
        cost += squaredGap(cell, time);
      }
      continue;
    }
    cost += cells.residual(cell) + count * squaredGap(cell, meanTime);
    cells.weights.forEach((weight, channel) => {
      cost += weight * timeSquares * (cells.slope(cell, channel) - pieces[piece].slopes[channel]) ** 2;
    });
  }
  return cost;
}
