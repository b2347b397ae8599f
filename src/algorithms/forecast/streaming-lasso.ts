export interface StreamingLassoOptions {
  /** The number of columns. */
  readonly dimensions: number;
  /** λ. Choose 1/(1 − λ) of at least five times the number of columns. */
  readonly forgetting?: number;
  /** `relative` keeps the penalty as a share of the largest useful one; `absolute` is the printed form, in y's units. */
  readonly penalty?: 'relative' | 'absolute';
  /** η, the step size of the penalty. */
  readonly learningRate?: number;
  /** Of coordinate descent, for each sample. */
  readonly sweeps?: number;
}

const START = { relative: { penalty: 0.05, learningRate: 0.001 }, absolute: { penalty: 10, learningRate: 0.01 } };
const SETTLING_SAMPLES = 50;
const REFITTING_ROUNDS = 16;
const LARGEST_STEP = 0.01;
const LARGEST_SHARE = 0.99;
/** A column whose variance is below this share of its squared mean holds only rounding error. */
const ROUNDING_SHARE = 1e-28;

/**
 * A LASSO regression on fading moments, whose penalty follows the gradient of the forecast error: the core of RAC.
 * A row holds the target at index 0 and the columns after it.
 */
export class StreamingLasso {
  static readonly input = 'none';
  /** The covariance matrix, then one row each of means, weights, and spreads or deviations being worked on. */
  private readonly table: Float64Array;
  private effectiveCount = 0;
  private samples = 0;
  private gamma: number;
  readonly #size: number;
  readonly #forgetting: number;
  readonly #isRelative: boolean;
  readonly #learningRate: number;
  readonly #sweeps: number;

  constructor({
    dimensions,
    forgetting = 0.995,
    penalty = 'relative',
    learningRate,
    sweeps = 3,
  }: StreamingLassoOptions) {
    if (!(forgetting > 0 && forgetting <= 1)) throw new RangeError('forgetting must be above 0 and at most 1');
    this.#size = dimensions + 1;
    this.#forgetting = forgetting;
    this.#isRelative = penalty === 'relative';
    this.#learningRate = learningRate ?? START[penalty].learningRate;
    this.#sweeps = sweeps;
    this.gamma = START[penalty].penalty;
    this.table = new Float64Array(this.#size * (this.#size + 3));
  }

  /** γ, or in the relative form its share of the smallest penalty that makes every weight zero. */
  get penalty(): number {
    return this.gamma;
  }

  get targetVariance(): number {
    return this.table[0];
  }

  /** A copy, by column. */
  get weights(): number[] {
    const start = this.#size * (this.#size + 1);
    return Array.from(this.table.subarray(start + 1, start + this.#size));
  }

  /** The forecast of the row's target, which is not read. */
  predict(row: ArrayLike<number>): number {
    const { table } = this;
    const size = this.#size;
    const means = size * size;
    let deviation = 0;
    for (let j = 1; j < size; j++) deviation += table[means + size + j] * (row[j] - table[means + j]);
    return table[means] + deviation;
  }

  /** `varianceFloor` keeps the penalty's step finite on a flat signal. */
  learn(row: ArrayLike<number>, varianceFloor = 0): void {
    this.#adaptPenalty(row, varianceFloor);
    this.#updateMoments(row);
    this.#descend();
    this.samples++;
  }

  /** Forgets all but a little, so that the next samples replace it quickly. */
  loosen(): void {
    this.effectiveCount = Math.min(this.effectiveCount, 1);
  }

  /** A column has taken on another meaning: it counts as having been constant, and the others take over its part. */
  forgetColumn(column: number): void {
    const size = this.#size;
    for (let other = 0; other < size; other++)
      this.table[column * size + other] = this.table[other * size + column] = 0;
    this.table[column * (size + 1)] = this.table[0];
    for (let round = 0; round < REFITTING_ROUNDS; round++) this.#descend();
  }

  #adaptPenalty(row: ArrayLike<number>, varianceFloor: number): void {
    if (this.samples < (this.#isRelative ? SETTLING_SAMPLES : 1)) return;
    const { table } = this;
    const size = this.#size;
    const means = size * size;
    const scales = means + 2 * size;
    let slope = 0;
    let isEmpty = true;
    for (let j = 1; j < size; j++) {
      const weight = table[means + size + j];
      if (weight === 0) continue;
      isEmpty = false;
      slope -= this.#pull(row, j) * Math.sign(weight);
    }
    if (isEmpty) {
      const first = this.#strongestColumn();
      if (first > 0) slope = -this.#pull(row, first) * Math.sign(table[first]);
    }
    const step = 2 * this.#learningRate * (row[0] - this.predict(row)) * slope;
    if (!this.#isRelative) {
      this.gamma += step;
      return;
    }
    const variance = Math.max(table[0], varianceFloor);
    if (variance === 0) return;
    const relativeStep = Math.min(LARGEST_STEP, Math.max(-LARGEST_STEP, (step * table[scales]) / variance));
    this.gamma = Math.min(LARGEST_SHARE, Math.max(0, this.gamma + relativeStep));
  }

  /** How far the forecast moves as the penalty lets go of one column, by the diagonal approximation. */
  #pull(row: ArrayLike<number>, column: number): number {
    const { table } = this;
    const size = this.#size;
    const deviation = row[column] - table[size * size + column];
    return (deviation * table[size * (size + 2) + column]) / table[column * (size + 1)];
  }

  #updateMoments(row: ArrayLike<number>): void {
    const { table } = this;
    const size = this.#size;
    const means = size * size;
    const deviations = means + 2 * size;
    this.effectiveCount = this.#forgetting * this.effectiveCount + 1;
    const gain = 1 / this.effectiveCount;
    const kept = 1 - gain;
    for (let i = 0; i < size; i++) {
      const deviation = row[i] - table[means + i];
      table[deviations + i] = deviation;
      table[means + i] += gain * deviation;
      const share = gain * deviation;
      for (let j = 0; j <= i; j++) {
        const updated = kept * (table[i * size + j] + share * table[deviations + j]);
        // Subnormal numbers, which a long flat stretch would reach, are many times slower.
        const covariance = Math.abs(updated) < 1e-200 ? 0 : updated;
        table[i * size + j] = covariance;
        table[j * size + i] = covariance;
      }
    }
  }

  /** The column that would be the first to get a weight, or 0 if none would. */
  #strongestColumn(): number {
    const { table } = this;
    const scales = this.#size * (this.#size + 2);
    let strongest = 0;
    let strength = 0;
    for (let j = 1; j < this.#size; j++) {
      if (table[scales + j] > 0 && Math.abs(table[j]) > strength * table[scales + j]) {
        strongest = j;
        strength = Math.abs(table[j]) / table[scales + j];
      }
    }
    return strongest;
  }

  #descend(): void {
    const { table } = this;
    const size = this.#size;
    const means = size * size;
    const weights = means + size;
    // What each column's threshold is multiplied by, 0 for a dead column. Index 0 keeps the largest useful penalty.
    const scales = weights + size;
    for (let j = 1; j < size; j++) {
      const variance = table[j * (size + 1)];
      const isAlive = variance > ROUNDING_SHARE * table[means + j] * table[means + j];
      table[scales + j] = !isAlive ? 0 : this.#isRelative ? Math.sqrt(variance) : 1;
      if (!isAlive) table[weights + j] = 0;
    }
    const strongest = this.#strongestColumn();
    table[scales] = strongest > 0 ? Math.abs(table[strongest]) / table[scales + strongest] : 0;
    if (!this.#isRelative) this.gamma = Math.min(table[scales], Math.max(0, this.gamma));
    const penalty = this.#isRelative ? this.gamma * table[scales] : this.gamma;
    for (let sweep = 0; sweep < this.#sweeps; sweep++) {
      for (let j = 1; j < size; j++) {
        if (table[scales + j] === 0) continue;
        const start = j * size;
        table[weights + j] = 0;
        let unexplained = table[j];
        for (let other = 1; other < size; other++) unexplained -= table[start + other] * table[weights + other];
        const excess = Math.abs(unexplained) - penalty * table[scales + j];
        if (excess > 0) table[weights + j] = (unexplained > 0 ? excess : -excess) / table[start + j];
      }
    }
  }
}
