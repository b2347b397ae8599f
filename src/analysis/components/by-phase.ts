import { type DynamicPcaSettings, dynamicComponents, tuneDynamicPca } from '../../algorithms/pca/dynamic-pca.js';
import { correlationOf } from '../../algorithms/pca/linear.js';
import { PhaseCovariance } from '../../algorithms/pca/phase-covariance.js';
import { matrixMoments } from '../../algorithms/sparse-pca/moments.js';
import { splitBasis } from '../../algorithms/sparse-pca/solvers.js';
import { InputError } from '../../core/errors.js';
import { formatDuration } from '../../core/text.js';
import { countBeyondChance, type Group, groupsOf, solve } from './groups.js';
import type { ComponentsOptions } from './options.js';
import type { Samples } from './samples.js';

export interface PhaseGroups {
  readonly phase: number;
  readonly offsetSeconds: number;
  readonly components: readonly Group[];
}

export const WIDEST_BY_PHASE = 64;
const BINS = 48;
const FEWEST_CYCLES = 3;
const FEWEST_ROWS_A_CYCLE = 12;
const MOST_FOLDS = 5;
const CANDIDATES = {
  phases: [0.125, 0.375, 0.625, 0.875],
  heldOutBandwidth: 0.05,
  bandwidths: [0.1, 0.05, 0.2],
  penalties: [0.4, 0.2, 0.1],
  thresholds: [0.02, 0.005],
};

/** Dynamic PCA: the groups at even steps through a cycle, with the settings that held-out cycles favour. */
export async function groupsByPhase(
  samples: Samples,
  cycleMs: number,
  options: ComponentsOptions,
): Promise<{ tuned: Partial<DynamicPcaSettings>; phases: PhaseGroups[] }> {
  const { name, signals, count: rows, durationMs } = samples;
  const cycles = (durationMs * rows) / (rows - 1) / cycleMs;
  if (!(cycles >= FEWEST_CYCLES)) {
    throw new InputError(
      `--cycle: ${name} covers ${formatDuration(durationMs)}, and ${FEWEST_CYCLES} cycles are needed`,
    );
  }
  if (Math.round(rows / cycles) < FEWEST_ROWS_A_CYCLE) {
    throw new InputError(
      `--cycle: ${name} has fewer than ${FEWEST_ROWS_A_CYCLE} rows in a cycle of ${formatDuration(cycleMs)}`,
    );
  }

  const dimensions = signals.length;
  const empty = (): PhaseCovariance => new PhaseCovariance({ dimensions, bins: BINS });
  const whole = empty();
  const folds = Array.from({ length: Math.min(MOST_FOLDS, Math.floor(cycles)) }, () => ({
    training: empty(),
    heldOut: empty(),
  }));
  await samples.scan((z, elapsedMs) => whole.update(z, elapsedMs / cycleMs));
  // What repeats in every cycle is not the subject, so each signal is scaled by how it varies about that.
  const within = whole.pooledCovariance();
  const factors = Float64Array.from(
    signals,
    (_, signal) => 1 / Math.sqrt(Math.max(within[signal * (dimensions + 1)], 1e-12)),
  );
  const covarianceAt = (phase: number, bandwidth: number): Float64Array =>
    whole
      .covarianceAt(phase, bandwidth)
      .map((entry, cell) => entry * factors[cell % dimensions] * factors[Math.floor(cell / dimensions)]);
  await samples.scan((z, elapsedMs) => {
    for (let signal = 0; signal < dimensions; signal++) z[signal] *= factors[signal];
    const heldOutFold = Math.floor(elapsedMs / cycleMs) % folds.length;
    for (const [fold, { training, heldOut }] of folds.entries())
      (fold === heldOutFold ? heldOut : training).update(z, elapsedMs / cycleMs);
  });

  const { solver, penalty, phases: points = 4 } = options;
  const phases = Array.from({ length: points }, (_, point) => point / points);
  const rowsWithin = (bandwidth: number): number => Math.ceil(1.5 * bandwidth * rows);
  const countAt = (phase: number, bandwidth: number): number =>
    Math.min(
      dimensions,
      options.count ??
        countBeyondChance(matrixMoments(correlationOf(covarianceAt(phase, bandwidth))), rowsWithin(bandwidth)),
    );
  const tuned = tuneDynamicPca(folds, {
    ...CANDIDATES,
    dimensions,
    rank: Math.max(1, ...phases.map((phase) => countAt(phase, CANDIDATES.bandwidths[0]))),
    ...(penalty !== undefined && { penalties: [penalty] }),
    ...(solver && { penalties: [0], thresholds: [0] }),
  });
  const { bandwidth } = tuned;
  const found = phases.map((phase) => {
    const covariance = covarianceAt(phase, bandwidth);
    const moments = matrixMoments(covariance);
    const count = countAt(phase, bandwidth);
    const components = solver
      ? solve(moments, solver, count, rowsWithin(bandwidth), options)
      : splitBasis(dynamicComponents(covariance, count, tuned), dimensions);
    return { phase, offsetSeconds: (phase * cycleMs) / 1000, components: groupsOf(moments, components, signals) };
  });
  return { tuned: solver ? { bandwidth } : tuned, phases: found };
}
