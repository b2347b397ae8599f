import { sizeInBytes } from '../../core/snapshot.js';
import { Random } from '../common/random.js';
import { type IndexConfig, makeIndex } from './index-config.js';
import { nelderMead } from './nelder-mead.js';
import type { Points } from './points.js';
import { Search } from './search.js';

export interface CostWeights {
  /** How much a build matters beside as many queries as there are points. Default 0.01. */
  readonly buildWeight?: number;
  /** How much the index's size over the data's matters. Default 0. Infinity puts memory first and time second. */
  readonly memoryWeight?: number;
}

export interface TuningOptions extends CostWeights {
  /** The share of queries that must find their true nearest neighbour. Default 0.9. */
  readonly precision?: number;
  /** Indexes that take more are left out. */
  readonly maxBytes?: number;
  /** How many vectors are held out as queries. Default 500, or a fifth if that is fewer. */
  readonly queries?: number;
  /** Candidates are compared on at most this many vectors. Default 20,000. */
  readonly sampleSize?: number;
  /** Reads a clock. Without one, costs are counts of operations, which are repeatable. */
  readonly meter?: () => number;
  readonly seed?: number;
}

export interface Measurement {
  /** With the fewest checks that reach the precision. */
  readonly config: IndexConfig;
  /** Of as many queries as there are points. */
  readonly searchCost: number;
  readonly buildCost: number;
  /** The index's bytes over the data's. */
  readonly memory: number;
}

interface Trial {
  readonly points: Points;
  readonly width: number;
  readonly queries: readonly Points[];
  /** Each query's true nearest distance. */
  readonly truths: readonly number[];
  readonly search: Search;
}

const MOST_CANDIDATES = 40;
const QUERY_BLOCKS = 10;
/** Passing a node or queueing a branch costs about as much as this many operations on numbers. */
const STEP_COST = 8;
const SMALLEST_TUNED = 20;

const TREES = [1, 4, 8, 16];
const NUMBER_GRID: readonly IndexConfig[] = [
  ...TREES.map((trees) => ({ index: 'kd-forest' as const, trees })),
  ...[16, 32, 64, 128].flatMap((branching) =>
    [1, 5, 10].map((iterations) => ({ index: 'kmeans-tree' as const, branching, iterations })),
  ),
];
const BIT_GRID: readonly IndexConfig[] = TREES.flatMap((trees) =>
  [16, 32].map((branching) => ({ index: 'bit-trees' as const, trees, branching })),
);
const RANGES = { trees: [1, 32], branching: [2, 255], iterations: [1, 30] } as const;

/** The measurement with the least cost by equation 1 of Muja and Lowe. */
export function cheapest(measurements: readonly Measurement[], weights: CostWeights = {}): Measurement {
  const cost = costAmong(measurements, weights);
  return measurements.reduce((best, other) => (cost(other) < cost(best) ? other : best));
}

/**
 * Chooses the index, and its settings, that reaches a precision most cheaply on vectors like these: a grid, then a
 * Nelder-Mead search from its best point. `rows` are in the order of time; a Uint32Array holds bit patterns.
 */
export function tuneIndex(
  rows: Points,
  dimensions: number,
  options: TuningOptions = {},
): { config: IndexConfig; measurements: Measurement[] } {
  if (rows.length < SMALLEST_TUNED * dimensions) throw new RangeError(`tuning needs ${SMALLEST_TUNED} vectors or more`);
  const { sampleSize = 20_000, maxBytes = Number.POSITIVE_INFINITY } = options;
  const { kept, queries } = holdOut(rows, dimensions, options);
  const stride = Math.ceil(kept.length / sampleSize);
  const trial = makeTrial(stride > 1 ? kept.filter((_, row) => row % stride === 0) : kept, queries);
  const measured = new Map<string, Measurement>();
  const fits = ({ memory }: Measurement): boolean => memory * rows.byteLength <= maxBytes;
  const evaluate = (config: IndexConfig): Measurement | undefined => {
    const name = JSON.stringify([config.index, config.trees, config.branching, config.iterations]);
    if (!measured.has(name) && measured.size < MOST_CANDIDATES) measured.set(name, measure(trial, config, options));
    return measured.get(name);
  };
  for (const config of [{ index: 'scan' as const }, ...(rows instanceof Uint32Array ? BIT_GRID : NUMBER_GRID)]) {
    evaluate(config);
  }

  const grid = [...measured.values()].filter(fits);
  const start = cheapest(grid, options).config;
  const axes = (['trees', 'branching', 'iterations'] as const).filter((axis) => start[axis] !== undefined);
  const cost = costAmong(grid, options);
  const costAt = (logarithms: number[]): number => {
    const rounded = axes.map((axis, at) => {
      const [least, most] = RANGES[axis];
      return [axis, Math.min(most, Math.max(least, Math.round(2 ** logarithms[at])))];
    });
    const measurement = evaluate({ index: start.index, ...Object.fromEntries(rounded) });
    return measurement && fits(measurement) ? cost(measurement) : Number.POSITIVE_INFINITY;
  };
  const startPoint = axes.map((axis) => Math.log2(start[axis] ?? 1));
  if (axes.length > 0) nelderMead(costAt, startPoint, 0.7, 8);

  const measurements = [...measured.values()].filter(fits);
  const { config } = cheapest(measurements, options);
  // Checks that suffice on a sample are too few for the whole.
  return { config: stride > 1 ? measure(makeTrial(kept, queries), config, options).config : config, measurements };
}

function costAmong(all: readonly Measurement[], weights: CostWeights): (measurement: Measurement) => number {
  const { buildWeight = 0.01, memoryWeight = 0 } = weights;
  const time = ({ searchCost, buildCost }: Measurement): number => searchCost + buildWeight * buildCost;
  const leastTime = Math.min(...all.map(time)) || 1;
  if (Number.isFinite(memoryWeight)) return (each) => time(each) / leastTime + memoryWeight * each.memory;
  const leastMemory = Math.min(...all.map(({ memory }) => memory));
  return (each) => (each.memory <= leastMemory ? time(each) / leastTime : Number.POSITIVE_INFINITY);
}

/** Queries come in blocks, since a vector's neighbours in time would make it too easy to find. */
function holdOut(rows: Points, width: number, options: TuningOptions): { kept: Points[]; queries: Points[] } {
  const count = Math.floor(rows.length / width);
  const blockSize = Math.ceil(Math.min(options.queries ?? 500, count / 5) / QUERY_BLOCKS);
  const section = Math.floor(count / QUERY_BLOCKS);
  const random = new Random(options.seed);
  const starts = Array.from(
    { length: QUERY_BLOCKS },
    (_, block) => block * section + random.below(section - blockSize),
  );
  const parted = { kept: [] as Points[], queries: [] as Points[] };
  for (let row = 0; row < count; row++) {
    const isQuery = starts.some((start) => row >= start && row < start + blockSize);
    parted[isQuery ? 'queries' : 'kept'].push(rows.subarray(row * width, (row + 1) * width));
  }
  return parted;
}

function makeTrial(rows: readonly Points[], queries: readonly Points[]): Trial {
  const width = rows[0].length;
  const bits = rows[0] instanceof Uint32Array;
  const points = new (bits ? Uint32Array : Float32Array)(rows.length * width);
  for (const [slot, row] of rows.entries()) points.set(row, slot * width);
  const search = new Search({ width, bits, maxNeighbours: 1, capacity: rows.length, heapSize: 16 * rows.length });
  const truths = queries.map((query) => {
    search.begin(query, 1, Number.POSITIVE_INFINITY);
    search.scan(points, rows.length);
    return search.distanceAt(0);
  });
  return { points, width, queries, truths, search };
}

function measure(trial: Trial, config: IndexConfig, options: TuningOptions): Measurement {
  const { points, width, queries, truths, search } = trial;
  const { precision = 0.9, meter, seed = 1 } = options;
  const count = points.length / width;
  const index = makeIndex(config, count, width, seed);
  const beforeBuild = meter?.() ?? 0;
  index?.begin(count);
  index?.build(points, Number.POSITIVE_INFINITY);
  const buildCost = meter ? meter() - beforeBuild : (index?.buildWork ?? 0);

  // Searching until the true neighbour turns up gives the precision at every number of checks in one pass.
  const needs = Float64Array.from(index ? queries : [], (query, at) => {
    search.begin(query, 1, Number.POSITIVE_INFINITY);
    if (index) search.traverse(points, index, Number.POSITIVE_INFINITY, truths[at]);
    return search.checksNeeded;
  }).sort();
  const checks = needs[Math.min(needs.length, Math.max(1, Math.ceil(precision * needs.length))) - 1];

  let operations = 0;
  const beforeSearch = meter?.() ?? 0;
  for (const query of queries) {
    search.begin(query, 1, Number.POSITIVE_INFINITY);
    if (index) search.traverse(points, index, checks);
    else search.scan(points, count);
    operations += search.evaluations * width + search.steps * STEP_COST;
  }
  return {
    config: index ? { ...config, checks } : config,
    searchCost: ((meter ? meter() - beforeSearch : operations) * count) / queries.length,
    buildCost,
    memory: sizeInBytes(index) / points.byteLength,
  };
}
