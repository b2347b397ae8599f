/** What a model has to beat, scored over the same bins in the same way. */
import jStat from 'jstat';
import { Matrix, solve } from 'ml-matrix';
import { Verdict } from '../distribution.js';
import { BINS, type Examples } from './examples.js';

/** Gives logits for a context. */
export type Predictor = (context: Float32Array) => ArrayLike<number>;

/** It keeps the equations solvable when a signal is flat or exactly periodic. */
const RIDGE = 1e-3;
/** The share of the linear baseline that is spread over all bins, so that one outlier does not decide the contest. */
const OUTLIER_SHARE = 1e-3;

export function meanBits(predict: Predictor, examples: Examples, chosen: readonly number[]): number {
  const verdict = new Verdict();
  let bits = 0;
  for (const example of chosen) {
    BINS.judge(predict(examples.contextOf(example)), examples.targets[example], examples.grains[example], verdict);
    bits += verdict.surprisalBits;
  }
  return bits / chosen.length;
}

/** How often each change has come, whatever came before it. */
export function histogramBaseline(examples: Examples, chosen: readonly number[]): Predictor {
  const counts = new Float64Array(BINS.width).fill(0.5);
  for (const example of chosen) counts[BINS.binOf(examples.targets[example])]++;
  const logits = counts.map(Math.log);
  return () => logits;
}

export interface LinearFit {
  /** By input, and then the intercept. */
  readonly weights: readonly number[];
  readonly deviation: number;
  predict(inputs: ArrayLike<number>): number;
}

/** Least squares. `ridge` is added to each input's sum of squares. */
export function fitLinear(
  examples: Examples,
  chosen: readonly number[],
  inputsOf: (context: Float32Array) => ArrayLike<number>,
  ridge: number = RIDGE,
): LinearFit {
  const size = inputsOf(examples.contextOf(chosen[0])).length + 1;
  const row = new Float64Array(size).fill(1);
  const [products, moments] = [new Float64Array(size * size), new Float64Array(size)];
  for (const example of chosen) {
    row.set(inputsOf(examples.contextOf(example)));
    for (let i = 0; i < size; i++) {
      moments[i] += row[i] * examples.targets[example];
      for (let j = 0; j < size; j++) products[i * size + j] += row[i] * row[j];
    }
  }
  const equations = Matrix.from1DArray(size, size, products).add(Matrix.eye(size, size, ridge));
  const weights = solve(equations, Matrix.columnVector([...moments]), true).to1DArray();
  const predict = (inputs: ArrayLike<number>): number => {
    let sum = weights[size - 1];
    for (let i = 0; i < size - 1; i++) sum += weights[i] * inputs[i];
    return sum;
  };
  let squares = 0;
  for (const example of chosen)
    squares += (examples.targets[example] - predict(inputsOf(examples.contextOf(example)))) ** 2;
  return { weights, deviation: Math.max(1e-6, Math.sqrt(squares / chosen.length)), predict };
}

/** A normal distribution's logits over the bins. */
export function normalLogits(mean: number, deviation: number, outlierShare: number): Float64Array {
  const logits = new Float64Array(BINS.width);
  for (let bin = 0, below = 0; bin < BINS.width; bin++) {
    const upTo = bin < BINS.edges.length ? jStat.normal.cdf(BINS.edges[bin], mean, deviation) : 1;
    logits[bin] = Math.log(Math.max(0, upTo - below) + outlierShare / BINS.width);
    below = upTo;
  }
  return logits;
}

/** Autoregression on the whole context, with normal errors. */
export function linearBaseline(examples: Examples, chosen: readonly number[]): Predictor {
  const { predict, deviation } = fitLinear(examples, chosen, (context) => context);
  return (context) => normalLogits(predict(context), deviation, OUTLIER_SHARE);
}
