import { Random } from '../common/random.js';
import type { Box } from './box.js';

export const SPLITS = ['kd', 'pbased', 'pd', 'cd'] as const;

/** An owner's number from 0, or a cut. A point exactly at the cut is above it. JSON data. */
export type Plan = number | { readonly axis: number; readonly at: number; readonly below: Plan; readonly above: Plan };

export interface SplitOptions {
  readonly split: (typeof SPLITS)[number];
  readonly owners: number;
  /** ε: how far an owner must see past its region. */
  readonly radius: number;
  /** Choose each cut from a fresh tenth of the points: the A- forms. */
  readonly sampled?: boolean;
  readonly seed?: number;
}

type Points = readonly ArrayLike<number>[];

const SAMPLE_SHARE = 0.1;
/** A smaller sample would say too little about its quantiles. */
const LEAST_SAMPLE = 500;
const PBASED_CELL_POINTS = 1000;
const CD_CELL_POINTS = 300;
const CD_REFINEMENT = 2;

/**
 * Divides space among owners so that each has about as many of the points: KD-, Pbased-, PD- and CD-Split. Challa,
 * "Design and Development of Data Indexing Techniques for Mining Large and Streaming Data", sections 7.2 and 7.3.
 */
export function planSplit(points: Points, options: SplitOptions): Plan {
  const { split, owners, radius, sampled = false } = options;
  if (!(Number.isInteger(owners) && owners >= 1)) throw new RangeError('owners must be a whole number from 1');
  if (points.length === 0) throw new RangeError('there must be a point to plan by');
  const dimensions = points[0].length;
  const random = new Random(options.seed);
  const columnsOf = (all: Points): Float64Array[] => {
    const share = sampled ? Math.max(SAMPLE_SHARE, LEAST_SAMPLE / all.length) : 1;
    const drawn = share >= 1 ? all : all.filter(() => random.uniform() < share);
    return Array.from({ length: dimensions }, (_, axis) => Float64Array.from(drawn, (point) => point[axis]).sort());
  };
  if (split === 'pbased') return pbased(columnsOf(points), owners, points.length);
  const cellSide = split === 'cd' ? cellSideOf(columnsOf(points), points.length) : 0;
  const narrowest = split === 'cd' ? cellSide : 2 * radius;

  const divide = (part: Points, first: number, count: number, lastAxis?: number): Plan => {
    if (count === 1) return first;
    const countBelow = count >> 1;
    const columns = columnsOf(part);
    const cuts = axesByWidth(columns).map((axis) => {
      const at = cutNear(columns[axis], countBelow / count);
      const snapped = cellSide > 0 ? cellSide * Math.round(at / cellSide) : at;
      return { axis, at, snapped };
    });
    const isRoomy = ({ axis, snapped }: (typeof cuts)[number]): boolean =>
      Math.min(snapped - columns[axis][0], columns[axis][columns[axis].length - 1] - snapped) >= narrowest;
    const roomy = split === 'kd' ? [] : cuts.filter(isRoomy);
    const chosen = roomy.find(({ axis }) => axis === lastAxis) ?? roomy[0];
    const { axis, at } = chosen ? { axis: chosen.axis, at: chosen.snapped } : cuts[0];
    const side = (isBelow: boolean): Points => part.filter((point) => point[axis] < at === isBelow);
    const below = divide(side(true), first, countBelow, axis);
    return { axis, at, below, above: divide(side(false), first + countBelow, count - countBelow, axis) };
  };
  return divide(points, 0, owners);
}

export function ownerOfPoint(plan: Plan, point: ArrayLike<number>): number {
  if (typeof plan === 'number') return plan;
  return ownerOfPoint(point[plan.axis] < plan.at ? plan.below : plan.above, point);
}

/** The point's owner, and those whose halo it is in: it is within `radius` of their region on every axis. */
export function ownersNear(plan: Plan, point: ArrayLike<number>, radius: number): number[] {
  if (typeof plan === 'number') return [plan];
  const beyond = point[plan.axis] - plan.at;
  return [
    ...(beyond <= radius ? ownersNear(plan.below, point, radius) : []),
    ...(beyond >= -radius ? ownersNear(plan.above, point, radius) : []),
  ];
}

/** By owner. Outer sides are infinite. */
export function regionsOf(plan: Plan, dimensions: number): Box[] {
  const within = (node: Plan, { low, high }: Box): Box[] => {
    if (typeof node === 'number') return [{ low, high }];
    const at = Math.min(high[node.axis], Math.max(low[node.axis], node.at));
    const cut = (corner: readonly number[]): number[] => corner.map((old, axis) => (axis === node.axis ? at : old));
    return [...within(node.below, { low, high: cut(high) }), ...within(node.above, { low: cut(low), high })];
  };
  return within(plan, { low: Array(dimensions).fill(-Infinity), high: Array(dimensions).fill(Infinity) });
}

const widthOf = (sorted: Float64Array): number => (sorted.length > 0 ? sorted[sorted.length - 1] - sorted[0] : 0);

function axesByWidth(columns: readonly Float64Array[]): number[] {
  return [...columns.keys()].sort((one, other) => widthOf(columns[other]) - widthOf(columns[one]));
}

/** Between two distinct values, with as near to `share` of them below it as ties allow. */
function cutNear(sorted: Float64Array, share: number): number {
  const wanted = Math.round(share * sorted.length);
  for (let away = 0; away < sorted.length; away++) {
    for (const at of [wanted - away, wanted + away]) {
      if (sorted[at - 1] < sorted[at]) return (sorted[at - 1] + sorted[at]) / 2;
    }
  }
  return sorted[0] ?? 0;
}

/** Constant axes are left out, or the volume would be 0. */
function cellSideOf(columns: readonly Float64Array[], count: number): number {
  const widths = columns.map(widthOf).filter((width) => width > 0);
  const logVolume = widths.reduce((sum, width) => sum + Math.log(width), 0);
  return widths.length > 0
    ? Math.exp((logVolume + Math.log(CD_CELL_POINTS / count)) / widths.length) / CD_REFINEMENT
    : 0;
}

/** Halves the widest axis into small cells, and packs them in order. The last owner takes what is left. */
function pbased(columns: readonly Float64Array[], owners: number, count: number): Plan {
  const [axis] = axesByWidth(columns);
  const sorted = columns[axis];
  const share = Math.ceil(sorted.length / owners);
  // Cells must be well under a share, however few the points.
  const cellPoints = Math.min((PBASED_CELL_POINTS * sorted.length) / count, share / 4);
  const cellEnds = (start: number, end: number): number[] => {
    const cell = sorted.subarray(start, end);
    if (cell.length < cellPoints || widthOf(cell) === 0) return [end];
    const at = cutNear(cell, 0.5);
    const middle =
      start +
      Math.max(
        1,
        cell.findIndex((value) => value >= at),
      );
    return [...cellEnds(start, middle), ...cellEnds(middle, end)];
  };
  const ends = cellEnds(0, sorted.length);
  const cuts: number[] = [];
  for (let start = 0; cuts.length < owners - 1; ) {
    const later = ends.filter((end) => end > start && end < sorted.length);
    start = later.findLast((end) => end - start <= share) ?? later[0] ?? start;
    cuts.push((sorted[Math.max(0, start - 1)] + sorted[start]) / 2);
  }
  const tree = (first: number, last: number): Plan => {
    const middle = (first + last) >> 1;
    return first === last
      ? first
      : { axis, at: cuts[middle], below: tree(first, middle), above: tree(middle + 1, last) };
  };
  return tree(0, owners - 1);
}
