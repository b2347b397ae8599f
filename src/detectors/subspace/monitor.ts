import { formatDuration } from '../../core/text.js';
import type { Evidence, Frame } from '../detector.js';
import { DepartureScales, SMOOTHING } from './departure-scales.js';
import { GroupedModel } from './grouped-model.js';
import { createLearner, type Learner, PHASE_BINS } from './learners.js';
import { Model } from './model.js';
import type { SubspaceOptions } from './options.js';
import { Reference } from './reference.js';
import { Rounds } from './rounds.js';
import { workspace } from './workspace.js';

export const [SPE, BIAS, HOTELLING, SHIFT, DRIFT] = [0, 1, 2, 3, 4];
/** The length of the averages of SPE and T², and how many rounds are kept to find the culprits in. */
export const RECENT_ROUNDS = 8;

/** The others must explain at least half of a signal's variance for it to have a relation to break. */
const RELATED_RESIDUAL_SHARE = 0.5;
/** A reading is learned as at most this many deviations out. */
const FARTHEST_LEARNED = 8;
/** What was learned before a change was accepted counts as this many rounds. */
const WEIGHT_AFTER_ACCEPTING = 32;
/** The rounds that the gauges need: for single readings, and for averages. */
const SETTLING_ROUNDS = 32;
const AVERAGES_FROM_ROUND = 256;
/** Evidence is a share of its limit. Smaller shares are all alike, so that an incident need not wait for a full decay. */
const ORDINARY = 0.5;
/** Limits, in deviations. */
const LIMIT_DEVIATIONS = 3;
const LIMIT_LEAN = 4.5;
const LIMIT_ENERGY = 7;
/** Of a signal's mean square distance from the reference subspace. */
const LIMIT_GROWTH = 5;
/** Sizes learned from few rounds are uncertain: after this many, the limits are still twice what they will be. */
const YOUTH_ROUNDS = 100;
/** The longer a device is watched, the farther chance goes: squares of extremes grow with the logarithm of the count. */
const PRIME_ROUNDS = 1000;
const AGEING = 0.2;
const REFITS_PER_BIN = 4;
/** The reference for drift waits for this many rounds, and until the related signals have shown their ranges. */
const REFERENCE_WEIGHT = 2000;
const REFERENCE_DOUBT = 1.5;

/** Of a sum of so many squared deviations. Its root varies about the root of the count by less than one. */
function limitOf(count: number, deviations: number): number {
  return (Math.sqrt(count) + deviations) ** 2;
}

/** Scores each round against the model, and then learns from it. */
export class Monitor {
  readonly rounds: Rounds;
  readonly model: Model;
  /** Of each signal's distance from its centre, and from the value that the others imply. */
  readonly levels: DepartureScales;
  readonly residuals: DepartureScales;
  readonly reference: Reference;
  /** The rounds that the model and the gauges count as having learned from. */
  weight = 0;
  private gaugeWeight = 0;
  private readonly learner: Learner;
  private isFitted = false;
  private sinceFit = 0;
  private fitPhase = 0;
  private spe = 0;
  private hotelling = 0;
  /** A ring of standardised rounds. */
  private readonly recent: Float32Array;
  private latest = 0;
  readonly #firstFitWeight: number;

  constructor(
    private readonly options: SubspaceOptions,
    width: number,
    seed: number,
  ) {
    this.rounds = new Rounds(width);
    this.learner = createLearner(options, width, seed);
    const { components } = this.learner;
    this.model = components < width ? new GroupedModel(width, components) : new Model(width, components);
    this.levels = new DepartureScales(width);
    this.residuals = new DepartureScales(width);
    this.reference = new Reference(width);
    this.recent = new Float32Array(RECENT_ROUNDS * width);
    this.#firstFitWeight = Math.min(24 + 2 * width, 128);
  }

  /** Standardised, the latest first. */
  get recentRounds(): Float64Array[] {
    const width = this.rounds.values.length;
    return Array.from({ length: RECENT_ROUNDS }, (_, age) => {
      const start = ((this.latest + RECENT_ROUNDS - age) % RECENT_ROUNDS) * width;
      return Float64Array.from(this.recent.subarray(start, start + width));
    });
  }

  /** Why it offers no evidence, beyond the first rounds that every device takes. */
  get idleReason(): string | undefined {
    const supply = this.learner.supply?.(this.fitPhase);
    if (supply && supply.has < supply.needs) {
      const part = `each ${formatDuration(this.options.cycle / PHASE_BINS)} of its cycle of ${formatDuration(this.options.cycle)}`;
      return `the dynamic tracker needs ${supply.needs} readings from ${part}, and has ${supply.has} from the next`;
    }
    const isStill = this.isFitted && this.model.scale.every((scale) => scale === 0);
    return isStill ? 'needs signals that vary' : undefined;
  }

  isRelated(signal: number): boolean {
    const { model, residuals, levels } = this;
    if (!(model.scale[signal] > 0 && model.unexplained(signal) < RELATED_RESIDUAL_SHARE)) return false;
    if (model.age(signal) < AVERAGES_FROM_ROUND) return false;
    // A young model flatters itself, so its errors on new readings must agree.
    return (
      residuals.variance(signal) * this.residualUnit(signal) ** 2 < RELATED_RESIDUAL_SHARE * levels.variance(signal)
    );
  }

  /** What residuals are gauged in: the signal's own unit, or where they vary over a cycle, their size at this phase. */
  residualUnit(signal: number): number {
    const { model, options } = this;
    return (options.tracker === 'dynamic' && model.scale[signal] * Math.sqrt(model.unexplained(signal))) || 1;
  }

  update(frame: Frame, evidence: Evidence): void {
    const { rounds, options } = this;
    if (!rounds.add(frame)) return;
    // Half a millisecond keeps a reading that falls on the edge of a bin, as hourly ones do, from rounding to either side.
    const cycles = options.tracker === 'dynamic' ? (frame.localTimeMs + 0.5) / options.cycle : 0;
    const phase = cycles - Math.floor(cycles);
    if (this.isRefitDue(phase, frame.effort)) this.refit(phase);
    if (this.isFitted) this.score(frame, evidence);
    if (frame.holding) return;
    if (this.isFitted) this.restrain(frame.resolutions);
    this.weight = Math.min(this.weight + 1, options.memory);
    this.learner.learn(rounds.values, this.weight, phase);
    this.model.learn(rounds.values, this.weight, frame.effort);
    this.sinceFit++;
  }

  /** Makes room for the present beside what was known, and says nothing until both have been learned. */
  accept(): void {
    this.weight = Math.min(this.weight, WEIGHT_AFTER_ACCEPTING, this.#firstFitWeight);
    this.sinceFit = this.gaugeWeight = 0;
    this.spe = this.hotelling = 0;
    this.isFitted = false;
    this.reference.clear();
  }

  private isRefitDue(phase: number, effort: number): boolean {
    if (Math.abs(phase - this.fitPhase) * PHASE_BINS * REFITS_PER_BIN >= 1) return true;
    if (!this.isFitted) return this.sinceFit >= this.#firstFitWeight && this.model.isReady;
    return this.sinceFit * effort >= Math.max(8, this.weight / 16);
  }

  private refit(phase: number): void {
    const { model, weight } = this;
    const noise = this.learner.fit(model, weight, phase);
    this.sinceFit = 0;
    this.fitPhase = phase;
    this.isFitted = !Number.isNaN(noise);
    if (!this.isFitted) return;
    model.settle(noise, weight, this.options.rank);
    const isSettled = weight >= Math.min(REFERENCE_WEIGHT, this.options.memory) && this.options.tracker !== 'dynamic';
    if (!isSettled || this.reference.isSet) return;
    const related = [...model.scale.keys()].filter((signal) => this.isRelated(signal));
    const isKnown = related.every((signal) => this.levels.doubt(signal) < REFERENCE_DOUBT);
    if (related.length > 1 && isKnown) this.reference.set(model, related);
  }

  private score({ resolutions, holding }: Frame, evidence: Evidence): void {
    const { model, levels, residuals } = this;
    const { values, isMissing, missing } = this.rounds;
    const { z, residuals: work } = workspace(values.length);
    const width = values.length;
    model.standardise(values, z);
    if (missing > 0) model.fill(z, isMissing);
    model.residuals(z, work);
    this.latest = ((this.latest | 0) + 1) % RECENT_ROUNDS;
    for (let signal = 0; signal < width; signal++) this.recent[this.latest * width + signal] = z[signal];
    if (!holding) this.gaugeWeight = Math.min(this.gaugeWeight + 1, this.options.memory);
    const weight = holding ? 0 : this.gaugeWeight;

    let related = 0;
    let spe = 0;
    let worst = 0;
    let bias = 0;
    let worstBias = 0;
    let shift = 0;
    let reach = 0;
    for (let signal = 0; signal < width; signal++) reach += this.reachOf(signal, z[signal]);
    for (let signal = 0; signal < width; signal++) {
      const resolution = resolutions[signal];
      if (isMissing[signal]) {
        values[signal] = model.centre[signal] + model.scale[signal] * z[signal];
        continue;
      }
      const leverage = Math.max(0, reach - this.reachOf(signal, z[signal]));
      const unit = this.residualUnit(signal);
      const step = resolution / unit;
      const residual = residuals.update(signal, work[signal] / unit, step, Math.min(weight, model.age(signal) + 1));
      z[signal] = levels.update(signal, values[signal] - model.centre[signal], resolution, weight);
      shift = Math.max(shift, levels.lean(signal, resolution) ** 2 / levels.unrest(signal, resolution));
      if (!this.isRelated(signal)) continue;
      related++;
      const slowShare = (residuals.averageDeviation(signal, 0) / residuals.deviation(signal, step)) ** 2 || 0;
      const inflation = 1 + leverage * slowShare;
      spe += residual ** 2 / inflation;
      // The average of a slow residual's square varies more than that of a quick one.
      worst = Math.max(worst, residuals.energy(signal) / inflation / (1 + LIMIT_ENERGY * Math.sqrt(slowShare)) ** 2);
      const lean = residuals.lean(signal, step) ** 2 / (1 + leverage);
      bias += lean;
      worstBias = Math.max(worstBias, lean);
    }
    if (this.gaugeWeight <= SETTLING_ROUNDS) return;
    const allowance =
      1 + YOUTH_ROUNDS / this.gaugeWeight + AGEING * Math.log(Math.max(1, this.gaugeWeight / PRIME_ROUNDS));
    this.spe += (spe / limitOf(related, LIMIT_DEVIATIONS) - this.spe) / RECENT_ROUNDS;
    this.hotelling += (model.hotelling(z) / limitOf(model.rank, LIMIT_DEVIATIONS) - this.hotelling) / RECENT_ROUNDS;
    // One bad signal among many is lost in the sum, so the largest term is judged too.
    evidence[SPE] = Math.max(ORDINARY, Math.max(this.spe, worst) / allowance);
    evidence[HOTELLING] = Math.max(ORDINARY, this.hotelling / allowance);
    if (this.gaugeWeight <= AVERAGES_FROM_ROUND) return;
    const leanLimit = LIMIT_LEAN ** 2 + 2 * Math.log(width);
    evidence[BIAS] = Math.max(
      ORDINARY,
      Math.max(bias / limitOf(related, LIMIT_LEAN), worstBias / leanLimit) / allowance,
    );
    evidence[SHIFT] = Math.max(ORDINARY, shift / leanLimit / allowance);
    if (!this.reference.isSet) return;
    // While a sudden fault lasts it says nothing of drift, and would linger in the average long after the repair.
    if (holding && evidence[SPE] >= 1) return;
    evidence[DRIFT] = Math.max(ORDINARY, this.reference.update(values, z) / LIMIT_GROWTH);
  }

  /**
   * What a wandering signal that has left its known range adds to the error of the values implied for the others, as a
   * share of the variance of their average residuals.
   */
  private reachOf(signal: number, deviations: number): number {
    const wandering = 1 - 1 / this.levels.doubt(signal);
    return (2 * SMOOTHING * wandering * deviations ** 2) / this.weight;
  }

  /** Pulls a far reading in along its own direction, so that a glitch cannot spoil the model. */
  private restrain(resolutions: Float64Array): void {
    const { values } = this.rounds;
    const { centre, scale } = this.model;
    let farthest = 0;
    for (let signal = 0; signal < values.length; signal++) {
      const distance = Math.abs(values[signal] - centre[signal]) / Math.max(scale[signal], resolutions[signal]);
      if (distance > farthest && distance < Infinity) farthest = distance;
    }
    for (let signal = 0; farthest > FARTHEST_LEARNED && signal < values.length; signal++) {
      values[signal] = centre[signal] + ((values[signal] - centre[signal]) * FARTHEST_LEARNED) / farthest;
    }
  }
}
