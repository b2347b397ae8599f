import { sampleMoments } from '../../algorithms/sparse-pca/moments.js';
import { largestIndices } from '../../algorithms/sparse-pca/shrinkage.js';
import { twoStage } from '../../algorithms/sparse-pca/two-stage.js';
import type { Model } from './model.js';

export const MOST_CULPRITS = 3;
/** The half-width of a band that is quoted as expected. */
export const BAND_DEVIATIONS = 3;
/** A further signal is named if its residuals still have this mean square, where 1 is usual. */
const STRANGE_ENERGY = 6;
export const REPAIR_SWEEPS = 12;

export interface Culprit {
  readonly signal: number;
  /** In the signal's own units: in the latest round that is outside the band, or if none is, on average. */
  readonly observed: number;
  readonly implied: number;
  readonly isAverage: boolean;
}

/**
 * Names the signals behind the residuals of recent rounds, which are standardised values, the latest first.
 * One bad signal spoils what is implied for all that are related to it. So the strongest signal of the residuals' sparse
 * component is replaced by its implied values before the next is sought. `weights` standardise the residuals.
 */
export function findCulprits(model: Model, recent: readonly Float64Array[], weights: Float64Array): Culprit[] {
  const width = weights.length;
  const repaired = recent.map((z) => z.slice());
  const isNamed = new Uint8Array(width);
  const residuals = new Float64Array(recent.length * width);
  const named: number[] = [];
  while (named.length < Math.min(MOST_CULPRITS, width - 1)) {
    for (const [round, z] of repaired.entries())
      model.residuals(z, residuals.subarray(round * width, (round + 1) * width));
    const standardised = residuals.map((residual, cell) =>
      isNamed[cell % width] ? 0 : residual * weights[cell % width],
    );
    const moments = sampleMoments(standardised, width);
    const [signal] = largestIndices(twoStage(moments, MOST_CULPRITS), 1);
    if (named.length > 0 && moments.entry(signal, signal) < STRANGE_ENERGY) break;
    named.push(signal);
    isNamed[signal] = 1;
    for (const z of repaired) model.fill(z, isNamed, REPAIR_SWEEPS);
  }
  return named.map((signal) => {
    const { centre, scale } = model;
    const isClear = (z: Float64Array, round: number): boolean =>
      Math.abs(z[signal] - repaired[round][signal]) * scale[signal] * weights[signal] > BAND_DEVIATIONS;
    const round = recent.findIndex(isClear);
    const inUnits = (rounds: readonly Float64Array[]): number =>
      centre[signal] + scale[signal] * (round < 0 ? averageOf(rounds, signal) : rounds[round][signal]);
    return { signal, observed: inUnits(recent), implied: inUnits(repaired), isAverage: round < 0 };
  });
}

export function averageOf(rounds: readonly Float64Array[], signal: number): number {
  return rounds.reduce((sum, z) => sum + z[signal], 0) / rounds.length;
}
