import { NONE } from '../spatial/slot-pool.js';

export type Points = readonly ArrayLike<number>[];

/** The range from which the number of neighbours is chosen when none is given. */
const FEWEST_NEIGHBOURS = 6;
const MOST_NEIGHBOURS = 30;
/** Distances this close are equal, so that rounding, and with it the choice of units, decides no tie. */
const TIE_MARGIN = 1 + 1e-9;

export interface DbscanrResult {
  /** By point, from 0 up. There is no noise. */
  readonly labels: Int32Array;
  readonly clusterCount: number;
  readonly neighbours: number;
}

/**
 * DBSCANR: a point is a core if at least k points count it among their k nearest, so clusters may differ in density.
 * Chowdhury, Helian and de Amorim, "Feature weighting in DBSCAN using reverse nearest neighbours". Without `neighbours`,
 * k is the middle of the longest run of values that agree on the number of clusters.
 *
 * `factors` gives, for each point, what it multiplies each axis's squared difference by. Dither quantised points first.
 */
export function dbscanr(points: Points, neighbours?: number, factors?: Points): DbscanrResult {
  if (neighbours !== undefined && !(Number.isInteger(neighbours) && neighbours > 0)) {
    throw new RangeError('neighbours must be a whole number above 0');
  }
  const listLength = neighbours ?? Math.max(FEWEST_NEIGHBOURS, Math.min(MOST_NEIGHBOURS, points.length >> 3));
  const single = { labels: new Int32Array(points.length), clusterCount: Math.min(1, points.length) };
  if (points.length <= listLength) return { ...single, neighbours: listLength };

  const distancesFrom = distanceMeter(points, factors);
  const lists = points.map((_, point) => nearestOthers(distancesFrom(point), point, listLength));
  const chosen = neighbours ?? steadiestNeighbourCount(lists);
  const { labels: coreLabels, clusterCount } = clusterCores(lists, chosen);
  if (clusterCount <= 1) return { ...single, neighbours: chosen };
  const labels = coreLabels.map((label, point) => {
    if (label !== NONE) return label;
    let nearest = lists[point].find((other) => coreLabels[other] !== NONE) ?? NONE;
    if (nearest !== NONE) return coreLabels[nearest];
    const distances = distancesFrom(point);
    for (let other = 0; other < points.length; other++) {
      if (coreLabels[other] !== NONE && (nearest === NONE || distances[other] < distances[nearest])) nearest = other;
    }
    return coreLabels[nearest];
  });
  return { labels, clusterCount, neighbours: chosen };
}

/** A function from a point to its squared distance to every point, in one array that it reuses. */
function distanceMeter(points: Points, factors?: Points): (point: number) => Float64Array {
  const columns = Array.from(points[0], (_, axis) => Float64Array.from(points, (point) => point[axis]));
  const distances = new Float64Array(points.length);
  return (point) => {
    distances.fill(0);
    for (let axis = 0; axis < columns.length; axis++) {
      const column = columns[axis];
      const own = column[point];
      const factor = factors ? factors[point][axis] : 1;
      for (let other = 0; other < column.length; other++) {
        const gap = column[other] - own;
        distances[other] += factor * gap * gap;
      }
    }
    return distances;
  };
}

/** Nearest first, and the lowest index first among equals. */
function nearestOthers(distances: Float64Array, point: number, length: number): Int32Array {
  const list = new Int32Array(length);
  let count = 0;
  let limit = Number.POSITIVE_INFINITY;
  for (let other = 0; other < distances.length; other++) {
    const distance = distances[other] * TIE_MARGIN;
    if (distance >= limit || other === point) continue;
    let at = count < length ? count++ : length - 1;
    for (; at > 0 && distances[list[at - 1]] > distance; at--) list[at] = list[at - 1];
    list[at] = other;
    if (count === length) limit = distances[list[length - 1]];
  }
  return list;
}

/** Labels the cores of every group that, with its border, has at least `neighbours` points. */
function clusterCores(lists: readonly Int32Array[], neighbours: number): { labels: Int32Array; clusterCount: number } {
  const reverse = lists.map((): number[] => []);
  lists.forEach((list, point) => {
    for (let rank = 0; rank < neighbours; rank++) reverse[list[rank]].push(point);
  });
  const isCore = (point: number): boolean => reverse[point].length >= neighbours;
  const cores = [...lists.keys()]
    .filter(isCore)
    .sort((first, second) => reverse[second].length - reverse[first].length);
  const usedFlags = new Uint8Array(lists.length);
  const labels = new Int32Array(lists.length).fill(NONE);
  let clusterCount = 0;
  for (const seed of cores) {
    if (usedFlags[seed]) continue;
    usedFlags[seed] = 1;
    const members = [seed];
    for (const member of members) {
      for (const other of reverse[member]) {
        if (usedFlags[other] || !isCore(other)) continue;
        usedFlags[other] = 1;
        members.push(other);
      }
    }
    if (members.length < neighbours) {
      const near = members.flatMap((member) => [...lists[member].subarray(0, neighbours)]);
      if (members.length + new Set(near.filter((point) => !isCore(point))).size < neighbours) continue;
    }
    for (const member of members) labels[member] = clusterCount;
    clusterCount++;
  }
  return { labels, clusterCount };
}

function steadiestNeighbourCount(lists: readonly Int32Array[]): number {
  let [best, longestRun, run, previousCount] = [FEWEST_NEIGHBOURS, 0, 0, NONE];
  for (let neighbours = FEWEST_NEIGHBOURS; neighbours <= lists[0].length; neighbours++) {
    const { clusterCount } = clusterCores(lists, neighbours);
    run = clusterCount === previousCount ? run + 1 : 1;
    previousCount = clusterCount;
    if (run >= longestRun) [best, longestRun] = [neighbours - (run >> 1), run];
  }
  return best;
}
