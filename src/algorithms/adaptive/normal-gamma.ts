import jStat from 'jstat';
import { AdaptiveForgetting, BURN_IN, type ForgettingOptions } from './forgetting.js';

/** Readings with one timestamp are taken to be this far apart. */
const MIN_INTERVAL_SECONDS = 1e-3;
/** A polled sensor has no jitter and an infinite shape; this is a jitter of about 0.1%. */
const MIN_LOG_GAP = 5e-7;
const MIN_SCATTER = 1e-100;
/** The exact distributions take time in proportion to the shape; from here, approximations are within 0.001. */
const NEARLY_NORMAL_SHAPE = 10;

/**
 * Readings and the times between them: the interval s is Gamma(shape, rate), and the reading given s is normal with
 * variance 1 / (precision · s). The moments are kept centred, as raw sums cancel when the offset dwarfs the noise.
 */
export class NormalGamma extends AdaptiveForgetting {
  static override readonly input = 'timed';
  private seen = 0;
  private intervalSum = 0;
  private intervalSumSlope = 0;
  private logSum = 0;
  private logSumSlope = 0;
  private centre = 0;
  private centreSlope = 0;
  /** The weighted sum of s · (x − mean)². */
  private scatter = 0;
  private scatterSlope = 0;
  private minVariance = 0;
  /** The log of the mean interval less the mean of the logs. */
  private logGap = MIN_LOG_GAP;

  constructor(options: ForgettingOptions = {}) {
    super(options);
  }

  get count(): number {
    return this.seen;
  }

  get mean(): number {
    return this.centre;
  }

  get precision(): number {
    return this.totalWeight / Math.max(this.scatter, this.minVariance * this.intervalSum, MIN_SCATTER);
  }

  get shape(): number {
    const gap = this.logGap;
    return (3 - gap + Math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap);
  }

  get rate(): number {
    return this.shape / this.meanIntervalSeconds;
  }

  get meanIntervalSeconds(): number {
    return this.seen > 0 ? this.intervalSum / this.totalWeight : 1;
  }

  /** The scale of a reading's Student t distribution, which has 2 · shape degrees of freedom. */
  get deviation(): number {
    return this.seen > 0 ? 1 / Math.sqrt(this.precision * this.meanIntervalSeconds) : 0;
  }

  /** The slope of the negative log-likelihood of a reading. */
  costSlope(x: number, seconds: number): number {
    if (this.seen < BURN_IN) return 0;
    const { precision, shape, rate, logGap, totalWeight } = this;
    const error = x - this.centre;
    const weightGrowth = this.weightSlope / totalWeight;
    const intervalGrowth = this.intervalSumSlope / this.intervalSum - weightGrowth;
    const precisionGrowth = weightGrowth - (precision * this.scatterSlope) / totalWeight;
    const gapSlope = intervalGrowth - (this.logSumSlope - this.logSum * weightGrowth) / totalWeight;
    const shapeSlope =
      logGap > MIN_LOG_GAP ? (-gapSlope * (6 * shape * shape + shape)) / (12 * logGap * shape + logGap - 3) : 0;
    return -(
      precision * seconds * error * this.centreSlope +
      0.5 * (1 - precision * seconds * error * error) * precisionGrowth +
      (Math.log(rate * seconds) - digamma(shape)) * shapeSlope +
      (shape - rate * seconds) * (shapeSlope / shape - intervalGrowth)
    );
  }

  update(x: number, secondsSincePrevious: number, resolution = 0): void {
    if (!Number.isFinite(x) || !Number.isFinite(secondsSincePrevious)) return;
    const seconds = Math.max(secondsSincePrevious, MIN_INTERVAL_SECONDS);
    if (this.seen === 0) this.centre = x;
    this.minVariance = (resolution * resolution) / 12;
    this.adapt(this.costSlope(x, seconds));
    const factor = this.forgettingFactor;
    const kept = factor * this.intervalSum;
    this.intervalSumSlope = factor * this.intervalSumSlope + this.intervalSum;
    this.intervalSum = kept + seconds;
    this.logSumSlope = factor * this.logSumSlope + this.logSum;
    this.logSum = factor * this.logSum + Math.log(seconds);

    const share = seconds / this.intervalSum;
    const shareSlope = (-share * this.intervalSumSlope) / this.intervalSum;
    const error = x - this.centre;
    const addedSlope = -seconds * error * (shareSlope * error + 2 * (1 - share) * this.centreSlope);
    this.scatterSlope = factor * this.scatterSlope + this.scatter + addedSlope;
    this.scatter = factor * this.scatter + kept * share * error * error;
    this.centreSlope = (1 - share) * this.centreSlope + shareSlope * error;
    this.centre += share * error;
    this.seen++;
    this.logGap = Math.max(MIN_LOG_GAP, Math.log(this.meanIntervalSeconds) - this.logSum / this.totalWeight);
  }

  /** The Kullback-Leibler divergence of this model from another, in nats. */
  divergenceFrom(other: NormalGamma): number {
    const { precision, shape, rate } = this;
    const { precision: otherPrecision, shape: otherShape, rate: otherRate } = other;
    const ratio = otherPrecision / precision;
    return (
      0.5 * (ratio - Math.log(ratio) - 1) +
      (otherPrecision * shape * (this.mean - other.mean) ** 2) / (2 * rate) +
      (shape - otherShape) * digamma(shape) +
      (jStat.gammaln(otherShape) - jStat.gammaln(shape)) +
      otherShape * Math.log(rate / otherRate) +
      (shape * (otherRate - rate)) / rate
    );
  }

  /** The probability of an interval no longer than this. */
  intervalProbability(seconds: number): number {
    const { shape } = this;
    const relative = Math.max(seconds, MIN_INTERVAL_SECONDS) / this.meanIntervalSeconds;
    if (shape < NEARLY_NORMAL_SHAPE) return jStat.gamma.cdf(relative, shape, 1 / shape);
    // Wilson and Hilferty: the cube root is normal.
    return jStat.normal.cdf(Math.cbrt(relative), 1 - 1 / (9 * shape), 1 / (3 * Math.sqrt(shape)));
  }

  /** The probability of a reading no higher than this. */
  valueProbability(x: number): number {
    const { shape } = this;
    const score = (x - this.centre) / this.deviation;
    if (shape < NEARLY_NORMAL_SHAPE) return jStat.studentt.cdf(score, 2 * shape);
    return jStat.normal.cdf((score * (1 - 1 / (8 * shape))) / Math.sqrt(1 + (score * score) / (4 * shape)), 0, 1);
  }

  override restart(): void {
    super.restart();
    this.seen = 0;
    this.intervalSum = this.intervalSumSlope = 0;
    this.logSum = this.logSumSlope = 0;
    this.scatter = this.scatterSlope = 0;
  }
}

/** By recurrence up to 6, and the asymptotic series from there. */
function digamma(argument: number): number {
  let x = argument;
  let sum = 0;
  for (; x < 6; x++) sum -= 1 / x;
  const inverseSquare = 1 / (x * x);
  const series = inverseSquare * (1 / 12 - inverseSquare * (1 / 120 - inverseSquare * (1 / 252 - inverseSquare / 240)));
  return sum + Math.log(x) - 0.5 / x - series;
}
