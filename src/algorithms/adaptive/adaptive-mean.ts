import { AdaptiveForgetting, BURN_IN, type ForgettingOptions } from './forgetting.js';

/** The mean and variance of one signal, with no window to choose: `AdaptiveCovariance` in one dimension, without arrays. */
export class AdaptiveMean extends AdaptiveForgetting {
  static override readonly input = 'number';
  private seen = 0;
  private centre = 0;
  private centreSlope = 0;
  private spread = 0;
  private spreadSlope = 0;

  constructor(options: ForgettingOptions = {}) {
    super(options);
  }

  get count(): number {
    return this.seen;
  }

  get mean(): number {
    return this.centre;
  }

  get variance(): number {
    return this.spread;
  }

  /** The standard deviation, never less than that of rounding to the sensor's resolution. */
  deviation(resolution = 0): number {
    return Math.sqrt(Math.max(this.spread, (resolution * resolution) / 12));
  }

  /** The slope of the negative log-likelihood of `x`. It is free of units, unlike that of the squared error. */
  costSlope(x: number, resolution = 0): number {
    if (this.seen < BURN_IN || this.spread === 0) return 0;
    const variance = Math.max(this.spread, (resolution * resolution) / 12);
    const pull = (x - this.centre) / variance;
    return -pull * this.centreSlope + 0.5 * this.spreadSlope * (1 / variance - pull * pull);
  }

  update(x: number, resolution = 0): void {
    if (!Number.isFinite(x)) return;
    if (this.seen === 0) this.centre = x;
    const shareSlope = this.adapt(this.costSlope(x, resolution));
    const share = 1 / this.totalWeight;
    const error = x - this.centre;
    const widened = this.spread + share * error * error;
    const widenedSlope = this.spreadSlope + shareSlope * error * error - 2 * share * this.centreSlope * error;
    this.spreadSlope = (1 - share) * widenedSlope - shareSlope * widened;
    this.spread = (1 - share) * widened;
    this.centreSlope = (1 - share) * this.centreSlope + shareSlope * error;
    this.centre += share * error;
    this.seen++;
  }

  override restart(): void {
    super.restart();
    this.seen = 0;
  }
}
