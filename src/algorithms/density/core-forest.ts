import { NONE, SlotPool } from '../spatial/slot-pool.js';
import { LinkCutTree } from './link-cut-tree.js';

/** How often each has happened to a cluster. */
export interface ClusterChanges {
  emerged: number;
  merged: number;
  split: number;
  dissipated: number;
}

/**
 * A maximum spanning forest over cores whose expiry is known, an edge lasting as long as both its ends. Since cores
 * leave in order of expiry, a cut in the forest is a cut in the whole graph.
 */
export class CoreForest {
  static readonly input = 'none';
  readonly changes: ClusterChanges = { emerged: 0, merged: 0, split: 0, dissipated: 0 };
  private readonly tree: LinkCutTree;
  private readonly cores: SlotPool;
  private readonly edges: SlotPool;
  /** Edge e is two halves, 2e and 2e + 1, each in the doubly linked list of the core that the other points to. */
  private readonly firstHalves: Int32Array;
  private readonly targets: Int32Array;
  private readonly nextHalves: Int32Array;
  private readonly previousHalves: Int32Array;
  /** Linked lists of cores, by expiry modulo the capacity. */
  private readonly firstExpiring: Int32Array;
  private readonly nextExpiring: Int32Array;

  /** No core may last for more than `capacity` ticks, and at most one may be added a tick. */
  constructor(capacity: number) {
    this.tree = new LinkCutTree(capacity);
    this.cores = new SlotPool(capacity);
    this.edges = new SlotPool(capacity);
    this.firstHalves = new Int32Array(capacity).fill(NONE);
    this.targets = new Int32Array(2 * capacity);
    this.nextHalves = new Int32Array(2 * capacity);
    this.previousHalves = new Int32Array(2 * capacity);
    this.firstExpiring = new Int32Array(capacity).fill(NONE);
    this.nextExpiring = new Int32Array(capacity);
  }

  get treeCount(): number {
    return this.cores.used - this.edges.used;
  }

  add(expiry: number): number {
    const core = this.cores.take();
    const bucket = expiry % this.firstExpiring.length;
    this.tree.plant(core, expiry);
    this.nextExpiring[core] = this.firstExpiring[bucket];
    this.firstExpiring[bucket] = core;
    return core;
  }

  /** Offers an edge, which replaces one that would expire sooner. Says whether it joined two trees. */
  connect(first: number, second: number): boolean {
    const { tree } = this;
    const weakest = tree.lightestOnPath(first, second);
    if (weakest !== NONE) {
      if (tree.weights[weakest] >= Math.min(tree.weights[first], tree.weights[second])) return false;
      const neighbour = tree.previousOnPath(weakest);
      let half = this.firstHalves[weakest];
      while (this.targets[half] !== neighbour) half = this.nextHalves[half];
      this.cut(half);
    }
    tree.link(first, second);
    const edge = this.edges.take();
    this.attach(2 * edge, first, second);
    this.attach(2 * edge + 1, second, first);
    return weakest === NONE;
  }

  /** Removes the cores that expire now. Splits are counted once all have gone, as a branch that is cut may go too. */
  expire(now: number): void {
    const { tree, nextExpiring, firstHalves, targets } = this;
    const bucket = now % this.firstExpiring.length;
    const first = this.firstExpiring[bucket];
    if (first === NONE) return;
    this.firstExpiring[bucket] = NONE;
    const survivorsByTree = new Map<number, number[]>();
    for (let core = first; core !== NONE; core = nextExpiring[core]) {
      const root = tree.rootOf(core);
      const survivors = survivorsByTree.get(root) ?? [];
      survivorsByTree.set(root, survivors);
      for (let half = firstHalves[core]; half !== NONE; half = this.nextHalves[half]) {
        if (tree.weights[targets[half]] > now) survivors.push(targets[half]);
      }
    }
    for (let core = first; core !== NONE; core = nextExpiring[core]) {
      while (firstHalves[core] !== NONE) this.cut(firstHalves[core]);
      this.cores.release(core);
    }
    for (const survivors of survivorsByTree.values()) {
      if (survivors.length === 0) this.changes.dissipated++;
      else if (survivors.some((core, at) => at > 0 && tree.rootOf(core) !== tree.rootOf(survivors[0]))) {
        this.changes.split++;
      }
    }
  }

  /** A function from a core to a number for its tree. Unlike the link-cut tree's queries, it changes nothing. */
  labeller(): (core: number) => number {
    const labels = new Int32Array(this.firstHalves.length).fill(NONE);
    return (start) => {
      if (labels[start] !== NONE) return labels[start];
      labels[start] = start;
      const queue = [start];
      for (const core of queue) {
        for (let half = this.firstHalves[core]; half !== NONE; half = this.nextHalves[half]) {
          if (labels[this.targets[half]] !== NONE) continue;
          labels[this.targets[half]] = start;
          queue.push(this.targets[half]);
        }
      }
      return start;
    };
  }

  private cut(half: number): void {
    this.tree.cut(this.targets[half], this.targets[half ^ 1]);
    this.detach(half);
    this.detach(half ^ 1);
    this.edges.release(half >> 1);
  }

  private attach(half: number, from: number, to: number): void {
    const next = this.firstHalves[from];
    this.targets[half] = to;
    this.nextHalves[half] = next;
    this.previousHalves[half] = NONE;
    if (next !== NONE) this.previousHalves[next] = half;
    this.firstHalves[from] = half;
  }

  private detach(half: number): void {
    const next = this.nextHalves[half];
    const previous = this.previousHalves[half];
    if (next !== NONE) this.previousHalves[next] = previous;
    if (previous !== NONE) this.nextHalves[previous] = next;
    else this.firstHalves[this.targets[half ^ 1]] = next;
  }
}
