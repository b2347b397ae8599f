import { Random } from '../common/random.js';
import { NONE } from '../spatial/slot-pool.js';
import { highBit, ItemsetForest, lowBit, MAX_ITEMS, nextItem, tally } from './itemset-forest.js';
import { type Itemset, mineForest } from './itemset-mining.js';

export interface AnyFiOptions {
  /** The number of items, at most 64. */
  readonly dimensions: number;
  readonly seed?: number;
  /** ε: itemsets with less support are forgotten. Default 0.005. */
  readonly error?: number;
  /** θ: under an itemset with less support, suffixes wait in its buffer while there is room. Default 0.05. */
  readonly deferBelow?: number;
  /** In transactions; at least 10 over the least support of interest. Default Infinity. */
  readonly halfLife?: number;
  /** Longer itemsets are kept in FP-trees. Default 5. */
  readonly maxHeight?: number;
  /** The suffixes in one buffer. One more pushes out a random one. Default 100. */
  readonly bufferLength?: number;
  /** Of the pool of nodes, and of the pool of suffixes: 69 bytes for one of each. Default 16,384, or less for few items. */
  readonly capacity?: number;
  /** Transactions between two prunings. Default 10,000. */
  readonly pruneEvery?: number;
}

export interface MiningOptions {
  /** The most buffered suffixes to read. Default: all. */
  readonly budget?: number;
  /** The most itemsets to give. The longest are left out first. Default 4096. */
  readonly limit?: number;
}

const DEFAULT_BUDGET = 50;
const RESCALE_ABOVE = 1e30;
const LEAST_RAISED_ERROR = 0.001;
/** When memory is short, pairs are held to an error this many times smaller than longer itemsets are. */
const PAIR_FAVOUR = 16;

/**
 * AnyFI: the frequent itemsets of a stream. A transaction is only buffered at the roots of a forest, and is worked down
 * the trees as the budget allows. A count can fall short but is never too high. Challa, "Design and Development of Data
 * Indexing Techniques for Mining Large and Streaming Data", chapter 4.
 */
export class AnyFi {
  static readonly input = 'items';
  readonly options: Required<Omit<AnyFiOptions, 'seed'>>;
  private readonly forest: ItemsetForest;
  private readonly random: Random;
  /** The weight of the latest transaction. It grows, which fades all earlier ones at no cost. */
  private unit = 1;
  private totalWeight = 0;
  private lostWeight = 0;
  private raisedError = 0;
  private transactions = 0;
  private readonly scratch: { budget: number; byItem: Float64Array };

  constructor(options: AnyFiOptions) {
    const { dimensions, error = 0.005, deferBelow = 0.05, halfLife = Number.POSITIVE_INFINITY } = options;
    const { maxHeight = 5, bufferLength = 100, pruneEvery = 10_000 } = options;
    const { capacity = Math.min(16_384, 64 * 2 ** dimensions) } = options;
    for (const [name, value] of Object.entries({ dimensions, maxHeight, bufferLength, capacity, pruneEvery })) {
      if (!(Number.isInteger(value) && value > 0)) throw new RangeError(`${name} must be a whole number above 0`);
    }
    if (dimensions > MAX_ITEMS) throw new RangeError(`there can be at most ${MAX_ITEMS} items`);
    if (!(halfLife >= 1 && error >= 0)) throw new RangeError('halfLife must be 1 or more, and error 0 or more');
    this.options = { dimensions, error, deferBelow, halfLife, maxHeight, bufferLength, capacity, pruneEvery };
    this.forest = new ItemsetForest({ dimensions, nodeCapacity: dimensions + capacity, entryCapacity: capacity });
    this.random = new Random(options.seed);
    this.scratch = { budget: 0, byItem: new Float64Array(dimensions) };
  }

  /** The transactions so far, faded as the counts are. */
  get total(): number {
    return this.totalWeight / this.unit;
  }

  /** No count is short by more than this: all that was pruned or dropped, as if one itemset had lost it all. */
  get maxShortfall(): number {
    return Math.min(this.lostWeight, this.totalWeight) / this.unit;
  }

  /** ε, or what a shortage of memory has raised it to. */
  get effectiveError(): number {
    return Math.min(1, Math.max(this.options.error, this.raisedError));
  }

  /** Adds a transaction, which may be empty, and then passes up to `budget` suffixes one level down. */
  update(items: ArrayLike<number>, budget: number = DEFAULT_BUDGET): void {
    const { dimensions, halfLife, pruneEvery } = this.options;
    let [low, high] = [0, 0];
    for (let at = 0; at < items.length; at++) {
      const item = items[at];
      if (!(Number.isInteger(item) && item >= 0 && item < dimensions)) throw new RangeError(`there is no item ${item}`);
      low |= lowBit(item);
      high |= highBit(item);
    }
    this.unit *= 2 ** (1 / halfLife);
    if (this.unit > RESCALE_ABOVE) this.rescale();
    for (let item = nextItem(low, high, NONE); item !== NONE; item = nextItem(low, high, item)) {
      this.receive(item, low, high, this.unit, this.totalWeight);
    }
    this.totalWeight += this.unit;
    this.refine(budget);
    if (++this.transactions % pruneEvery === 0) {
      this.raisedError = this.raisedError > LEAST_RAISED_ERROR ? this.raisedError / 2 : 0;
      this.prune();
    }
    if (this.freeShare() < 1 / 8) this.makeRoom();
  }

  /** The itemsets that are in at least this share of the transactions, shortest first. It changes nothing. */
  mine(minSupport: number, { budget = Number.POSITIVE_INFINITY, limit = 4096 }: MiningOptions = {}): Itemset[] {
    const settings = { maxHeight: this.options.maxHeight, minCount: minSupport * this.totalWeight, budget, limit };
    return mineForest(this.forest, settings).map(({ items, count }) => ({ items, count: count / this.unit }));
  }

  clear(): void {
    this.forest.clear();
    this.unit = 1;
    this.totalWeight = this.lostWeight = this.raisedError = this.transactions = 0;
  }

  private rescale(): void {
    this.forest.rescale(1 / this.unit);
    this.totalWeight /= this.unit;
    this.lostWeight /= this.unit;
    this.unit = 1;
  }

  private receive(node: number, low: number, high: number, weight: number, since: number): void {
    const { forest } = this;
    forest.counts[node] += weight;
    if (!forest.buffer(node, low, high, weight, since)) this.lostWeight += weight;
    if (forest.bufferLengths[node] <= this.options.bufferLength) return;
    this.lostWeight += forest.weights[forest.takeEntry(node, this.random.below(forest.bufferLengths[node]))];
  }

  /** Starts at a random tree, more often an early one, since those are larger. */
  private refine(budget: number): void {
    const { dimensions } = this.options;
    const first = Math.floor(dimensions * (1 - Math.sqrt(1 - this.random.uniform())));
    this.scratch.budget = budget;
    for (let turn = 0; turn < dimensions; turn++) this.refineNode((first + turn) % dimensions, 1);
  }

  private refineNode(node: number, depth: number): void {
    const { forest, scratch } = this;
    if (scratch.budget <= 0 || forest.bufferLengths[node] === 0) return;
    if (depth === this.options.maxHeight) {
      for (; scratch.budget > 0 && forest.bufferLengths[node] > 0; scratch.budget--) {
        const entry = forest.takeEntry(node);
        const weight = forest.weights[entry];
        if (!forest.addPath(node, forest.lows[entry], forest.highs[entry], weight)) this.lostWeight += weight;
      }
      return;
    }
    this.passDown(node, depth);
    for (let child = forest.firstChildren[node]; child !== NONE; child = forest.siblings[child]) {
      if (!this.isDeferred(child)) this.refineNode(child, depth + 1);
    }
  }

  private isDeferred(node: number): boolean {
    const { forest, options } = this;
    return (
      forest.firstChildren[node] === NONE &&
      forest.counts[node] < options.deferBelow * this.totalWeight &&
      2 * forest.bufferLengths[node] < options.bufferLength
    );
  }

  private passDown(node: number, depth: number): void {
    const { forest, scratch } = this;
    const since = forest.bufferedSince[node];
    const leastWeight = this.leastWeight(depth + 1, since);
    forest.tallyBuffer(node, scratch.byItem);
    for (; scratch.budget > 0 && forest.bufferLengths[node] > 0; scratch.budget--) {
      const entry = forest.takeEntry(node);
      const low = forest.lows[entry];
      const high = forest.highs[entry];
      const weight = forest.weights[entry];
      let isWhole = true;
      for (let item = nextItem(low, high, NONE); item !== NONE; item = nextItem(low, high, item)) {
        let child = forest.childOf(node, item);
        if (child === NONE && scratch.byItem[item] >= leastWeight) child = forest.addNode(node, item, since);
        if (child === NONE) isWhole = false;
        else this.receive(child, low, high, weight, since);
      }
      if (!isWhole) this.lostWeight += weight;
    }
  }

  /** What an itemset of this length must weigh to be kept, if it has been counted since the total was `since`. */
  private leastWeight(length: number, since: number): number {
    const error = Math.max(this.options.error, length > 2 ? this.raisedError : this.raisedError / PAIR_FAVOUR);
    return error * (this.totalWeight - since);
  }

  private freeShare(): number {
    return Math.min(this.forest.nodes.available, this.forest.entries.available) / this.options.capacity;
  }

  private makeRoom(): void {
    for (this.prune(); this.freeShare() < 1 / 4 && this.raisedError <= PAIR_FAVOUR; this.prune()) {
      this.raisedError = Math.max(LEAST_RAISED_ERROR, 2 * this.options.error, 2 * this.raisedError);
    }
  }

  private prune(): void {
    let lost = 0;
    for (let root = 0; root < this.options.dimensions; root++) lost = Math.max(lost, this.pruneNode(root, 1));
    this.lostWeight += lost;
  }

  /** Gives the most that any itemset below the node has lost. */
  private pruneNode(node: number, depth: number): number {
    const { forest } = this;
    const { byItem } = this.scratch;
    let lost = 0;
    if (depth === this.options.maxHeight) return this.pruneFpTree(node, depth);
    forest.tallyBuffer(node, byItem);
    forest.removeChildren(node, (child) => {
      const count = forest.counts[child];
      const isRare = count + byItem[forest.items[child]] < this.leastWeight(depth + 1, forest.createdAt[child]);
      if (isRare) lost = Math.max(lost, count);
      return isRare;
    });
    const mostBuffered = Math.max(...byItem);
    const dropsBuffer =
      forest.firstChildren[node] === NONE && mostBuffered < this.leastWeight(depth + 1, forest.bufferedSince[node]);
    if (dropsBuffer) forest.emptyBuffer(node);
    for (let child = forest.firstChildren[node]; child !== NONE; child = forest.siblings[child]) {
      lost = Math.max(lost, this.pruneNode(child, depth + 1));
    }
    return lost + (dropsBuffer ? mostBuffered : 0);
  }

  /** Builds the tree again, from its paths and its buffer, without the rare items. */
  private pruneFpTree(node: number, depth: number): number {
    const { forest } = this;
    const { byItem } = this.scratch;
    const paths = forest.paths(node).concat(forest.bufferedSuffixes(node));
    byItem.fill(0);
    for (const { low, high, weight } of paths) tally(low, high, weight, NONE, byItem);
    let [keptLow, keptHigh, lost] = [-1, -1, 0];
    for (let item = 0; item < byItem.length; item++) {
      if (byItem[item] >= this.leastWeight(depth + 1, forest.createdAt[node])) continue;
      keptLow &= ~lowBit(item);
      keptHigh &= ~highBit(item);
      lost = Math.max(lost, byItem[item]);
    }
    if (lost === 0) return 0;
    forest.removeChildren(node);
    forest.emptyBuffer(node);
    for (const { low, high, weight } of paths) {
      if (!forest.addPath(node, low & keptLow, high & keptHigh, weight)) lost += weight;
    }
    return lost;
  }
}
