import { CYCLE_COLUMNS, fillCycle, fillPeriods, fillTrig, pushLag } from './bases.js';
import { hbeUpperTail, POINT_WEIGHTS, smoothedWeights } from './hbe.js';
import { StreamingLasso } from './streaming-lasso.js';

export interface RacOptions {
  /** How many of the previous values are columns. Default 10. */
  readonly lags?: number;
  /** Known periods, in the unit of the time given to `update`. */
  readonly periods?: readonly number[];
  /** How many frequencies of the paper's Trig basis. Default none. */
  readonly trig?: number;
  /** Adds the paper's Cycle basis, 70 columns. */
  readonly cycle?: boolean;
  /** Columns that the caller fills with `setColumn` before each update. */
  readonly extraColumns?: number;
  /**
   * `unit-free` adapts a relative penalty, scores against the variance of past residuals and clips glitches.
   * `printed` follows the paper: a penalty in the signal's units, and scores against the signal's variance.
   */
  readonly form?: 'unit-free' | 'printed';
  /** λ of the regression. Default 0.995. */
  readonly forgetting?: number;
  /** Of the residuals' variance. Default 0.995. */
  readonly residualForgetting?: number;
  /** θ of the scores' mean. Default 0.95. */
  readonly smoothing?: number;
  /** η of the penalty. */
  readonly learningRate?: number;
  readonly sweeps?: number;
}

const FIRST_RESIDUAL = 20;
const FIRST_SCORE = 50;
const CLIP_DEVIATIONS = 6;
/** More clipped values in a row than this are a change, not a glitch. */
const LONGEST_GLITCH = 2;
/** Keeps one glitch from filling the mean of the scores for hundreds of samples. */
const LARGEST_SMOOTHED_SCORE = 100;
const LARGEST_SCORE = 1e24;
const NO_PERIODS: readonly number[] = [];

/**
 * RAC, the Real-time Adaptive Component: a one-step forecast by streaming LASSO, and two tests of its residuals.
 *
 * @example
 * const rac = new Rac({ lags: 10, periods: [86_400_000] });
 * rac.update(value, timeMs);
 * if (rac.smoothedPValue < 1e-4) console.log(`expected about ${rac.forecast}`);
 */
export class Rac {
  static readonly input = 'number';
  private readonly lasso: StreamingLasso;
  /** The target, the caller's columns, the lags, then the other bases. */
  private readonly row: Float64Array;
  private samples = 0;
  private lastForecast = 0;
  private lastDeviation = 0;
  private lastScore = 1;
  private meanScore = 1;
  private scoreWeight = 0;
  private residualVariance = 0;
  private residualWeight = 0;
  private clippedInARow = 0;
  private readonly options: Required<Omit<RacOptions, 'forgetting' | 'learningRate' | 'sweeps'>>;

  constructor(options: RacOptions = {}) {
    const { lags = 10, periods = NO_PERIODS, trig = 0, cycle = false, extraColumns = 0, form = 'unit-free' } = options;
    const { residualForgetting = 0.995, smoothing = 0.95, forgetting, learningRate, sweeps } = options;
    if (!periods.every((period) => period > 0)) throw new RangeError('periods must be above 0');
    if (!(smoothing >= 0 && smoothing < 1)) throw new RangeError('smoothing must be at least 0 and below 1');
    this.options = { lags, periods, trig, cycle, extraColumns, form, residualForgetting, smoothing };
    const dimensions = extraColumns + lags + 2 * (periods.length + trig) + (cycle ? CYCLE_COLUMNS : 0);
    const penalty = form === 'printed' ? 'absolute' : 'relative';
    this.lasso = new StreamingLasso({ dimensions, forgetting, penalty, learningRate, sweeps });
    this.row = new Float64Array(dimensions + 1);
  }

  get count(): number {
    return this.samples;
  }

  /** Of the latest value, made before it was seen. */
  get forecast(): number {
    return this.lastForecast;
  }

  /** The standard deviation that the latest residual was measured against. */
  get deviation(): number {
    return this.lastDeviation;
  }

  /** ξ: the latest squared residual over its expected size. */
  get score(): number {
    return this.lastScore;
  }

  /** The fading mean of the scores. */
  get smoothedScore(): number {
    return this.meanScore;
  }

  /** The latest score over the mean that includes it: χ²₁ under the point test. */
  get pointRatio(): number {
    return this.meanScore > 0 ? Math.min(this.lastScore / this.meanScore, this.scoreWeight) : 0;
  }

  get pointPValue(): number {
    return hbeUpperTail(POINT_WEIGHTS, this.pointRatio);
  }

  get smoothedPValue(): number {
    return hbeUpperTail(smoothedWeights(this.options.smoothing, Math.max(1, this.samples)), this.meanScore);
  }

  get penalty(): number {
    return this.lasso.penalty;
  }

  /** In the order: extra columns, lags, periods, Trig, Cycle. */
  get weights(): number[] {
    return this.lasso.weights;
  }

  setColumn(index: number, value: number): void {
    this.row[1 + index] = value;
  }

  /** One of the caller's columns means something else from now on. */
  forgetColumn(index: number): void {
    this.lasso.forgetColumn(1 + index);
  }

  /**
   * Forecasts the value, scores it and learns from it. Gives the forecast.
   * `resolution` is the sensor's step, which bounds how small an error can be expected. With `learn` false the
   * regression and the expected size of errors stay as they are.
   */
  update(value: number, time: number = this.samples + 1, resolution = 0, learn = true): number {
    const { row, options } = this;
    if (this.samples === 0) row.fill(value, 1 + options.extraColumns, 1 + options.extraColumns + options.lags);
    const residual = value - this.#predict(time);
    const floor = (resolution * resolution) / 12;
    if (options.form === 'printed') {
      row[0] = value;
      if (learn) this.lasso.learn(row);
      this.#score(residual, Math.max(floor, this.lasso.targetVariance), LARGEST_SCORE);
    } else {
      const isScored = this.samples > FIRST_SCORE;
      this.#score(residual, isScored ? Math.max(floor, this.residualVariance) : 0, LARGEST_SMOOTHED_SCORE);
      const limit = CLIP_DEVIATIONS * this.lastDeviation;
      this.clippedInARow = limit > 0 && Math.abs(residual) > limit ? this.clippedInARow + 1 : 0;
      const isGlitch = this.clippedInARow > 0 && this.clippedInARow <= LONGEST_GLITCH;
      row[0] = isGlitch ? this.lastForecast + Math.sign(residual) * limit : value;
      if (learn) this.#learn(floor);
    }
    pushLag(row, 1 + options.extraColumns, options.lags, row[0]);
    return this.lastForecast;
  }

  /** Takes a value into the lags without scoring it or learning from it, as is right just after a gap. */
  follow(value: number): void {
    this.samples++;
    pushLag(this.row, 1 + this.options.extraColumns, this.options.lags, value);
  }

  /** Passes over a missing value, for which the forecast stands in. Gives the forecast. */
  skip(time: number = this.samples + 1): number {
    if (this.samples === 0) return 0;
    pushLag(this.row, 1 + this.options.extraColumns, this.options.lags, this.#predict(time));
    return this.lastForecast;
  }

  /** Takes the present size of errors as normal, and lets the next values replace what was learned. */
  relearn(): void {
    this.residualVariance *= Math.max(1, this.meanScore);
    this.residualWeight = Math.min(this.residualWeight, FIRST_RESIDUAL);
    this.meanScore = 1;
    this.lasso.loosen();
  }

  #predict(time: number): number {
    const { row, options } = this;
    this.samples++;
    const afterPeriods = fillPeriods(row, 1 + options.extraColumns + options.lags, options.periods, time);
    const afterTrig = fillTrig(row, afterPeriods, options.trig, this.samples);
    if (options.cycle) fillCycle(row, afterTrig, this.samples);
    this.lastForecast = this.lasso.predict(row);
    return this.lastForecast;
  }

  #score(residual: number, variance: number, largestSmoothed: number): void {
    this.lastDeviation = Math.sqrt(variance);
    this.lastScore = variance > 0 ? Math.min(LARGEST_SCORE, (residual * residual) / variance) : 1;
    this.scoreWeight = this.options.smoothing * this.scoreWeight + 1;
    this.meanScore += (Math.min(this.lastScore, largestSmoothed) - this.meanScore) / this.scoreWeight;
    if (this.meanScore < 1e-200) this.meanScore = 0;
  }

  #learn(varianceFloor: number): void {
    if (this.samples > FIRST_RESIDUAL) {
      this.residualWeight = this.options.residualForgetting * this.residualWeight + 1;
      this.residualVariance += ((this.row[0] - this.lastForecast) ** 2 - this.residualVariance) / this.residualWeight;
      if (this.residualVariance < 1e-200) this.residualVariance = 0;
    }
    this.lasso.learn(this.row, varianceFloor);
  }
}
