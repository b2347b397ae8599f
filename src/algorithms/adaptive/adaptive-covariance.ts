import { AdaptiveForgetting, BURN_IN, type ForgettingOptions } from './forgetting.js';

/** A signal that the others explain to within this share of its variance makes the matrix singular. */
const SINGULAR = 1e-12;

/** Working space for all instances, since a device may hold many small ones. It is as large as the widest needs. */
let workspace = new Float64Array(0);

/** The mean and covariance of a few signals under an adaptive forgetting factor. A sample costs O(dimensions³). */
export class AdaptiveCovariance extends AdaptiveForgetting {
  static override readonly input = 'vector';
  private seen = 0;
  /** The means, their slopes, the covariance matrix and its slopes, end to end. */
  private readonly moments: Float64Array;
  readonly #size: number;

  constructor(options: ForgettingOptions & { readonly dimensions: number }) {
    super(options);
    const size = options.dimensions;
    this.#size = size;
    this.moments = new Float64Array(2 * size * (1 + size));
    if (workspace.length < size * (size + 1)) workspace = new Float64Array(size * (size + 1));
  }

  get count(): number {
    return this.seen;
  }

  mean(signal: number): number {
    return this.moments[signal];
  }

  covariance(first: number, second: number): number {
    return this.moments[(2 + first) * this.#size + second];
  }

  /** The slope of the negative log-likelihood of `x`; 0 during burn-in and while the covariance is singular. */
  costSlope(x: ArrayLike<number>): number {
    if (this.seen < BURN_IN || !this.invertIntoWorkspace()) return 0;
    const size = this.#size;
    const { moments } = this;
    const pulls = size * size;
    const slopes = 2 * size + size * size;
    let slope = 0;
    for (let row = 0; row < size; row++) {
      let pull = 0;
      for (let column = 0; column < size; column++)
        pull += workspace[row * size + column] * (x[column] - moments[column]);
      workspace[pulls + row] = pull;
      slope -= pull * moments[size + row];
    }
    for (let row = 0, cell = 0; row < size; row++) {
      for (let column = 0; column < size; column++, cell++) {
        slope += 0.5 * moments[slopes + cell] * (workspace[cell] - workspace[pulls + row] * workspace[pulls + column]);
      }
    }
    return slope;
  }

  update(x: ArrayLike<number>): void {
    const size = this.#size;
    const { moments } = this;
    for (let signal = 0; signal < size; signal++) if (!Number.isFinite(x[signal])) return;
    if (this.seen === 0) for (let signal = 0; signal < size; signal++) moments[signal] = x[signal];
    const shareSlope = this.adapt(this.costSlope(x));
    const share = 1 / this.totalWeight;
    const cells = size * size;
    for (let row = 0, cell = 2 * size; row < size; row++) {
      const rowError = x[row] - moments[row];
      for (let column = 0; column < size; column++, cell++) {
        const columnError = x[column] - moments[column];
        const product = rowError * columnError;
        const crossed = moments[size + row] * columnError + rowError * moments[size + column];
        const widened = moments[cell] + share * product;
        const widenedSlope = moments[cell + cells] + shareSlope * product - share * crossed;
        moments[cell + cells] = (1 - share) * widenedSlope - shareSlope * widened;
        moments[cell] = (1 - share) * widened;
      }
    }
    for (let signal = 0; signal < size; signal++) {
      const error = x[signal] - moments[signal];
      moments[size + signal] = (1 - share) * moments[size + signal] + shareSlope * error;
      moments[signal] += share * error;
    }
    this.seen++;
  }

  override restart(): void {
    super.restart();
    this.seen = 0;
  }

  /** Gauss-Jordan in place, which needs no pivoting on a positive definite matrix. False if it is singular. */
  private invertIntoWorkspace(): boolean {
    const size = this.#size;
    for (let cell = 0; cell < size * size; cell++) workspace[cell] = this.moments[2 * size + cell];
    for (let pivot = 0; pivot < size; pivot++) {
      const unexplained = workspace[pivot * size + pivot];
      if (!(unexplained > SINGULAR * this.covariance(pivot, pivot))) return false;
      workspace[pivot * size + pivot] = 1;
      for (let column = 0; column < size; column++) workspace[pivot * size + column] /= unexplained;
      for (let row = 0; row < size; row++) {
        if (row === pivot) continue;
        const factor = workspace[row * size + pivot];
        workspace[row * size + pivot] = 0;
        for (let column = 0; column < size; column++) {
          workspace[row * size + column] -= factor * workspace[pivot * size + column];
        }
      }
    }
    return true;
  }
}
