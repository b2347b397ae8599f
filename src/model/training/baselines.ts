/** What a model has to beat, scored over the same bins in the same way. */
import jStat from 'jstat';
import { Verdict } from '../distribution.js';
import { BINS, type Examples } from './examples.js';
import { LeastSquares, type LinearModel } from './least-squares.js';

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

export interface LinearFit extends LinearModel {
  readonly deviation: number;
}

/** Least squares. `ridge` is added to each input's sum of squares. */
export function fitLinear(
  examples: Examples,
  chosen: readonly number[],
  inputsOf: (context: Float32Array) => ArrayLike<number>,
  ridge: number = RIDGE,
): LinearFit {
  const equations = new LeastSquares(inputsOf(examples.contextOf(chosen[0])).length);
  for (const example of chosen) equations.add(inputsOf(examples.contextOf(example)), examples.targets[example]);
  const { weights, predict } = equations.solve(ridge);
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
