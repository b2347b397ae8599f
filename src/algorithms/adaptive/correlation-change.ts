import jStat from 'jstat';
import { AdaptiveCovariance } from './adaptive-covariance.js';
import { BURN_IN, type ForgettingOptions } from './forgetting.js';

export interface CorrelationChangeOptions extends ForgettingOptions {
  /** Of the test at each sample, which is not a false-alarm rate. Default 0.001; 0 never alarms or restarts. */
  readonly significance?: number;
  /** Correlates the steps between samples, as slow signals otherwise correlate by chance. Default true. */
  readonly differences?: boolean;
}

/** One spike would otherwise decide the correlation. */
const CLIP_DEVIATIONS = 5;
/** So many clipped samples in a row are left out altogether: a spike is a step up and a step down. */
const SPIKE_SAMPLES = 2;
const MIN_WEIGHT = 3.5;
const pair = new Float64Array(2);

/** ReTiNA, stages I and II: tests a pair's adaptive correlation against the plain one since the last alarm. */
export class CorrelationChange {
  static readonly input = 'pair';
  /** While true, the reference neither learns nor restarts. */
  holding = false;
  private readonly recent: AdaptiveCovariance;
  private readonly reference = { count: 0, meanX: 0, meanY: 0, xx: 0, xy: 0, yy: 0 };
  private previousX = Number.NaN;
  private previousY = Number.NaN;
  private clippedInARow = 0;
  private stuck = false;
  private score = 0;
  readonly #critical: number;
  readonly #differences: boolean;

  constructor(options: CorrelationChangeOptions = {}) {
    const { significance = 0.001, differences = true } = options;
    this.recent = new AdaptiveCovariance({ ...options, dimensions: 2 });
    this.#critical = significance > 0 ? jStat.normal.inv(1 - significance / 2, 0, 1) : Number.POSITIVE_INFINITY;
    this.#differences = differences;
  }

  /** Roughly standard normal; positive when the correlation has risen, and 0 while there is no test. */
  get statistic(): number {
    return this.score;
  }

  get correlation(): number {
    const { recent } = this;
    return correlationOf(recent.covariance(0, 0), recent.covariance(0, 1), recent.covariance(1, 1));
  }

  get referenceCorrelation(): number {
    return correlationOf(this.reference.xx, this.reference.xy, this.reference.yy);
  }

  /** The effective number of samples behind `correlation`. */
  get weight(): number {
    return this.recent.weight;
  }

  /** The number of samples behind `referenceCorrelation`. */
  get referenceCount(): number {
    return this.reference.count;
  }

  /** One of the two moves by less than its resolution, so that there is no correlation to test. */
  get isStuck(): boolean {
    return this.stuck;
  }

  /** True at an alarm. The getters describe the alarm until the next update. */
  update(x: number, y: number, resolutionX = 0, resolutionY = 0): boolean {
    if (!Number.isFinite(x) || !Number.isFinite(y)) return false;
    if (Math.abs(this.score) > this.#critical && !this.holding) this.restart();
    const stepX = this.#differences ? x - this.previousX : x;
    const stepY = this.#differences ? y - this.previousY : y;
    this.previousX = x;
    this.previousY = y;
    if (Number.isNaN(stepX)) return false;
    const { recent, reference } = this;
    pair[0] = this.clip(stepX, 0, reference.xx, resolutionX);
    pair[1] = this.clip(stepY, 1, reference.yy, resolutionY);
    this.clippedInARow = pair[0] === stepX && pair[1] === stepY ? 0 : this.clippedInARow + 1;
    if (this.clippedInARow > 0 && this.clippedInARow <= SPIKE_SAMPLES) return Math.abs(this.score) > this.#critical;
    recent.update(pair);
    if (!this.holding) this.learnReference(pair[0], pair[1]);
    this.stuck = recent.covariance(0, 0) <= resolutionX ** 2 / 12 || recent.covariance(1, 1) <= resolutionY ** 2 / 12;
    this.score = 0;
    if (this.stuck || reference.count <= BURN_IN || recent.weight <= MIN_WEIGHT) return false;
    const change = fisher(this.correlation, reference.count) - fisher(this.referenceCorrelation, reference.count);
    this.score = change / Math.sqrt(1 / (recent.weight - 3) + 1 / (reference.count - 3));
    return Math.abs(this.score) > this.#critical;
  }

  /** Takes the reference anew from the next sample on. */
  restart(): void {
    this.reference.count = 0;
    this.score = 0;
  }

  private clip(value: number, signal: number, referenceVariance: number, resolution: number): number {
    const variance = Math.max(this.recent.covariance(signal, signal), referenceVariance, resolution * resolution);
    if (this.recent.count < BURN_IN || variance === 0) return value;
    const reach = CLIP_DEVIATIONS * Math.sqrt(variance);
    const mean = this.recent.mean(signal);
    return Math.max(mean - reach, Math.min(mean + reach, value));
  }

  private learnReference(x: number, y: number): void {
    const { reference } = this;
    const share = 1 / ++reference.count;
    const errorX = x - reference.meanX;
    const errorY = y - reference.meanY;
    reference.xx = (1 - share) * (reference.xx + share * errorX * errorX);
    reference.xy = (1 - share) * (reference.xy + share * errorX * errorY);
    reference.yy = (1 - share) * (reference.yy + share * errorY * errorY);
    reference.meanX += share * errorX;
    reference.meanY += share * errorY;
  }
}

function correlationOf(xx: number, xy: number, yy: number): number {
  const scale = Math.sqrt(xx * yy);
  return scale > 0 ? Math.max(-1, Math.min(1, xy / scale)) : 0;
}

/** Fisher's transform, after shrinking the standardised covariance towards its diagonal, which keeps it finite. */
function fisher(correlation: number, count: number): number {
  const shrinkage = 1 / (count * (1 + (correlation * correlation) / 2));
  return Math.atanh((1 - shrinkage) * correlation);
}
