// The fields of one cell. Its sums are centred, so that epoch times and large offsets cost no precision.
const START = 0;
const END = 1;
const FIRST_SAMPLE = 2;
const COUNT = 3;
const MEAN_TIME = 4;
const TIME_SQUARES = 5;
const CHANNELS = 6;
// The fields of each of its channels.
const MEAN = 0;
const PRODUCTS = 1;
const SQUARES = 2;
const PER_CHANNEL = 3;

/** Where a cell lies in time. */
export interface Extent {
  readonly start: number;
  readonly end: number;
  readonly firstSample: number;
  readonly count: number;
  readonly meanTime: number;
  /** The sum of the squared distances of its times from their mean. */
  readonly timeSquares: number;
}

/** A channel's least-squares line through a cell: its values at both ends, and the standard deviation about it. */
export interface Line {
  readonly start: number;
  readonly end: number;
  readonly spread: number;
}

/**
 * A list of 1-segment coresets (Rosman et al., Coresets for k-Segmentation of Streaming Data, Algorithm 8). Each cell
 * gives the exact cost of any line over its samples. Channels are summed only when a cost is asked for, so `weights`
 * may change at any time.
 */
export class Cells {
  static readonly input = 'none';
  length = 0;
  readonly data: Float64Array;
  /** What each channel's squared errors are multiplied by. */
  readonly weights: Float64Array;
  readonly #stride: number;

  constructor(capacity: number, weights: ArrayLike<number>) {
    this.#stride = CHANNELS + PER_CHANNEL * weights.length;
    this.data = new Float64Array(capacity * this.#stride);
    this.weights = Float64Array.from(weights);
  }

  static bytesEach(dimensions: number): number {
    return Float64Array.BYTES_PER_ELEMENT * (CHANNELS + PER_CHANNEL * dimensions);
  }

  start(cell: number): number {
    return this.data[cell * this.#stride + START];
  }

  end(cell: number): number {
    return this.data[cell * this.#stride + END];
  }

  firstSample(cell: number): number {
    return this.data[cell * this.#stride + FIRST_SAMPLE];
  }

  count(cell: number): number {
    return this.data[cell * this.#stride + COUNT];
  }

  mean(cell: number, channel: number): number {
    return this.data[this.#at(cell, channel) + MEAN];
  }

  /** The sum of a channel's squared distances from its mean. */
  squares(cell: number, channel: number): number {
    return this.data[this.#at(cell, channel) + SQUARES];
  }

  /** The standard deviation about the mean. */
  deviation(cell: number, channel: number): number {
    return Math.sqrt(this.squares(cell, channel) / this.count(cell));
  }

  /** Of one channel over the samples of some cells. */
  pooled(channel: number, cells: Iterable<number>): { count: number; mean: number; squares: number } {
    let [count, mean, squares] = [0, 0, 0];
    for (const cell of cells) {
      const gap = this.mean(cell, channel) - mean;
      const share = this.count(cell) / (count + this.count(cell));
      squares += this.squares(cell, channel) + count * share * gap * gap;
      mean += share * gap;
      count += this.count(cell);
    }
    return { count, mean, squares };
  }

  /** A channel's unweighted squared error about the lines of all cells. */
  totalResidual(channel: number): number {
    let sum = 0;
    for (let cell = 0; cell < this.length; cell++) sum += this.channelResidual(cell, channel);
    return sum;
  }

  slope(cell: number, channel: number): number {
    const timeSquares = this.data[cell * this.#stride + TIME_SQUARES];
    return timeSquares > 0 ? this.data[this.#at(cell, channel) + PRODUCTS] / timeSquares : 0;
  }

  /** Of the best line. */
  valueAt(cell: number, channel: number, time: number): number {
    return this.mean(cell, channel) + this.slope(cell, channel) * (time - this.data[cell * this.#stride + MEAN_TIME]);
  }

  /** The squared error of a channel's best line, unweighted. */
  channelResidual(cell: number, channel: number): number {
    const at = this.#at(cell, channel);
    return Math.max(0, this.data[at + SQUARES] - this.data[at + PRODUCTS] * this.slope(cell, channel));
  }

  /** The cost of the best line. */
  residual(cell: number): number {
    const { data, weights } = this;
    const timeSquares = data[cell * this.#stride + TIME_SQUARES];
    const inverse = timeSquares > 0 ? 1 / timeSquares : 0;
    let sum = 0;
    for (let channel = 0, at = this.#at(cell, 0); channel < weights.length; channel++, at += PER_CHANNEL) {
      sum += weights[channel] * (data[at + SQUARES] - data[at + PRODUCTS] * data[at + PRODUCTS] * inverse);
    }
    return Math.max(0, sum);
  }

  extent(cell: number): Extent {
    const [start, end, firstSample, count, meanTime, timeSquares] = this.data.subarray(cell * this.#stride);
    return { start, end, firstSample, count, meanTime, timeSquares };
  }

  line(cell: number, channel: number): Line {
    return {
      start: this.valueAt(cell, channel, this.start(cell)),
      end: this.valueAt(cell, channel, this.end(cell)),
      spread: Math.sqrt(this.channelResidual(cell, channel) / this.count(cell)),
    };
  }

  /** The reverse of `extent` and `line`. */
  setLines(cell: number, extent: Extent, lines: readonly Line[]): void {
    const { start, end, firstSample, count, meanTime, timeSquares } = extent;
    this.data.set([start, end, firstSample, count, meanTime, timeSquares], cell * this.#stride);
    lines.forEach((line, channel) => {
      const slope = end > start ? (line.end - line.start) / (end - start) : 0;
      const squares = count * line.spread ** 2 + slope ** 2 * timeSquares;
      this.data.set([line.start + slope * (meanTime - start), slope * timeSquares, squares], this.#at(cell, channel));
    });
  }

  setSample(cell: number, values: ArrayLike<number>, time: number, sample: number): void {
    const { data } = this;
    const head = cell * this.#stride;
    data[head + START] = data[head + END] = data[head + MEAN_TIME] = time;
    data[head + FIRST_SAMPLE] = sample;
    data[head + COUNT] = 1;
    data[head + TIME_SQUARES] = 0;
    for (let channel = 0, at = head + CHANNELS; channel < this.weights.length; channel++, at += PER_CHANNEL) {
      data[at + MEAN] = values[channel];
      data[at + PRODUCTS] = data[at + SQUARES] = 0;
    }
  }

  /** Makes a single sample stand for several. */
  setCount(cell: number, count: number): void {
    this.data[cell * this.#stride + COUNT] = count;
  }

  /** Makes a channel of a cell constant. */
  setLevel(cell: number, channel: number, level: number): void {
    this.data.set([level, 0, 0], this.#at(cell, channel));
  }

  /** `source` may have fewer channels, and the rest are then left alone. */
  copy(cell: number, source: Cells, sourceCell: number): void {
    const [to, from] = [cell * this.#stride, sourceCell * source.#stride];
    for (let field = 0; field < source.#stride; field++) this.data[to + field] = source.data[from + field];
  }

  push(source: Cells, sourceCell: number): void {
    this.copy(this.length++, source, sourceCell);
  }

  remove(cell: number): void {
    this.data.copyWithin(cell * this.#stride, (cell + 1) * this.#stride, this.length-- * this.#stride);
  }

  /** Adds the samples of another cell, earlier or later. */
  merge(cell: number, source: Cells, sourceCell: number): void {
    const { data } = this;
    const other = source.data;
    let at = cell * this.#stride;
    let from = sourceCell * this.#stride;
    const share = other[from + COUNT] / (data[at + COUNT] + other[from + COUNT]);
    const harmonic = data[at + COUNT] * share;
    const timeGap = other[from + MEAN_TIME] - data[at + MEAN_TIME];
    if (other[from + START] < data[at + START]) data[at + START] = other[from + START];
    if (other[from + END] > data[at + END]) data[at + END] = other[from + END];
    if (other[from + FIRST_SAMPLE] < data[at + FIRST_SAMPLE]) data[at + FIRST_SAMPLE] = other[from + FIRST_SAMPLE];
    data[at + COUNT] += other[from + COUNT];
    data[at + MEAN_TIME] += timeGap * share;
    data[at + TIME_SQUARES] += other[from + TIME_SQUARES] + harmonic * timeGap * timeGap;
    const end = at + this.#stride;
    for (at += CHANNELS, from += CHANNELS; at < end; at += PER_CHANNEL, from += PER_CHANNEL) {
      const gap = other[from + MEAN] - data[at + MEAN];
      data[at + MEAN] += gap * share;
      data[at + PRODUCTS] += other[from + PRODUCTS] + harmonic * timeGap * gap;
      data[at + SQUARES] += other[from + SQUARES] + harmonic * gap * gap;
    }
  }

  /** Makes a cell the union of the cells of `source` from `first` up to, but without, `end`. */
  setUnion(cell: number, source: Cells, first: number, end: number): void {
    this.copy(cell, source, first);
    for (let next = first + 1; next < end; next++) this.merge(cell, source, next);
  }

  /** The residual that `merge` would leave. Two samples are priced as a level, since a line would hide a step. */
  mergedResidual(cell: number, source: Cells, sourceCell: number): number {
    const { data, weights } = this;
    const other = source.data;
    let at = cell * this.#stride;
    let from = sourceCell * this.#stride;
    const count = data[at + COUNT] + other[from + COUNT];
    const harmonic = (data[at + COUNT] * other[from + COUNT]) / count;
    const timeGap = other[from + MEAN_TIME] - data[at + MEAN_TIME];
    const timeSquares = data[at + TIME_SQUARES] + other[from + TIME_SQUARES] + harmonic * timeGap * timeGap;
    const inverse = count > 2 && timeSquares > 0 ? 1 / timeSquares : 0;
    let sum = 0;
    at += CHANNELS;
    from += CHANNELS;
    for (let channel = 0; channel < weights.length; channel++, at += PER_CHANNEL, from += PER_CHANNEL) {
      const gap = other[from + MEAN] - data[at + MEAN];
      const products = data[at + PRODUCTS] + other[from + PRODUCTS] + harmonic * timeGap * gap;
      const squares = data[at + SQUARES] + other[from + SQUARES] + harmonic * gap * gap;
      sum += weights[channel] * (squares - products * products * inverse);
    }
    return Math.max(0, sum);
  }

  /** One cell for each run of these that begins at one of `starts`. */
  grouped(starts: readonly number[]): Cells {
    const groups = new Cells(starts.length, this.weights);
    for (const [group, first] of starts.entries())
      groups.setUnion(group, this, first, starts[group + 1] ?? this.length);
    groups.length = starts.length;
    return groups;
  }

  #at(cell: number, channel: number): number {
    return cell * this.#stride + CHANNELS + PER_CHANNEL * channel;
  }
}
