import { QuantileTracker } from './quantile-tracker.js';

/** The quartiles can meet or cross; their range counts as at least this many typical steps. */
const MIN_RANGE = 0.1;
const STEP_MEMORY = 1000;

/**
 * AFSA: stochastic approximation, with steps scaled by the density at the quantile. The density's window comes from the
 * quartiles, which are tracked alike. The start and the floors are in typical steps between samples, which frees them of
 * the unit; a scale that depended on the estimate would feed its own errors.
 */
export class Afsa extends QuantileTracker {
  static override readonly input = 'number';
  private readonly lower = { position: 0, density: 0 };
  private readonly target = { position: 0, density: 0 };
  private readonly upper = { position: 0, density: 0 };
  private typicalStep = 0;
  private steps = 0;
  private latest = 0;

  protected move(error: number): void {
    const { lower, target, upper, typicalGap } = this;
    if (this.steps === 0) {
      lower.position = this.estimate - typicalGap;
      target.position = this.estimate;
      upper.position = this.estimate + typicalGap;
      lower.density = target.density = upper.density = 1 / typicalGap;
      this.latest = this.estimate;
    }
    const x = this.estimate + error;
    if (x !== this.latest) {
      this.typicalStep += (Math.abs(x - this.latest) - this.typicalStep) / Math.min(++this.steps, STEP_MEMORY);
    }
    this.latest = x;
    if (this.steps === 0) return;
    const range = Math.max(upper.position - lower.position, MIN_RANGE * this.typicalStep);
    const halfWindow = range / Math.sqrt(this.below.weight);
    this.approach(lower, 0.25, x, halfWindow);
    this.approach(target, this.level, x, halfWindow);
    this.approach(upper, 0.75, x, halfWindow);
    this.estimate = target.position;
  }

  private approach(point: { position: number; density: number }, level: number, x: number, halfWindow: number): void {
    const { weight } = this.below;
    const density = Math.max(point.density, 1 / ((100 + weight) * this.typicalStep));
    const isNear = Math.abs(x - point.position) <= halfWindow;
    point.position += (level - (x <= point.position ? 1 : 0)) / (weight * density);
    point.density += ((isNear ? 0.5 / halfWindow : 0) - point.density) / weight;
  }
}
