import { Random } from '../../algorithms/common/random.js';
import { Adam } from './adam.js';
import { fitLinear, meanBits } from './baselines.js';
import { BINS, type Examples } from './examples.js';
import { FEATURES, featuresOf } from './features.js';
import { Network } from './network.js';

export interface FitOptions {
  readonly seed: number;
  readonly hiddenUnits: number;
  /** The most rounds. */
  readonly rounds: number;
  /** Told after each round, with the bits per reading of the examples that decide when to stop. */
  onRound?(round: number, bits: number): void;
}

export interface Fitted {
  readonly network: Network;
  readonly rounds: number;
  /** The one whose weights were kept. */
  readonly bestRound: number;
}

/** A round is a pass over the examples, or over this many of them. */
const ROUND_EXAMPLES = 25_000;
const BATCH = 32;
const FIRST_RATE = 2e-3;
const WEIGHT_DECAY = 0.02;
const START_RIDGE = 3;
/** The rate is halved after this many rounds without a gain, and it is over at the last halving. */
const PATIENCE_ROUNDS = 2;
const HALVINGS = 5;
const LEAST_GAIN_BITS = 5e-4;

function weightsOf({ layers }: Network): Float64Array[] {
  return layers.map(({ weights }) => weights.slice());
}

function setWeights({ layers }: Network, weights: readonly Float64Array[]): void {
  for (const [index, layer] of layers.entries()) layer.weights.set(weights[index]);
}

/** Learns from some examples until it stops gaining on the others. The same seed gives the same network. */
export function fitNetwork(
  examples: Examples,
  learning: readonly number[],
  validation: readonly number[],
  options: FitOptions,
): Fitted {
  const random = new Random(options.seed);
  const order = [...learning];
  random.shuffle(order);
  const network = new Network(options.hiddenUnits, random);
  const features = new Float64Array(FEATURES);
  const inputsOf = (context: Float32Array): Float64Array => {
    featuresOf(context, features);
    return features;
  };
  const linear = fitLinear(examples, order.slice(0, ROUND_EXAMPLES), inputsOf, START_RIDGE);
  network.startAsLinear(linear.weights, linear.deviation);

  const validate = (): number => meanBits((context) => network.forward(context), examples, validation);
  const batches = Math.ceil(Math.min(order.length, ROUND_EXAMPLES) / BATCH);
  const adam = new Adam(network.layers, WEIGHT_DECAY, Math.ceil(batches / 2));
  let best = { round: 0, bits: validate(), weights: weightsOf(network) };
  let [round, next, idleRounds, halvings] = [0, 0, 0, 0];
  while (round < options.rounds && halvings < HALVINGS) {
    const rate = FIRST_RATE * Math.min(0.5 ** halvings, 2 * (1 - round++ / options.rounds));
    for (let seen = 1; seen <= batches * BATCH; seen++) {
      const example = order[next];
      next = (next + 1) % order.length;
      if (next === 0) random.shuffle(order);
      network.forward(examples.contextOf(example));
      network.backward(...BINS.outcomeOf(examples.targets[example], examples.grains[example]));
      if (seen % BATCH === 0) adam.step(rate);
    }
    const latest = weightsOf(network);
    setWeights(network, adam.averaged);
    const bits = validate();
    idleRounds = bits < best.bits - LEAST_GAIN_BITS ? 0 : idleRounds + 1;
    if (idleRounds > 0 && idleRounds % PATIENCE_ROUNDS === 0) halvings++;
    if (bits < best.bits) best = { round, bits, weights: weightsOf(network) };
    setWeights(network, latest);
    options.onRound?.(round, bits);
  }
  setWeights(network, best.weights);
  return { network, rounds: round, bestRound: best.round };
}
