import { type Box, boxAt, gapBetween, joinBoxes } from './box.js';

export interface Point {
  /** Unique among all machines. */
  readonly id: string;
  readonly values: readonly number[];
}

export interface Match<Item extends Point = Point> {
  readonly point: Item;
  readonly distance: number;
}

/** The `k` points nearest to a box, of those no further than `radius`. */
export interface ShelfQuery {
  readonly near: Box;
  /** What counts as a distance of 1 along each axis. */
  readonly scales: readonly number[];
  readonly k: number;
  readonly radius?: number;
}

/** Repeating one changes nothing more. */
export interface ShelfChange<Item extends Point = Point> {
  readonly add?: readonly Item[];
  readonly remove?: readonly string[];
  /** The oldest points go until no more than this many are left. */
  readonly keep?: number;
}

export interface ShelfExtent {
  readonly count: number;
  /** Absent when there are no points. */
  readonly box?: Box;
}

/** The `k` nearest of all lists, each once. Neither the order of the lists nor a repeated list matters. */
export function mergeMatches<Item extends Point>(lists: readonly (readonly Match<Item>[])[], k: number): Match<Item>[] {
  const byId = new Map(lists.flat().map((match) => [match.point.id, match]));
  return [...byId.values()]
    .sort((one, other) => one.distance - other.distance || (one.point.id < other.point.id ? -1 : 1))
    .slice(0, k);
}

export function scan<Item extends Point>(points: Iterable<Item>, query: ShelfQuery): Match<Item>[] {
  const { near, scales, k, radius = Number.POSITIVE_INFINITY } = query;
  const matches: Match<Item>[] = [];
  for (const point of points) {
    const distance = gapBetween(near, boxAt(point.values), scales);
    if (distance <= radius) matches.push({ point, distance });
  }
  return mergeMatches([matches], k);
}

/** One machine's share of a library. It is scanned: a share is small, and each query brings its own scales. */
export class Shelf<Item extends Point = Point> {
  static readonly input = 'none';
  /** Oldest first. */
  readonly #points = new Map<string, Item>();

  /** Past `limit` points, the oldest go. */
  constructor(private readonly limit: number) {}

  get points(): Item[] {
    return [...this.#points.values()];
  }

  get extent(): ShelfExtent {
    let box: Box | undefined;
    for (const { values } of this.#points.values()) box = joinBoxes(box, boxAt(values));
    return { count: this.#points.size, box };
  }

  change({ add = [], remove = [], keep = this.limit }: ShelfChange<Item>): void {
    for (const id of remove) this.#points.delete(id);
    for (const point of add) this.#points.set(point.id, point);
    for (const id of this.#points.keys()) {
      if (this.#points.size <= Math.min(keep, this.limit)) break;
      this.#points.delete(id);
    }
  }

  search(query: ShelfQuery): Match<Item>[] {
    return scan(this.#points.values(), query);
  }
}
