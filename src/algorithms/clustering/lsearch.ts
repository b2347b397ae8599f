import { Random } from '../common/random.js';
import { duplicateLabels, renumbered, wardLabels } from './agglomerate.js';
import { WeightedClusters } from './weighted-clusters.js';

export interface LsearchOptions {
  readonly seed?: number;
  /** What a point pays: its squared distance (the default, k-means), or its distance, which outliers sway less. */
  readonly cost?: 'squared' | 'distance';
  /** How many points, drawn at random, may become centres. Default: all. */
  readonly candidates?: number;
}

/** Passes go on while each cuts the cost by this share. */
const MIN_IMPROVEMENT = 0.01;
const PRICE_TOLERANCE = 0.001;
const MAX_BISECTIONS = 60;
/** A smaller gain, as a share of the cost, could be rounding, and would cycle. */
const MIN_GAIN = 1e-12;

/**
 * LSEARCH: local search for facility location, with a bisection on the price of a centre until their number is right.
 * It goes one candidate at a time, so that its work can be spread between readings.
 * Guha, Meyerson, Mishra, Motwani and O'Callaghan, "Clustering Data Streams: Theory and Practice".
 */
export class FacilitySearch {
  static readonly input = 'none';
  readonly options: Required<Omit<LsearchOptions, 'seed'>>;
  /** The distinct points of the present problem. */
  readonly points: WeightedClusters;
  isDone = true;
  private fewest = 0;
  private most = 0;
  private price = 0;
  private lowPrice = 0;
  private highPrice = 0;
  private bisections = 0;
  private tried = 0;
  private costBeforePass = 0;
  /** By point: its centre, which is a point that serves itself, and what it pays. */
  private readonly centres: Int32Array;
  private readonly costs: Float64Array;
  /** `centres` in the last solution that had too many. */
  private readonly finer: Int32Array;
  /** All points, the candidates first. */
  private readonly order: Int32Array;
  private readonly random: Random;
  private readonly scratch: { offers: Float64Array; savings: Float64Array };

  constructor(options: LsearchOptions & { dimensions: number; capacity: number }) {
    const { dimensions, capacity, seed, cost = 'squared', candidates = capacity } = options;
    this.options = { cost, candidates };
    this.points = new WeightedClusters({ dimensions, capacity });
    this.centres = new Int32Array(capacity);
    this.costs = new Float64Array(capacity);
    this.finer = new Int32Array(capacity);
    this.order = new Int32Array(capacity);
    this.random = new Random(seed);
    this.scratch = { offers: new Float64Array(capacity), savings: new Float64Array(capacity) };
  }

  /** Begins a search for between `fewest` and `most` centres. */
  start(source: WeightedClusters, fewest: number, most: number): void {
    const { points } = this;
    const distinct = source.pooled(duplicateLabels(source));
    points.count = 0;
    this.lowPrice = this.highPrice = this.bisections = 0;
    for (let row = 0; row < distinct.count; row++) {
      points.copy(points.append(), distinct, row);
      this.centres[row] = this.order[row] = row;
      this.highPrice += this.costOf(row, 0);
    }
    this.fewest = fewest;
    this.most = most;
    this.isDone = points.count <= most;
    if (this.isDone) return;
    this.price = this.highPrice / 2;
    this.openAtRandom();
    this.random.shuffle(this.order, points.count);
    this.beginPass();
  }

  /** Tries one candidate, which takes one distance for each point. */
  step(): void {
    this.tryOpening(this.order[this.tried++]);
    if (this.tried < this.candidateCount()) return;
    const open = this.openCentres();
    for (let row = 0; row < this.points.count; row++) this.serveFromNearest(row, open);
    if (this.totalCost() >= (1 - MIN_IMPROVEMENT) * this.costBeforePass) this.bisect(open.length);
    this.beginPass();
  }

  /** Completes the search, and gives each centre's points as one cluster. */
  finish(): WeightedClusters {
    while (!this.isDone) this.step();
    const clusters = this.points.pooled(renumbered(this.centres.subarray(0, this.points.count)));
    return clusters.count > this.most ? clusters.pooled(wardLabels(clusters, this.most)) : clusters;
  }

  private candidateCount(): number {
    return Math.min(this.options.candidates, this.points.count);
  }

  private costOf(row: number, centre: number): number {
    const squared = this.points.squaredDistance(row, this.points, centre);
    return this.points.weight(row) * (this.options.cost === 'squared' ? squared : Math.sqrt(squared));
  }

  private openCentres(): number[] {
    const open: number[] = [];
    for (let row = 0; row < this.points.count; row++) if (this.centres[row] === row) open.push(row);
    return open;
  }

  private totalCost(): number {
    let total = 0;
    for (let row = 0; row < this.points.count; row++) total += this.centres[row] === row ? this.price : this.costs[row];
    return total;
  }

  private serveFromNearest(row: number, open: readonly number[]): void {
    this.costs[row] = Number.POSITIVE_INFINITY;
    for (const centre of open) {
      const cost = this.costOf(row, centre);
      if (cost >= this.costs[row] && centre !== row) continue;
      this.costs[row] = cost;
      this.centres[row] = centre;
    }
  }

  private openAtRandom(): void {
    const open: number[] = [];
    this.random.shuffle(this.order, this.points.count);
    for (const row of this.order.subarray(0, this.points.count)) {
      this.serveFromNearest(row, open);
      if (this.random.uniform() * this.price >= this.costs[row]) continue;
      open.push(row);
      this.centres[row] = row;
      this.costs[row] = 0;
    }
  }

  private beginPass(): void {
    this.random.shuffle(this.order, this.candidateCount());
    this.tried = 0;
    this.costBeforePass = this.totalCost();
  }

  /** Opens a candidate, and closes the centres that it makes unprofitable, if all that is a gain. */
  private tryOpening(candidate: number): void {
    const { centres, costs, price } = this;
    const { offers, savings } = this.scratch;
    const { count } = this.points;
    let gain = centres[candidate] === candidate ? 0 : -price;
    savings.fill(price, 0, count);
    savings[candidate] = 0;
    for (let row = 0; row < count; row++) {
      offers[row] = this.costOf(row, candidate);
      const change = costs[row] - offers[row];
      if (change > 0) gain += change;
      else savings[centres[row]] += change;
    }
    for (let row = 0; row < count; row++) if (centres[row] === row && savings[row] > 0) gain += savings[row];
    if (gain <= MIN_GAIN * this.costBeforePass) return;
    for (let row = 0; row < count; row++) {
      if (offers[row] >= costs[row] && savings[centres[row]] <= 0) continue;
      centres[row] = candidate;
      costs[row] = offers[row];
    }
  }

  private bisect(openCount: number): void {
    this.isDone = openCount >= this.fewest && openCount <= this.most;
    if (this.isDone) return;
    if (openCount > this.most) {
      this.lowPrice = this.price;
      this.finer.set(this.centres);
    } else this.highPrice = this.price;
    this.price = (this.lowPrice + this.highPrice) / 2;
    this.isDone = ++this.bisections >= MAX_BISECTIONS || this.lowPrice >= (1 - PRICE_TOLERANCE) * this.highPrice;
    // Some counts are reached at no price, and `finish` then merges the finer solution down.
    if (this.isDone && this.lowPrice > 0) this.centres.set(this.finer);
  }
}

/** The best `count` clusters that LSEARCH finds, or the distinct rows if there are fewer. */
export function lsearch(rows: WeightedClusters, count: number, options: LsearchOptions = {}): WeightedClusters {
  const search = new FacilitySearch({ ...options, dimensions: rows.dimensions, capacity: rows.count });
  search.start(rows, count, count);
  return search.finish();
}
