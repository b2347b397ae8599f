import { BURN_IN, type ForgettingOptions } from './forgetting.js';
import { NormalGamma } from './normal-gamma.js';

export interface NormalGammaChangeOptions extends ForgettingOptions {
  /** How many of its own standard deviations the divergence must rise. Default 7; Infinity never alarms or restarts. */
  readonly deviations?: number;
  /** A smaller divergence, in nats, never alarms. Default 0.5. */
  readonly minDivergence?: number;
}

/** A flat signal that moves diverges without bound, which would overflow the variance of the divergence. */
const MAX_DIVERGENCE = 1e12;

/** Alarms when level, noise or reporting rate changes: an adaptive normal-gamma model parts from a plain one. */
export class NormalGammaChange {
  static readonly input = 'timed';
  /** While true, the reference neither learns nor restarts. */
  holding = false;
  readonly recent: NormalGamma;
  readonly reference = new NormalGamma({ stepSize: 0, maxWeight: Number.POSITIVE_INFINITY });
  private latest = 0;
  private tested = 0;
  private usual = 0;
  private squaredDeviations = 0;
  private alarmed = false;
  readonly #deviations: number;
  readonly #minDivergence: number;

  constructor(options: NormalGammaChangeOptions = {}) {
    this.recent = new NormalGamma(options);
    this.#deviations = options.deviations ?? 7;
    this.#minDivergence = options.minDivergence ?? 0.5;
  }

  /** Of `recent` from `reference`, in nats; 0 during burn-in. */
  get divergence(): number {
    return this.latest;
  }

  /** True at an alarm. Both models describe the alarm until the next update, which starts them afresh. */
  update(x: number, secondsSincePrevious: number, resolution = 0): boolean {
    if (!Number.isFinite(x) || !Number.isFinite(secondsSincePrevious)) return false;
    if (this.alarmed && !this.holding) this.restart();
    this.recent.update(x, secondsSincePrevious, resolution);
    if (!this.holding) this.reference.update(x, secondsSincePrevious, resolution);
    if (this.reference.count <= BURN_IN) return false;
    this.latest = Math.max(0, Math.min(MAX_DIVERGENCE, this.recent.divergenceFrom(this.reference)));
    const excess = this.latest - this.usual;
    this.alarmed =
      this.tested >= BURN_IN &&
      this.latest > this.#minDivergence &&
      excess > this.#deviations * Math.sqrt(this.squaredDeviations / this.tested);
    if (!this.holding) {
      this.usual += excess / ++this.tested;
      this.squaredDeviations += excess * (this.latest - this.usual);
    }
    return this.alarmed;
  }

  restart(): void {
    this.recent.restart();
    this.reference.restart();
    this.latest = this.tested = this.usual = this.squaredDeviations = 0;
    this.alarmed = false;
  }
}
