import { Cells } from './cells.js';

export interface BudgetCoresetOptions {
  readonly dimensions: number;
  /** The most cells. Take at least ten for each segment to be found. Default 200. */
  readonly size?: number;
  /** Cells that ended longer ago than this are dropped. In the unit of the times; default Infinity. */
  readonly horizon?: number;
}

/** A cell may span this share of the horizon, so that old samples do leave. */
const LONGEST_SHARE = 1 / 8;
/** A cell takes in its successor only once this share of its count has followed, enough to show a small change. */
const EVIDENCE_SHARE = 1 / 8;
/** A channel's noise counts as at least this share of its variance, or one that lines fit exactly would rule. */
const LEAST_NOISE_SHARE = 1e-12;
const ROUNDING = 1e-24;
const LEAST_VARIANCE = 1e-100;
const FORBIDDEN = Number.MAX_VALUE;

/**
 * A k-segmentation coreset in fixed memory. The newest cell grows, as in BalancedPartition, until its residual passes
 * the cost of the cheapest merge of two older ones; that merge then makes room for the next. A sample costs
 * O(dimensions), and a new cell O(size). Channels are weighted by their own noise, so units do not matter.
 */
export class BudgetCoreset {
  static readonly input = 'vector';
  readonly cells: Cells;
  /** What merging each cell with the next would add to the cost. */
  private readonly mergeCosts: Float64Array;
  private tolerance = 0;
  /** No cell spans this time, at which channels were last added. */
  private widenedAt = Number.NEGATIVE_INFINITY;
  private seen = 0;
  private openedCells = 0;
  readonly #size: number;
  readonly #horizon: number;

  constructor({ dimensions, size = 200, horizon = Number.POSITIVE_INFINITY }: BudgetCoresetOptions) {
    // One spare cell holds the arriving sample.
    this.cells = new Cells(size + 1, new Float64Array(dimensions).fill(1));
    this.mergeCosts = new Float64Array(size);
    this.#size = size;
    this.#horizon = horizon;
  }

  static bytesPerCell(dimensions: number): number {
    return Cells.bytesEach(dimensions) + Float64Array.BYTES_PER_ELEMENT;
  }

  /** Values must be finite, and times must not fall. */
  update(values: ArrayLike<number>, time: number = this.seen, sample: number = this.seen): void {
    const { cells } = this;
    const spare = this.#size;
    const last = cells.length - 1;
    this.seen++;
    cells.setSample(spare, values, time, sample);
    if (
      cells.length === spare &&
      cells.end(0) >= time - this.#horizon &&
      this.#maySpan(cells.start(last), time) &&
      cells.mergedResidual(last, cells, spare) <= this.tolerance
    ) {
      cells.merge(last, cells, spare);
      return;
    }
    if (last > 0) this.#price(last - 1);
    while (cells.length > 0 && cells.end(0) < time - this.#horizon) this.#remove(0);
    if (cells.length === spare) this.#makeRoom();
    cells.push(cells, spare);
  }

  /** Makes a new coreset go on from one of no more channels and cells. `setLevel` is to fill the other channels. */
  adopt(narrower: BudgetCoreset): void {
    for (let cell = 0; cell < narrower.cells.length; cell++) this.cells.push(narrower.cells, cell);
    this.seen = narrower.seen;
    if (this.cells.length > 0) this.widenedAt = this.cells.end(this.cells.length - 1);
  }

  #makeRoom(): void {
    const { cells } = this;
    if (this.openedCells++ % this.#size === 0) this.#reweigh();
    const pair = this.#cheapestPair();
    cells.merge(pair, cells, pair + 1);
    this.#remove(pair + 1);
    if (pair > 0) this.#price(pair - 1);
    if (pair + 1 < cells.length) this.#price(pair);
    const nextCost = this.mergeCosts[this.#cheapestPair()];
    this.tolerance = nextCost < FORBIDDEN ? nextCost : 0;
  }

  #cheapestPair(): number {
    const { cells, mergeCosts } = this;
    let cheapest = 0;
    let later = 0;
    for (let pair = cells.length - 2; pair > 0; pair--) {
      later += cells.count(pair + 1);
      if (mergeCosts[pair] < mergeCosts[cheapest] && later >= EVIDENCE_SHARE * cells.count(pair)) cheapest = pair;
    }
    return cheapest;
  }

  #price(pair: number): void {
    const { cells } = this;
    this.mergeCosts[pair] = this.#maySpan(cells.start(pair), cells.end(pair + 1))
      ? Math.max(0, cells.mergedResidual(pair, cells, pair + 1) - cells.residual(pair) - cells.residual(pair + 1))
      : FORBIDDEN;
  }

  #maySpan(start: number, end: number): boolean {
    return end - start <= LONGEST_SHARE * this.#horizon && (start > this.widenedAt || end <= this.widenedAt);
  }

  #remove(cell: number): void {
    this.mergeCosts.copyWithin(cell, cell + 1);
    this.cells.remove(cell);
  }

  /** Weighs each channel by the variance that the cells' lines leave in it. */
  #reweigh(): void {
    const { cells } = this;
    for (let channel = 0; channel < cells.weights.length; channel++) {
      const { count, mean, squares } = cells.pooled(channel, Array(cells.length).keys());
      const noise = Math.max(cells.totalResidual(channel), LEAST_NOISE_SHARE * squares) / count;
      cells.weights[channel] = 1 / Math.max(noise, ROUNDING * mean * mean, LEAST_VARIANCE);
    }
    for (let pair = 0; pair + 1 < cells.length; pair++) this.#price(pair);
  }
}
