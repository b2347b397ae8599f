import { nearestCentres, wardLabels } from '../../algorithms/clustering/agglomerate.js';
import {
  type Naming,
  refineCentres,
  type Summariser,
  type Summary,
  WeightedClusters,
} from '../../algorithms/clustering/index.js';
import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { type NamerName, nameModes, SUMMARISERS, type SummariserName } from '../../detectors/clusters/methods.js';
import { ScaledTable } from './scaling.js';

export interface ModeSearch {
  readonly summariser: SummariserName;
  readonly namer: NamerName;
  readonly modes?: number | undefined;
  readonly radius?: number | undefined;
  readonly capacity?: number | undefined;
  readonly minShare: number;
}

export interface FoundModes {
  readonly signals: readonly string[];
  /** One row for each mode, the commonest first, in the sensors' units and weighted in rows. */
  readonly shapes: WeightedClusters;
  /** By mode and then by signal, from a namer that learns which signals matter. */
  readonly signalWeights: readonly Float64Array[] | undefined;
  readonly radius: number;
  /** Gives each row's mode, or -1 for none. */
  scan(visit: (mode: number, sample: number) => void): Promise<void>;
}

const MAX_SIGNALS = 256;
const SEED = 1;
const SAMPLED_POINTS = 1024;
/** The radius is what gives nine points in ten this share of the others as neighbours, or else the fewest. */
const NEIGHBOUR_SHARE = 0.02;
const FEWEST_NEIGHBOURS = 8;
/** A row is on its way somewhere if it is this many units, and this many of its last step, from the eighth before it. */
const PASSING_DISTANCE = 2.5;
const PASSING_ROWS = 8;
const MAX_TRANSITION_SHARE = 0.1;

/** Reads the table a few times over, in memory that does not depend on its length. */
export async function findModes(table: Table, search: ModeSearch): Promise<FoundModes> {
  if (table.signals.length > MAX_SIGNALS) {
    throw new InputError(`${table.name} has ${table.signals.length} signals; choose at most ${MAX_SIGNALS} of them`);
  }
  const scaled = await ScaledTable.measure(table);
  const { axes, resolutions } = scaled;
  const method = SUMMARISERS[search.summariser];
  const { modes, capacity = Math.max(method.capacity.file, 4 * (modes ?? 0)) } = search;
  const sample = await scaled.sample(Math.max(capacity, SAMPLED_POINTS));
  if (sample.length === 0) throw new InputError(`${table.name} has an extreme outlier in every row`);
  const { radius = chooseRadius(sample, resolutions) } = search;
  const settings = { dimensions: axes.length, seed: SEED, radius, capacity, halfLife: Number.POSITIVE_INFINITY };
  const summariser = method.create({ ...settings, ...(modes && { clusters: modes }) });
  if (method.takesSample) for (const point of sample) summariser.update(point);
  else await scaled.scan((point) => point && summariser.update(point));

  const { clusters, labels, axisWeights } =
    modes === undefined ? named(summariser.summarise(), search.namer, resolutions) : divided(summariser, modes, sample);
  const { cells, passing } = await fillCells(scaled, clusters);
  const groups = cells.pooled(labels);
  const isTransition = (group: number): boolean =>
    modes === undefined &&
    groups.weight(group) < MAX_TRANSITION_SHARE * cells.totalWeight &&
    2 * passing.reduce((sum, rows, cell) => sum + (labels[cell] === group ? rows : 0), 0) > groups.weight(group);
  const kept = Array.from({ length: groups.count }, (_, group) => group)
    .filter((group) => groups.weight(group) > 0 && groups.weight(group) >= search.minShare * cells.totalWeight)
    .filter((group) => !isTransition(group))
    .sort((group, other) => groups.weight(other) - groups.weight(group));
  const modeOfCell = labels.map((label) => kept.indexOf(label));
  const shapes = cells.pooled(modeOfCell);
  const [units, origins] = [axes.map(({ unit }) => unit), axes.map(({ origin }) => origin)];
  for (let mode = 0; mode < shapes.count; mode++) shapes.rescale(mode, units, origins);
  return {
    signals: scaled.signals,
    shapes,
    signalWeights: axisWeights && kept.map((group) => axisWeights[group]),
    radius,
    scan: (visit) => scaled.scan((point, row) => visit((point && modeOfCell[clusters.nearest(point)]) ?? -1, row)),
  };
}

type Grouping = Pick<Summary, 'clusters'> & Naming;

function named(summary: Summary, namer: NamerName, resolutions: number[]): Grouping {
  return { clusters: summary.clusters, ...nameModes(summary, namer, { seed: SEED, resolutions }) };
}

/** Into a given number of modes: in the summariser's own way if it has one, and else by Ward's merges. */
function divided(summariser: Summariser, count: number, sample: readonly Float64Array[]): Grouping {
  const centres = summariser.group?.({ clusters: count });
  if (centres) {
    const clusters = refineCentres(centres, sample);
    return { clusters, labels: nearestCentres(clusters, clusters) };
  }
  const { clusters, labels } = summariser.summarise();
  const hasThatMany = labels?.includes(count - 1) && !labels.includes(count);
  return { clusters, labels: labels && hasThatMany ? labels : wardLabels(clusters, count) };
}

/** The rows that are nearest to each micro-cluster, and how many of them were only passing through. */
async function fillCells(
  scaled: ScaledTable,
  clusters: WeightedClusters,
): Promise<{ cells: WeightedClusters; passing: Float64Array }> {
  const { dimensions, count } = clusters;
  const cells = new WeightedClusters({ dimensions, capacity: count });
  cells.count = count;
  const passing = new Float64Array(count);
  const recent = new WeightedClusters({ dimensions, capacity: PASSING_ROWS });
  let seen = 0;
  await scaled.scan((point) => {
    if (!point || count === 0) return;
    const cell = clusters.nearest(point);
    cells.addPoint(cell, point);
    const step = recent.squaredDistanceToPoint((seen + PASSING_ROWS - 1) % PASSING_ROWS, point);
    const stride = recent.squaredDistanceToPoint(seen % PASSING_ROWS, point);
    if (seen >= PASSING_ROWS && stride > PASSING_DISTANCE ** 2 * Math.max(1, step)) passing[cell]++;
    recent.set(seen++ % PASSING_ROWS, 1, point);
  });
  return { cells, passing };
}

function chooseRadius(sample: readonly Float64Array[], resolutions: number[]): number {
  const points = WeightedClusters.ofPoints(sample);
  const rank = Math.min(sample.length - 1, Math.max(FEWEST_NEIGHBOURS, Math.round(NEIGHBOUR_SHARE * sample.length)));
  const reaches = Float64Array.from(
    sample.slice(0, 256),
    (point) => Float64Array.from(sample, (_, other) => points.squaredDistanceToPoint(other, point)).sort()[rank],
  ).sort();
  return Math.max(Math.sqrt(reaches[Math.floor(0.9 * reaches.length)]), 1.1 * Math.max(...resolutions)) || 1;
}
