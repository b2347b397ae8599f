import { randomUUID } from 'node:crypto';
import { boxAt } from '../algorithms/distributed/box.js';
import { DdRtree } from '../algorithms/distributed/dd-rtree.js';
import { Shelf, type ShelfExtent, scan } from '../algorithms/distributed/shelf.js';
import { FLEET_LIMITS } from './limits.js';
import { type GroupStates, groupIdOf, type ShelfRequest, type Sighting } from './messages.js';
import { usableScale } from './states.js';

interface Shelves {
  readonly dimensions: number;
  readonly own: Shelf<Sighting>;
  readonly shared: Shelf<Sighting>;
}

export type SavedLibrary = { id: string; dimensions: number; own: Sighting[]; shared: Sighting[] }[];

const SIGHTING_BYTES = 400;

/** For each group, the states that this gateway's devices have been in, and its share of the fleet's library. */
export class Library {
  /** The least recently used first. */
  readonly #groups = new Map<string, Shelves>();

  constructor(
    private readonly gateway: string,
    private readonly capacity: number,
    saved: SavedLibrary = [],
  ) {
    for (const { id, dimensions, own, shared } of saved) {
      const shelves = this.#use(id, dimensions);
      shelves.own.change({ add: own });
      shelves.shared.change({ add: shared });
    }
  }

  /** When the shelves of the groups so far are full. */
  get bytes(): number {
    return this.#groups.size * (this.capacity + DdRtree.shelfLimit(this.capacity)) * SIGHTING_BYTES;
  }

  save(): SavedLibrary {
    return [...this.#groups].map(([id, { dimensions, own, shared }]) => ({
      id,
      dimensions,
      own: own.points,
      shared: shared.points,
    }));
  }

  /** A state that its device has been in before only renews that sighting, so the usual never crowds out the rare. */
  remember(group: GroupStates, timeMs: number): void {
    const dimensions = group.signals.length;
    const { own } = this.#use(groupIdOf(group), dimensions);
    const time = new Date(timeMs).toISOString();
    for (const { name: device, steps, states, alert } of group.devices) {
      const earlier = own.points.filter((point) => point.device === device && !point.alert === !alert);
      for (const { mean, sd } of states) {
        const scales = sd.map((spread, axis) => usableScale(Math.max(spread, steps[axis]), mean[axis]));
        const [same] = scan(earlier, { near: boxAt(mean), scales, k: 1, radius: 2 * Math.sqrt(dimensions) });
        const { id, values } = same?.point ?? { id: randomUUID(), values: mean };
        own.change({ remove: [id], add: [{ id, values, gateway: this.gateway, device, time, alert }] });
      }
    }
  }

  /** Undefined for a request that does not fit the group. */
  answer(request: ShelfRequest): Sighting[] | ShelfExtent | undefined {
    const shelves = this.#groups.get(request.group);
    const fits = (lists: readonly (readonly number[])[]): boolean =>
      lists.every(({ length }) => length === shelves?.dimensions);
    if ('search' in request) {
      const { search, shelf } = request;
      if (!shelves) return [];
      if (!fits([search.near.low, search.near.high, search.scales])) return undefined;
      return shelves[shelf].search(search).map(({ point }) => point);
    }
    if (!shelves || !fits(request.change.add?.map(({ values }) => values) ?? [])) return undefined;
    shelves.shared.change(request.change);
    return shelves.shared.extent;
  }

  #use(id: string, dimensions: number): Shelves {
    const shelves = this.#groups.get(id) ?? {
      dimensions,
      own: new Shelf(this.capacity),
      shared: new Shelf(DdRtree.shelfLimit(this.capacity)),
    };
    this.#groups.delete(id);
    this.#groups.set(id, shelves);
    if (this.#groups.size > FLEET_LIMITS.groupsPerGateway) this.#groups.delete([...this.#groups.keys()][0]);
    return shelves;
  }
}
