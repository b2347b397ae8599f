/** The network that the gateway trains by itself: a sixth of the size of `driftgate train`'s, and with a longer memory. */
import type { Random } from '../../algorithms/common/random.js';
import { clamp } from '../context-window.js';
import { CONTRACT_VERSION, METADATA_KEY } from '../contract.js';
import { cellVariance, StudentT } from '../distribution.js';
import { writeOnnx } from '../onnx-file.js';
import { Dense } from '../training/dense.js';
import { GraphBuilder } from '../training/graph-builder.js';

export const CONTEXT_READINGS = 128;
/** The levels are means between these ages: the latest readings one by one, and ever longer stretches before them. */
const AGES = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 16, 20, 25, 32, 40, 51, 64, 81, 102, CONTEXT_READINGS];
const LEVELS = AGES.length - 1;
const CHANGES = 8;
const FEATURES = LEVELS + CHANGES;
const FEATURE_BOUND = 4;
const HIDDEN_UNITS = 16;
const DEGREES = 5;
export const FORM = new StudentT(DEGREES);
/** Of the logarithm of the predicted scale, in the autoregression's errors. */
const LOG_SCALE_BOUND = 6;
const [MEAN, LOG_SCALE] = [0, 1];

/**
 * Two rectified layers that correct an autoregression on the latest changes, and say how far to trust it. Readings are in
 * usual steps. Levels are taken from the context's own mean, so a signal may wander without leaving the model's experience.
 */
export class OwnNetwork {
  readonly layers: readonly Dense[];
  readonly features = new Float64Array(FEATURES);
  /** `mean` and `log_variance`. */
  readonly output = new Float64Array(2);
  readonly #first: Dense;
  readonly #second: Dense;
  readonly #bell: Dense;
  readonly #linear: Dense;
  readonly #autoregression: Dense;
  /** Of the autoregression's errors. The layers work in this unit, so they suit the smoothest signal and the roughest. */
  #errorScale = 1;

  /** `levelScale` is how far the signal's levels spread, in usual steps. */
  constructor(
    private readonly levelScale: number,
    random: Random,
  ) {
    this.#first = new Dense(this.features, HIDDEN_UNITS);
    this.#second = new Dense(this.#first.outputs, HIDDEN_UNITS);
    this.#bell = new Dense(this.#second.outputs, 2);
    this.#linear = new Dense(this.features, 1);
    this.#autoregression = new Dense(this.features, 1);
    this.layers = [this.#first, this.#second, this.#bell, this.#linear];
    this.#first.randomise(random);
    this.#second.randomise(random);
  }

  /** The features that the autoregression takes. */
  get changes(): Float64Array {
    return this.features.subarray(LEVELS);
  }

  /** `weights` are by change, and then the intercept. Training leaves them as they are. */
  startFrom(weights: readonly number[], errorScale: number): void {
    this.#autoregression.weights.set(weights, LEVELS);
    this.#errorScale = errorScale;
  }

  /** Sets the features to those of the context before reading `end`. `sums[n]` is the sum of the first n readings. */
  look(sums: Float64Array, end: number): void {
    const { features } = this;
    this.#project(sums, end);
    for (let at = 0; at < FEATURES; at++) features[at] = clamp(features[at], FEATURE_BOUND);
  }

  /** Adds noise of this deviation to the levels. It keeps a few cycles from being learned by heart. */
  blur(deviation: number, random: Random): void {
    const width = Math.sqrt(12) * deviation;
    for (let at = 0; at < LEVELS; at++) this.features[at] += width * (random.uniform() - 0.5);
  }

  /** From the features. Sets the output, and gives it. */
  forward(): Float64Array {
    this.#first.forward();
    this.#first.rectify();
    this.#second.forward();
    this.#second.rectify();
    this.#bell.forward();
    this.#linear.forward();
    this.#autoregression.forward();
    const correction = this.#linear.outputs[0] + this.#bell.outputs[MEAN];
    this.output[0] = this.#autoregression.outputs[0] + this.#errorScale * correction;
    this.output[1] = 2 * (Math.log(this.#errorScale) + clamp(this.#bell.outputs[LOG_SCALE], LOG_SCALE_BOUND));
    return this.output;
  }

  /** After `forward`: adds the gradients of the target's surprisal, in nats. */
  backward(target: number, grain: number): void {
    const miss = target - this.output[0];
    const modelled = Math.exp(this.output[1]);
    const variance = modelled + cellVariance(grain);
    const pull = ((DEGREES + 1) * miss) / (DEGREES * variance + miss * miss);
    const byLogScale = ((1 - pull * miss) * modelled) / variance;
    const logScale = this.#bell.outputs[LOG_SCALE];
    this.#bell.errors[MEAN] = this.#linear.errors[0] = -pull * this.#errorScale;
    // Past its bound it may only come back.
    this.#bell.errors[LOG_SCALE] = Math.abs(logScale) < LOG_SCALE_BOUND || byLogScale * logScale > 0 ? byLogScale : 0;
    this.#first.errors.fill(0);
    this.#second.errors.fill(0);
    this.#linear.backward();
    this.#bell.backward(this.#second);
    this.#second.backward(this.#first);
    this.#first.backward();
  }

  /** The same arithmetic as `look` and `forward`, as a standard ONNX file. `step` is the usual one, in the sensor's unit. */
  toOnnx(step: number): Uint8Array {
    const { constants, nodes, constant, apply, clip, dense } = new GraphBuilder();
    const projection = new Float64Array(CONTEXT_READINGS * FEATURES);
    for (let reading = 0; reading < CONTEXT_READINGS; reading++) {
      this.#project(new Float64Array(CONTEXT_READINGS + 1).fill(1, reading + 1), CONTEXT_READINGS);
      projection.set(this.features, reading * FEATURES);
    }
    const features = clip(apply('MatMul', 'context', constant(projection, CONTEXT_READINGS, FEATURES)), FEATURE_BOUND);
    const hidden = apply('Relu', dense(apply('Relu', dense(features, this.#first)), this.#second));
    const correction = apply('Add', dense(features, this.#linear), dense(hidden, this.#bell, MEAN, 1));
    const means = [dense(features, this.#autoregression), apply('Mul', correction, constant([this.#errorScale]))];
    const logRatio = clip(dense(hidden, this.#bell, LOG_SCALE, 1), LOG_SCALE_BOUND);
    const logScale = apply('Add', logRatio, constant([Math.log(this.#errorScale)]));
    nodes.push(['mean', 'Add', means], ['log_variance', 'Add', [logScale, logScale]]);
    const conventions = { version: CONTRACT_VERSION, centre: 'last', scale: step, target: 'change', degrees: DEGREES };
    return writeOnnx({
      inputs: { context: ['batch', CONTEXT_READINGS] },
      outputs: { mean: ['batch', 1], log_variance: ['batch', 1] },
      constants,
      nodes,
      metadata: { [METADATA_KEY]: JSON.stringify(conventions) },
    });
  }

  /** The features before they are cut off. This is linear, so the ONNX file holds it as a matrix. */
  #project(sums: Float64Array, end: number): void {
    const { features, levelScale } = this;
    const mean = (sums[end] - sums[end - CONTEXT_READINGS]) / CONTEXT_READINGS;
    for (let at = 0; at < LEVELS; at++) {
      const level = (sums[end - AGES[at]] - sums[end - AGES[at + 1]]) / (AGES[at + 1] - AGES[at]);
      features[at] = (level - mean) / levelScale;
    }
    for (let age = 0, at = end; age < CHANGES; age++, at--) features[LEVELS + age] = changeAt(sums, at - 1);
  }
}

/** From the reading before to this one. */
export function changeAt(sums: Float64Array, reading: number): number {
  return sums[reading + 1] - 2 * sums[reading] + sums[reading - 1];
}
