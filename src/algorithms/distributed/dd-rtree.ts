import { type Box, boxAt, centreOf, gapBetween, sidesOf } from './box.js';
import {
  type Match,
  mergeMatches,
  type Point,
  type ShelfChange,
  type ShelfExtent,
  type ShelfQuery,
  scan,
} from './shelf.js';

/** How the coordinator reaches the machines' shelves. Both give undefined if there is no answer in time. */
export interface Machines<Item extends Point> {
  change(machine: string, change: ShelfChange<Item>): Promise<ShelfExtent | undefined>;
  search(machine: string, query: ShelfQuery): Promise<Match<Item>[] | undefined>;
}

export interface RoutedAnswer<Item extends Point> {
  readonly matches: Match<Item>[];
  readonly answered: string[];
  /** Those that could hold something nearer, and did not answer. */
  readonly missing: string[];
}

interface Member {
  readonly name: string;
  capacity: number;
  /** Undefined until it has first answered. */
  extent?: ShelfExtent;
  isAway: boolean;
}

const BUFFER_SHARE = 0.1;
const MOST_WAITING = 4096;

const bufferLengthOf = (capacity: number): number => Math.ceil(BUFFER_SHARE * capacity);
const roomOf = ({ capacity, extent }: Member): number => capacity - (extent?.count ?? 0);

function least<Choice>(choices: readonly Choice[], costOf: (choice: Choice) => number): Choice | undefined {
  const costs = choices.map(costOf);
  return choices[costs.indexOf(Math.min(...costs))];
}

/**
 * DD-Rtree's coordinator: a library that grows point by point is kept in compact regions on many machines, and a query
 * goes only to those whose bounding box could matter. Challa, "Design and Development of Data Indexing Techniques for
 * Mining Large and Streaming Data", chapter 8.
 */
export class DdRtree<Item extends Point = Point> {
  static readonly input = 'none';
  /** Points that found too many others waiting. */
  droppedCount = 0;
  readonly #members = new Map<string, Member>();
  /** Until a machine has acknowledged them. */
  readonly #waiting = new Set<Item>();
  /** Those that have joined since the last flush. */
  readonly #returned = new Set<string>();
  readonly #searches = new Set<Promise<unknown>>();
  #flushing: Promise<void> = Promise.resolve();

  constructor(private readonly machines: Machines<Item>) {}

  /** A machine must have room for this many points, since it takes a buffer before it sheds any. */
  static shelfLimit(capacity: number): number {
    return capacity + bufferLengthOf(capacity);
  }

  /** Also says that a machine which failed to answer is worth trying again. */
  join(name: string, capacity: number): void {
    const member = this.#members.get(name);
    if (member) member.capacity = capacity;
    else this.#members.set(name, { name, capacity, isAway: true });
    this.#returned.add(name);
  }

  leave(name: string): void {
    this.#members.delete(name);
    this.#returned.delete(name);
  }

  /** The point is found by searches at once, and reaches a machine at the next flush. */
  insert(point: Item): void {
    if (this.#waiting.size < MOST_WAITING) this.#waiting.add(point);
    else this.droppedCount++;
  }

  /** Sends the waiting points, a buffer at a time. Afterwards no machine that answers is over its capacity. */
  flush(scales: readonly number[]): Promise<void> {
    this.#flushing = this.#flushing.then(() => this.#sendAll(scales));
    return this.#flushing;
  }

  /** Visits machines from the nearest box on, until no box is nearer than the k-th match. Exact, if none is missing. */
  search(query: ShelfQuery, ask: Machines<Item>['search'] = this.machines.search): Promise<RoutedAnswer<Item>> {
    const search = this.#visit(query, ask).finally(() => this.#searches.delete(search));
    this.#searches.add(search);
    return search;
  }

  async #visit(query: ShelfQuery, ask: Machines<Item>['search']): Promise<RoutedAnswer<Item>> {
    const { near, scales, k } = query;
    let matches = scan(this.#waiting, query);
    const reach = (): number | undefined => matches[k - 1]?.distance ?? query.radius;
    const route = [...this.#members.values()]
      .filter(({ extent }) => extent?.count !== 0)
      .map(({ name, extent }) => ({ name, gap: extent?.box ? gapBetween(near, extent.box, scales) : 0 }))
      .sort((one, other) => one.gap - other.gap);
    const [answered, missing]: string[][] = [[], []];
    for (const { name, gap } of route) {
      if (gap > (reach() ?? gap)) break;
      const found = await ask(name, { ...query, radius: reach() });
      (found ? answered : missing).push(name);
      matches = mergeMatches([matches, found ?? []], k);
    }
    return { matches, answered, missing };
  }

  get #present(): Member[] {
    return [...this.#members.values()].filter(({ isAway }) => !isAway);
  }

  async #sendAll(scales: readonly number[]): Promise<void> {
    const returned = [...this.#members.values()].filter(({ name, isAway }) => isAway && this.#returned.has(name));
    this.#returned.clear();
    await Promise.all(returned.map((member) => this.#change(member, {})));
    const buffers = new Map<Member, Item[]>();
    for (const point of [...this.#waiting]) {
      const member = this.#ownerOf(boxAt(point.values), scales);
      if (!member) break;
      const buffer = buffers.get(member) ?? [];
      buffers.set(member, buffer);
      if (buffer.push(point) >= bufferLengthOf(member.capacity)) await this.#send(member, buffer.splice(0), scales);
    }
    for (const [member, buffer] of buffers) if (buffer.length > 0) await this.#send(member, buffer, scales);
  }

  /** The box that grows least, by its sides, since a flat box has no volume; among equals the one with the nearest centre. */
  #ownerOf(point: Box, scales: readonly number[]): Member | undefined {
    const present = this.#present;
    const growthOf = ({ extent }: Member): number => {
      if (!extent?.box) return Number.MAX_VALUE;
      return gapBetween(point, extent.box, scales) + 1e-6 * gapBetween(point, centreOf(extent.box), scales);
    };
    return least(present, growthOf);
  }

  async #send(member: Member, add: Item[], scales: readonly number[]): Promise<void> {
    if (member.isAway || !(await this.#change(member, { add }))) return;
    for (const point of add) this.#waiting.delete(point);
    if (roomOf(member) >= 0) return;
    const idle = this.#present.find(({ extent }) => extent?.count === 0);
    if (idle) await this.#split(member, idle, scales);
    await this.#shed(member, scales, new Set());
    if (!member.isAway && roomOf(member) < 0) await this.#change(member, { keep: member.capacity });
  }

  /** Moves the half that is nearest to one end of the widest axis. */
  async #split(source: Member, idle: Member, scales: readonly number[]): Promise<void> {
    const { count, box } = source.extent as Required<ShelfExtent>;
    const sides = sidesOf(box, scales);
    const widest = sides.indexOf(Math.max(...sides));
    const face = { low: box.low.map((low, axis) => (axis === widest ? box.high[axis] : low)), high: box.high };
    for (let left = Math.min(count >> 1, idle.capacity); left > 0; ) {
      const k = Math.min(left, bufferLengthOf(source.capacity));
      if (!(await this.#move(source, idle, { near: face, scales, k }))) return;
      left -= k;
    }
  }

  /** Passes the excess to the nearest machines. One that is full passes on as much first, so that regions stay compact. */
  async #shed(source: Member, scales: readonly number[], visited: Set<Member>, wantedRoom = 0): Promise<void> {
    visited.add(source);
    while (!source.isAway && source.extent?.box && roomOf(source) < wantedRoom) {
      const centre = centreOf(source.extent.box);
      const centreOfMember = ({ extent }: Member): Box => (extent?.box ? centreOf(extent.box) : centre);
      const others = this.#present.filter((member) => !visited.has(member));
      const gapTo = (place: Box) => (member: Member) => gapBetween(place, centreOfMember(member), scales);
      const roomy = least(
        others.filter((member) => roomOf(member) > 0),
        gapTo(centre),
      );
      if (!roomy) return;
      const goal = centreOfMember(roomy);
      const onTheWay = others.filter((member) => gapTo(goal)(member) < gapTo(goal)(source));
      const target = least(onTheWay, gapTo(centre)) ?? roomy;
      const excess = Math.min(wantedRoom - roomOf(source), bufferLengthOf(source.capacity));
      await this.#shed(target, scales, visited, excess);
      const k = Math.min(excess, roomOf(target));
      if (k > 0 && !target.isAway) await this.#move(source, target, { near: centreOfMember(target), scales, k });
    }
  }

  /** A point leaves its source only once the target has it, and no search that knew nothing of that is under way. */
  async #move(source: Member, target: Member, query: ShelfQuery): Promise<boolean> {
    const add = (await this.machines.search(source.name, query))?.map(({ point }) => point);
    if (!add) source.isAway = true;
    if (!add || !(await this.#change(target, { add }))) return false;
    await Promise.allSettled(this.#searches);
    return this.#change(source, { remove: add.map(({ id }) => id) });
  }

  async #change(member: Member, change: ShelfChange<Item>): Promise<boolean> {
    const extent = await this.machines.change(member.name, change);
    member.isAway = extent === undefined;
    member.extent = extent ?? member.extent;
    return !member.isAway;
  }
}
