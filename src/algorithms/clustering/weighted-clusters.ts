const WEIGHT = 0;
const SCATTER = 1;
const MEAN = 2;

/**
 * A table of weighted clusters: each row is a weight, a mean, and for each axis the scatter (the weighted sum of
 * squared distances to the mean). Rows merge exactly, and stay accurate far from the origin, where raw sums cancel.
 * Chan, Golub and LeVeque, "Updating Formulae and a Pairwise Algorithm for Computing Sample Variances".
 *
 * Use it as a list (`count`, `append`, `remove`) or as a pool of rows that the owner indexes. A row of weight 0 is empty.
 */
export class WeightedClusters {
  static readonly input = 'none';
  /** Rows in use, when it is used as a list. */
  count = 0;
  private readonly cells: Float64Array;
  readonly #dimensions: number;
  readonly #stride: number;

  constructor({ dimensions, capacity }: { dimensions: number; capacity: number }) {
    this.#dimensions = dimensions;
    this.#stride = MEAN + 2 * dimensions;
    this.cells = new Float64Array(capacity * this.#stride);
  }

  /** A list with one row of weight 1 for each point. */
  static ofPoints(points: readonly ArrayLike<number>[]): WeightedClusters {
    const clusters = new WeightedClusters({ dimensions: points[0]?.length ?? 0, capacity: points.length });
    for (const point of points) clusters.addPoint(clusters.append(), point);
    return clusters;
  }

  get dimensions(): number {
    return this.#dimensions;
  }

  get capacity(): number {
    return this.cells.length / this.#stride;
  }

  /** Of the first `count` rows. */
  get totalWeight(): number {
    let total = 0;
    for (let row = 0; row < this.count; row++) total += this.weight(row);
    return total;
  }

  weight(row: number): number {
    return this.cells[row * this.#stride + WEIGHT];
  }

  mean(row: number, axis: number): number {
    return this.cells[row * this.#stride + MEAN + axis];
  }

  /** Summed over the axes. */
  scatter(row: number): number {
    return this.cells[row * this.#stride + SCATTER];
  }

  variance(row: number, axis: number): number {
    const weight = this.weight(row);
    return weight > 0 ? this.cells[row * this.#stride + MEAN + this.#dimensions + axis] / weight : 0;
  }

  /** Copies a row's mean out. */
  centre(row: number, into: Float64Array = new Float64Array(this.#dimensions)): Float64Array {
    for (let axis = 0; axis < this.#dimensions; axis++) into[axis] = this.mean(row, axis);
    return into;
  }

  /** Adds an empty row to the list and gives its index. */
  append(): number {
    if (this.count >= this.capacity) throw new RangeError(`no room for more than ${this.capacity} clusters`);
    this.clear(this.count);
    return this.count++;
  }

  /** Takes a row off the list; the last row moves into its place. */
  remove(row: number): void {
    this.copy(row, this, --this.count);
  }

  clear(row: number): void {
    const end = (row + 1) * this.#stride;
    for (let cell = row * this.#stride; cell < end; cell++) this.cells[cell] = 0;
  }

  /** Overwrites a row. Without variances it is `weight` copies of one point. */
  set(row: number, weight: number, mean: ArrayLike<number>, variances?: ArrayLike<number>): void {
    const start = row * this.#stride;
    let scatter = 0;
    for (let axis = 0; axis < this.#dimensions; axis++) {
      const axisScatter = variances ? weight * variances[axis] : 0;
      this.cells[start + MEAN + axis] = mean[axis];
      this.cells[start + MEAN + this.#dimensions + axis] = axisScatter;
      scatter += axisScatter;
    }
    this.cells[start + WEIGHT] = weight;
    this.cells[start + SCATTER] = scatter;
  }

  /** Overwrites a row with one of `source`, which may be this table. */
  copy(row: number, source: WeightedClusters, sourceRow: number): void {
    const stride = this.#stride;
    for (let cell = 0; cell < stride; cell++) this.cells[row * stride + cell] = source.cells[sourceRow * stride + cell];
  }

  addPoint(row: number, point: ArrayLike<number>, weight = 1): void {
    const { cells } = this;
    const dimensions = this.#dimensions;
    const start = row * this.#stride;
    const ownWeight = cells[start + WEIGHT];
    if (ownWeight === 0) {
      this.set(row, weight, point);
      return;
    }
    const share = weight / (ownWeight + weight);
    let addedScatter = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const gap = point[axis] - cells[start + MEAN + axis];
      const added = gap * gap * ownWeight * share;
      cells[start + MEAN + axis] += gap * share;
      cells[start + MEAN + dimensions + axis] += added;
      addedScatter += added;
    }
    cells[start + WEIGHT] += weight;
    cells[start + SCATTER] += addedScatter;
  }

  /** Adds another row, of this table or another, to a row. The source is left as it is. */
  merge(row: number, source: WeightedClusters, sourceRow: number): void {
    const { cells } = this;
    const dimensions = this.#dimensions;
    const start = row * this.#stride;
    const sourceStart = sourceRow * this.#stride;
    const ownWeight = cells[start + WEIGHT];
    if (ownWeight === 0) {
      this.copy(row, source, sourceRow);
      return;
    }
    const weight = source.cells[sourceStart + WEIGHT];
    const share = weight / (ownWeight + weight);
    let addedScatter = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const gap = source.cells[sourceStart + MEAN + axis] - cells[start + MEAN + axis];
      const added = source.cells[sourceStart + MEAN + dimensions + axis] + gap * gap * ownWeight * share;
      cells[start + MEAN + axis] += gap * share;
      cells[start + MEAN + dimensions + axis] += added;
      addedScatter += added;
    }
    cells[start + WEIGHT] += weight;
    cells[start + SCATTER] += addedScatter;
  }

  /** Changes a row's weight, and neither its mean nor its scatter. */
  addWeight(row: number, weight: number): void {
    this.cells[row * this.#stride + WEIGHT] += weight;
  }

  /** Forgets: multiplies a row's weight and scatter, which leaves its mean and variances as they are. */
  fade(row: number, factor: number): void {
    const start = row * this.#stride;
    this.cells[start + WEIGHT] *= factor;
    this.cells[start + SCATTER] *= factor;
    for (let cell = start + MEAN + this.#dimensions; cell < start + this.#stride; cell++) this.cells[cell] *= factor;
  }

  /** Changes a row's units: each coordinate becomes `coordinate * factor + offset`. */
  rescale(row: number, factors: ArrayLike<number>, offsets: ArrayLike<number>): void {
    const start = row * this.#stride + MEAN;
    let scatter = 0;
    for (let axis = 0; axis < this.#dimensions; axis++) {
      this.cells[start + axis] = this.cells[start + axis] * factors[axis] + offsets[axis];
      this.cells[start + this.#dimensions + axis] *= factors[axis] ** 2;
      scatter += this.cells[start + this.#dimensions + axis];
    }
    this.cells[row * this.#stride + SCATTER] = scatter;
  }

  squaredDistanceToPoint(row: number, point: ArrayLike<number>): number {
    const start = row * this.#stride + MEAN;
    let sum = 0;
    for (let axis = 0; axis < this.#dimensions; axis++) {
      const gap = point[axis] - this.cells[start + axis];
      sum += gap * gap;
    }
    return sum;
  }

  /** Between two means. */
  squaredDistance(row: number, other: WeightedClusters, otherRow: number): number {
    const start = row * this.#stride + MEAN;
    const otherStart = otherRow * this.#stride + MEAN;
    let sum = 0;
    for (let axis = 0; axis < this.#dimensions; axis++) {
      const gap = other.cells[otherStart + axis] - this.cells[start + axis];
      sum += gap * gap;
    }
    return sum;
  }

  /** How much scatter merging two rows would add (Ward's criterion). */
  mergeCost(row: number, other: WeightedClusters, otherRow: number): number {
    const weight = this.weight(row);
    const otherWeight = other.weight(otherRow);
    if (weight === 0 || otherWeight === 0) return 0;
    return (this.squaredDistance(row, other, otherRow) * weight * otherWeight) / (weight + otherWeight);
  }

  /** The listed row whose mean is nearest to a point, or -1 if there is none. */
  nearest(point: ArrayLike<number>): number {
    let nearest = -1;
    let least = Number.POSITIVE_INFINITY;
    for (let row = 0; row < this.count; row++) {
      const distance = this.squaredDistanceToPoint(row, point);
      if (distance < least) {
        least = distance;
        nearest = row;
      }
    }
    return nearest;
  }

  /** The listed row that is cheapest to merge with one of `source`, or -1 if there is none. */
  cheapestMerge(source: WeightedClusters, sourceRow: number): number {
    let cheapest = -1;
    let least = Number.POSITIVE_INFINITY;
    for (let row = 0; row < this.count; row++) {
      if (source === this && row === sourceRow) continue;
      const cost = this.mergeCost(row, source, sourceRow);
      if (cost < least) {
        least = cost;
        cheapest = row;
      }
    }
    return cheapest;
  }

  /** A new list with one row for each label from 0 up, pooling the rows that carry it. Negative labels are left out. */
  pooled(labels: ArrayLike<number>): WeightedClusters {
    let capacity = 0;
    for (let row = 0; row < this.count; row++) capacity = Math.max(capacity, labels[row] + 1);
    const pools = new WeightedClusters({ dimensions: this.#dimensions, capacity });
    pools.count = capacity;
    for (let row = 0; row < this.count; row++) if (labels[row] >= 0) pools.merge(labels[row], this, row);
    return pools;
  }
}
