import type * as z from 'zod';
import { boxAt } from '../algorithms/distributed/box.js';
import { DdRtree, type RoutedAnswer } from '../algorithms/distributed/dd-rtree.js';
import { type Match, mergeMatches, type ShelfQuery, scan } from '../algorithms/distributed/shelf.js';
import { roundForPeople } from '../core/text.js';
import type { Group } from './group.js';
import type { Site } from './members.js';
import type { Merger } from './merger.js';
import { type Answer, extentSchema, type Question, type Sighting, sightingsSchema } from './messages.js';

/** Sends a request, and gives the replies that came in time and fit the schema, by gateway. */
export type Ask = <Reply>(
  gateways: readonly string[],
  request: object,
  schema: z.ZodType<Reply>,
  timeoutMs: number,
) => Promise<Map<string, Reply>>;

const UPKEEP_TIMEOUT_MS = 10_000;
const SHORTEST_TIMEOUT_MS = 20;
/** The scale of a signal that the question leaves out: no difference in it counts. */
const IGNORED = 1e300;

/** Answers "has any gateway seen this?", from the gateways' own libraries or from the one that they share. */
export class Finder {
  readonly #trees = new WeakMap<Group, { tree: DdRtree<Sighting>; holders: Set<string> }>();

  constructor(
    private readonly merger: Merger,
    private readonly ask: Ask,
    private readonly nowMs: () => number,
  ) {}

  get droppedCount(): number {
    return [...this.merger.groups.values()].reduce((sum, group) => sum + this.#libraryOf(group).tree.droppedCount, 0);
  }

  share(group: Group, sightings: readonly Sighting[]): void {
    for (const sighting of sightings) this.#libraryOf(group).tree.insert(sighting);
  }

  /** Hands what has been shared to the gateways that are to hold it. */
  async flush(): Promise<void> {
    const flushes = [...this.merger.groups.values()].map((group) => this.#treeOf(group).flush([...group.modes.scales]));
    await Promise.all(flushes);
  }

  async answer(question: Question): Promise<Answer> {
    const { k, shared, deadlineMs } = question;
    const values = new Map(question.values);
    const group = this.#groupFor([...values.keys()], question.group);
    if (typeof group === 'string') return { problem: group };
    const { name, signals } = group.label;
    const query = {
      near: boxAt(signals.map((signal) => values.get(signal) ?? 0)),
      scales: signals.map((signal, axis) => (values.has(signal) ? group.modes.scales[axis] : IGNORED)),
      k,
    };
    const found = await (shared ? this.#route(group, query, deadlineMs) : this.#broadcast(group, query, deadlineMs));
    const matches = found.matches.map(({ point: { id, ...seen }, distance }) => ({
      ...seen,
      distance: roundForPeople(distance),
    }));
    return { group: name, signals, matches, answered: found.answered.length, missing: found.missing };
  }

  async #broadcast(group: Group, query: ShelfQuery, timeoutMs: number): Promise<RoutedAnswer<Sighting>> {
    const gateways = this.#sitesOf(group).map(({ name }) => name);
    const replies = await this.#search(gateways, group, 'own', query, timeoutMs);
    const missing = gateways.filter((gateway) => !replies.has(gateway));
    return { matches: mergeMatches([...replies.values()], query.k), answered: [...replies.keys()], missing };
  }

  #route(group: Group, query: ShelfQuery, deadlineMs: number): Promise<RoutedAnswer<Sighting>> {
    const endMs = this.nowMs() + deadlineMs;
    return this.#treeOf(group).search(query, async (gateway, narrowed) => {
      // A silent gateway must leave time for the next.
      const timeoutMs = (endMs - this.nowMs()) / 2;
      if (timeoutMs < SHORTEST_TIMEOUT_MS || this.merger.members.sites.get(gateway)?.isOffline) return undefined;
      return (await this.#search([gateway], group, 'shared', narrowed, timeoutMs)).get(gateway);
    });
  }

  /** Distances are measured here again, so that all are measured alike. */
  async #search(
    gateways: readonly string[],
    { id, label }: Group,
    shelf: 'own' | 'shared',
    search: ShelfQuery,
    timeoutMs: number,
  ): Promise<Map<string, Match<Sighting>[]>> {
    const schema = sightingsSchema.refine((all) => all.every(({ values }) => values.length === label.signals.length));
    const replies = await this.ask(gateways, { group: id, shelf, search }, schema, timeoutMs);
    return new Map([...replies].map(([gateway, sightings]) => [gateway, scan(sightings, search)]));
  }

  /** Or else what is wrong with the question. */
  #groupFor(signals: readonly string[], wanted: string | undefined): Group | string {
    const all = [...this.merger.groups.values()];
    const fitting = all.filter(
      ({ id, label }) =>
        [undefined, id, label.name].includes(wanted) && signals.every((signal) => label.signals.includes(signal)),
    );
    if (fitting.length === 1) return fitting[0];
    if (all.length === 0) return 'no gateway has reported a device yet';
    const listed = (fitting.length > 0 ? fitting : all).slice(0, 10).map(({ id, label }) => {
      const described = label.signals.map((signal, axis) => `${signal} ${label.units[axis]}`.trimEnd());
      return `${id} (${label.name}: ${described.join(', ')})`;
    });
    const problem = fitting.length > 0 ? 'several groups fit; name one by its id' : 'no group fits; there are';
    return `${problem}: ${listed.join('; ')}`;
  }

  #sitesOf({ peers }: Group): Site[] {
    const gateways = new Set([...peers.values()].map(({ gateway }) => gateway));
    return [...gateways]
      .flatMap((name) => this.merger.members.sites.get(name) ?? [])
      .filter(({ library }) => library > 0);
  }

  /** With the gateways that have the group now. */
  #treeOf(group: Group): DdRtree<Sighting> {
    const library = this.#libraryOf(group);
    const sites = this.#sitesOf(group);
    const holders = new Set(sites.map(({ name }) => name));
    for (const name of library.holders) if (!holders.has(name)) library.tree.leave(name);
    for (const site of sites)
      if (!(site.isOffline && library.holders.has(site.name))) library.tree.join(site.name, site.library);
    library.holders = holders;
    return library.tree;
  }

  #libraryOf(group: Group): { tree: DdRtree<Sighting>; holders: Set<string> } {
    const known = this.#trees.get(group);
    if (known) return known;
    const width = group.label.signals.length;
    const schema = extentSchema.refine(({ box }) => !box || (box.low.length === width && box.high.length === width));
    const tree = new DdRtree<Sighting>({
      change: async (gateway, change) =>
        (await this.ask([gateway], { group: group.id, change }, schema, UPKEEP_TIMEOUT_MS)).get(gateway),
      search: async (gateway, query) =>
        (await this.#search([gateway], group, 'shared', query, UPKEEP_TIMEOUT_MS)).get(gateway),
    });
    const library = { tree, holders: new Set<string>() };
    this.#trees.set(group, library);
    return library;
  }
}
