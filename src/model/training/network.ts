import type { Random } from '../../algorithms/common/random.js';
import { clamp } from '../context-window.js';
import { CONTRACT_VERSION, METADATA_KEY } from '../contract.js';
import { exponentiate } from '../distribution.js';
import { writeOnnx } from '../onnx-file.js';
import { Dense } from './dense.js';
import { BINS, CONTEXT_LENGTH, SCALING } from './examples.js';
import { FEATURES, featuresOf, LINEAR_BOUND, LINEAR_FEATURES, project, SIZE_FEATURES } from './features.js';
import { GraphBuilder } from './graph-builder.js';

/** Of the bell, which is Student's t. */
const DEGREES = 6;
const TAIL_POWER = -(DEGREES + 1) / 2;
const MOST_SHARPNESS = 6;
const LOG_SIZES = BINS.sizes.map(Math.log);
const [POSITION, SHARPNESS] = [0, 1];

/**
 * Two rectified layers that place a bell over the bins and then correct it bin by bin. The bell makes a few thousand
 * readings enough, and the corrections allow any shape. A linear path to its position starts it off as a linear model.
 */
export class Network {
  readonly layers: readonly Dense[];
  readonly logits = new Float64Array(BINS.width);
  readonly #features = new Float64Array(FEATURES);
  readonly #masses = new Float64Array(BINS.width);
  readonly #first: Dense;
  readonly #second: Dense;
  readonly #corrections: Dense;
  readonly #bell: Dense;
  readonly #linear: Dense;
  #position = 0;
  #precision = 1;

  constructor(hiddenUnits: number, random: Random) {
    this.#first = new Dense(this.#features, hiddenUnits);
    this.#second = new Dense(this.#first.outputs, hiddenUnits);
    this.#corrections = new Dense(this.#second.outputs, BINS.width);
    this.#bell = new Dense(this.#second.outputs, 2);
    this.#linear = new Dense(this.#features, 1);
    this.layers = [this.#first, this.#second, this.#corrections, this.#bell, this.#linear];
    this.#first.randomise(random);
    this.#second.randomise(random);
  }

  /** `weights` are by feature, and then the intercept. */
  startAsLinear(weights: ArrayLike<number>, deviation: number): void {
    this.#linear.weights.set(weights);
    const sharpness = -Math.log(deviation * Math.sqrt(DEGREES - 2));
    this.#bell.weights[this.#bell.biasesAt + SHARPNESS] = clamp(sharpness, MOST_SHARPNESS / 2);
  }

  /** Sets the logits, and gives them. */
  forward(context: ArrayLike<number>): Float64Array {
    featuresOf(context, this.#features);
    for (const layer of this.layers) {
      layer.forward();
      if (layer === this.#first || layer === this.#second) layer.rectify();
    }
    const position = this.#linear.outputs[0] + this.#bell.outputs[POSITION];
    const precision = Math.exp(clamp(this.#bell.outputs[SHARPNESS], MOST_SHARPNESS));
    for (let bin = 0; bin < BINS.width; bin++) {
      const distance = (BINS.centres[bin] - position) * precision;
      this.logits[bin] =
        this.#corrections.outputs[bin] + LOG_SIZES[bin] + TAIL_POWER * Math.log(1 + distance * distance);
    }
    this.#position = position;
    this.#precision = precision;
    return this.logits;
  }

  /** After `forward`: adds the gradients of the surprisal, in nats, of an outcome in these bins. */
  backward(from: number, to: number): void {
    const masses = this.#masses;
    const total = exponentiate(this.logits, masses);
    let observed = Number.MIN_VALUE;
    for (let bin = from; bin < to; bin++) observed += masses[bin];
    let [byPosition, bySharpness] = [0, 0];
    for (let bin = 0; bin < BINS.width; bin++) {
      const error = masses[bin] / total - (bin >= from && bin < to ? masses[bin] / observed : 0);
      const distance = (BINS.centres[bin] - this.#position) * this.#precision;
      const byDistance = (error * TAIL_POWER * 2 * distance) / (1 + distance * distance);
      this.#corrections.errors[bin] = error;
      byPosition -= byDistance * this.#precision;
      bySharpness += byDistance * distance;
    }
    const isFree = Math.abs(this.#bell.outputs[SHARPNESS]) < MOST_SHARPNESS;
    this.#bell.errors[POSITION] = this.#linear.errors[0] = byPosition;
    this.#bell.errors[SHARPNESS] = isFree ? bySharpness : 0;
    this.#first.errors.fill(0);
    this.#second.errors.fill(0);
    this.#linear.backward();
    this.#bell.backward(this.#second);
    this.#corrections.backward(this.#second);
    this.#second.backward(this.#first);
    this.#first.backward();
  }

  /** The same arithmetic as `forward`, as a standard ONNX file. */
  toOnnx(): Uint8Array {
    const { constants, nodes, constant, apply, clip, dense } = new GraphBuilder();
    const projection = (from: number, width: number): string => {
      const rows = Array.from({ length: CONTEXT_LENGTH }, (_, reading) => {
        const features = new Float64Array(FEATURES);
        project(new Float64Array(CONTEXT_LENGTH).fill(1, reading, reading + 1), features);
        return [...features.subarray(from, from + width)];
      });
      return apply('MatMul', 'context', constant(rows.flat(), CONTEXT_LENGTH, width));
    };

    const linear = clip(projection(0, LINEAR_FEATURES), LINEAR_BOUND);
    const sizes = apply('Softsign', apply('Abs', projection(LINEAR_FEATURES, SIZE_FEATURES)));
    nodes.push(['features', 'Concat', [linear, sizes], { axis: 1 }]);
    const hidden = apply('Relu', dense(apply('Relu', dense('features', this.#first)), this.#second));
    const position = apply('Add', dense('features', this.#linear), dense(hidden, this.#bell, POSITION, 1));
    const sharpness = clip(dense(hidden, this.#bell, SHARPNESS, 1), MOST_SHARPNESS);
    // Spread over the bins before Exp, whose vector and scalar code round differently.
    const precision = apply('Exp', apply('Add', sharpness, constant(new Float64Array(BINS.width), BINS.width)));
    const distance = apply('Mul', apply('Sub', constant(BINS.centres, BINS.width), position), precision);
    const tail = apply('Log', apply('Add', apply('Mul', distance, distance), constant([1])));
    const bell = apply('Add', apply('Mul', tail, constant([TAIL_POWER])), constant(LOG_SIZES, BINS.width));
    nodes.push(['logits', 'Add', [dense(hidden, this.#corrections), bell]]);
    return writeOnnx({
      inputs: { context: ['batch', CONTEXT_LENGTH] },
      outputs: { logits: ['batch', BINS.width] },
      constants,
      nodes,
      metadata: { [METADATA_KEY]: JSON.stringify({ version: CONTRACT_VERSION, ...SCALING, edges: BINS.edges }) },
    });
  }
}
