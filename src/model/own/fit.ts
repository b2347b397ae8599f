/** Trains a model on one signal's readings, and measures it on the last of them, which it has not seen. */
import { Random } from '../../algorithms/common/random.js';
import { Bits } from '../bits.js';
import { Verdict } from '../distribution.js';
import { Adam } from '../training/adam.js';
import { LeastSquares, type LinearModel } from '../training/least-squares.js';
import { CONTEXT_READINGS, changeAt, FORM, OwnNetwork } from './network.js';
import type { Sliced } from './sliced.js';

/** How a model did on the readings that it was made from. Bits are for each reading. */
export interface Performance {
  readonly readings: number;
  /** The sensor's resolution in scaled units, with which the bits were measured. */
  readonly grain: number;
  /** On the held-out readings: the means, and how much less surprised it was than the linear forecast. */
  readonly surprisalBits: number;
  readonly entropyBits: number;
  readonly gainBits: number;
  /** On all the readings: the farthest that the recent means went from the usual ones. */
  readonly surprisalRiseBits: number;
  readonly entropyChangeBits: number;
}

export interface OwnFit {
  readonly file: Uint8Array;
  readonly performance: Performance;
}

const SEED = 1;
const HELD_OUT_SHARE = 0.2;
const FEWEST_EXAMPLES = 500;
/** The same effort however many readings there are, so that its cost is known. */
const BATCHES = 1800;
const BATCH = 32;
const RATE = 0.01;
const WARM_UP_BATCHES = 20;
const WEIGHT_DECAY = 0.1;
const LEVEL_BLUR = 0.1;
const RIDGE = 1e-3;
const SCALE_ROUNDS = 20;
const LEAST_VARIANCE = 1e-6;
const SLICE_EXAMPLES = 128;

/** Readings in usual steps, as running sums, from which any mean is two look-ups. */
interface Scaled {
  readonly sums: Float64Array;
  /** The readings that follow a whole context without a break. */
  readonly examples: Uint16Array;
  readonly step: number;
  readonly levelScale: number;
}

function scale(readings: Float32Array): Scaled {
  const sums = new Float64Array(readings.length + 1);
  const examples = new Uint16Array(readings.length);
  let [count, unbroken, stepSquares, levelSquares] = [0, 0, 0, 0];
  for (let at = 0; at < readings.length; at++) {
    const isBreak = Number.isNaN(readings[at]);
    sums[at + 1] = sums[at] + (isBreak ? 0 : readings[at]);
    unbroken = isBreak ? 0 : unbroken + 1;
    if (unbroken <= CONTEXT_READINGS) continue;
    examples[count++] = at;
    stepSquares += (readings[at] - readings[at - 1]) ** 2;
    levelSquares += (readings[at] - (sums[at] - sums[at - CONTEXT_READINGS]) / CONTEXT_READINGS) ** 2;
  }
  const step = Math.sqrt(stepSquares / count);
  for (let at = 0; at < sums.length; at++) sums[at] /= step;
  return { sums, examples: examples.subarray(0, count), step, levelScale: Math.sqrt(levelSquares / stepSquares) };
}

function* learn(network: OwnNetwork, sums: Float64Array, examples: Uint16Array, grain: number): Sliced<void> {
  const random = new Random(SEED);
  const adam = new Adam(network.layers, WEIGHT_DECAY, 1);
  for (let batch = 1; batch <= BATCHES; batch++) {
    learnBatch(network, sums, examples, grain, random);
    adam.step(RATE * Math.min(batch / WARM_UP_BATCHES, 1 - batch / BATCHES));
    yield;
  }
}

function learnBatch(
  network: OwnNetwork,
  sums: Float64Array,
  examples: Uint16Array,
  grain: number,
  random: Random,
): void {
  for (let seen = 0; seen < BATCH; seen++) {
    const example = examples[random.below(examples.length)];
    network.look(sums, example);
    network.blur(LEVEL_BLUR, random);
    network.forward();
    network.backward(changeAt(sums, example), grain);
  }
}

function* inSlices(examples: Uint16Array, visit: (example: number, index: number) => void): Sliced<void> {
  for (let index = 0; index < examples.length; index++) {
    visit(examples[index], index);
    if (index % SLICE_EXAMPLES === 0) yield;
  }
}

/** Least squares on some of the network's features, and the squared scale of its errors as Student's t. */
function* fitLinear(
  network: OwnNetwork,
  inputs: Float64Array,
  sums: Float64Array,
  examples: Uint16Array,
): Sliced<LinearModel & { variance: number }> {
  const equations = new LeastSquares(inputs.length);
  yield* inSlices(examples, (example) => {
    network.look(sums, example);
    equations.add(inputs, changeAt(sums, example));
  });
  const { weights, predict } = equations.solve(RIDGE);
  const squares = new Float32Array(examples.length);
  yield* inSlices(examples, (example, index) => {
    network.look(sums, example);
    squares[index] = (changeAt(sums, example) - predict(inputs)) ** 2;
  });
  let variance = 1;
  for (let round = 0; round < SCALE_ROUNDS; round++) {
    let sum = 0;
    for (const square of squares) sum += ((FORM.degrees + 1) * square) / (FORM.degrees + square / variance);
    variance = Math.max(LEAST_VARIANCE, sum / squares.length);
    yield;
  }
  return { weights, predict, variance };
}

/** NaN in the readings is a break. Gives undefined if they are too broken up or too flat. The same readings give the same file. */
export function* fitOwnModel(readings: Float32Array, resolution: number): Sliced<OwnFit | undefined> {
  const { sums, examples, step, levelScale } = scale(readings);
  if (examples.length < FEWEST_EXAMPLES || !(step > 0 && step < Infinity)) return undefined;
  const grain = resolution / step;
  const known = examples.subarray(0, Math.round((1 - HELD_OUT_SHARE) * examples.length));
  const heldOut = examples.length - known.length;
  const network = new OwnNetwork(levelScale, new Random(SEED));
  const start = yield* fitLinear(network, network.changes, sums, known);
  network.startFrom(start.weights, Math.sqrt(start.variance));
  yield* learn(network, sums, known, grain);
  // The forecast to beat sees all that the network sees and has the same heavy tails, so that neither wins it the contest.
  const linear = yield* fitLinear(network, network.features, sums, known);

  const [verdict, surprisal, entropy] = [new Verdict(), new Bits(), new Bits()];
  let [surprisalBits, entropyBits, linearBits, surprisalRiseBits, entropyChangeBits] = [0, 0, 0, 0, 0];
  yield* inSlices(examples, (example, index) => {
    network.look(sums, example);
    FORM.judge(network.forward(), changeAt(sums, example), grain, verdict);
    surprisal.update(verdict.surprisalBits, index + 1, true);
    entropy.update(verdict.entropyBits, index + 1, true);
    surprisalRiseBits = Math.max(surprisalRiseBits, surprisal.change);
    entropyChangeBits = Math.max(entropyChangeBits, Math.abs(entropy.change));
    if (index < known.length) return;
    surprisalBits += verdict.surprisalBits / heldOut;
    entropyBits += verdict.entropyBits / heldOut;
    FORM.judge([linear.predict(network.features), Math.log(linear.variance)], changeAt(sums, example), grain, verdict);
    linearBits += verdict.surprisalBits / heldOut;
  });
  const gainBits = linearBits - surprisalBits;
  return {
    file: network.toOnnx(step),
    performance: {
      readings: readings.length,
      grain,
      surprisalBits,
      entropyBits,
      gainBits,
      surprisalRiseBits,
      entropyChangeBits,
    },
  };
}
