import { QuantileTracker } from './quantile-tracker.js';

const MIN_SHARE_OF_GAP = 1e-3;

/**
 * AFSA: stochastic approximation, with steps scaled by the density at the quantile. The density's window comes from the
 * quartiles, which are tracked alike. The start and the floors are in typical gaps, so that the unit does not matter.
 */
export class Afsa extends QuantileTracker {
  static override readonly input = 'number';
  private readonly lower = { position: 0, density: 0 };
  private readonly target = { position: 0, density: 0 };
  private readonly upper = { position: 0, density: 0 };
  private started = false;

  protected move(error: number): void {
    const { lower, target, upper, typicalGap } = this;
    if (!this.started) {
      lower.position = this.estimate - typicalGap;
      target.position = this.estimate;
      upper.position = this.estimate + typicalGap;
      lower.density = target.density = upper.density = 1 / typicalGap;
      this.started = true;
    }
    const x = this.estimate + error;
    const range = Math.max(upper.position - lower.position, MIN_SHARE_OF_GAP * typicalGap);
    const halfWindow = range / Math.sqrt(this.below.weight);
    this.approach(lower, 0.25, x, halfWindow);
    this.approach(target, this.level, x, halfWindow);
    this.approach(upper, 0.75, x, halfWindow);
    this.estimate = target.position;
  }

  private approach(point: { position: number; density: number }, level: number, x: number, halfWindow: number): void {
    const { weight } = this.below;
    const density = Math.max(point.density, 1 / ((100 + weight) * this.typicalGap));
    const isNear = Math.abs(x - point.position) <= halfWindow;
    point.position += (level - (x <= point.position ? 1 : 0)) / (weight * density);
    point.density += ((isNear ? 0.5 / halfWindow : 0) - point.density) / weight;
  }
}
