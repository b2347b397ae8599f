// Inference in a hidden Markov chain that starts in any state alike. `transitions` is a square matrix by rows.
import type { Random } from '../common/random.js';
import { drawIndex } from './draws.js';

/**
 * The log likelihood of a series, given each state's log density at each step. `filtered`, if given, receives each
 * step's probabilities of the states.
 */
export function forward(
  logDensities: readonly Float64Array[],
  transitions: Float64Array,
  filtered?: Float64Array,
): number {
  const states = logDensities.length;
  const predicted = new Float64Array(states).fill(1 / states);
  const present = new Float64Array(states);
  let logLikelihood = 0;
  for (let step = 0; step < logDensities[0].length; step++) {
    let highest = Number.NEGATIVE_INFINITY;
    for (let state = 0; state < states; state++) highest = Math.max(highest, logDensities[state][step]);
    let total = 0;
    for (let state = 0; state < states; state++) {
      present[state] = predicted[state] * Math.exp(logDensities[state][step] - highest);
      predicted[state] = 0;
      total += present[state];
    }
    logLikelihood += highest + Math.log(total);
    for (let state = 0; state < states; state++) {
      const share = present[state] / total;
      if (filtered) filtered[step * states + state] = share;
      if (share === 0) continue;
      for (let next = 0; next < states; next++) predicted[next] += share * transitions[state * states + next];
    }
  }
  return logLikelihood;
}

/** A path from its posterior, by forward filtering and backward sampling. */
export function drawPath(logDensities: readonly Float64Array[], transitions: Float64Array, random: Random): Uint8Array {
  const states = logDensities.length;
  const path = new Uint8Array(logDensities[0].length);
  const filtered = new Float64Array(path.length * states);
  forward(logDensities, transitions, filtered);
  const weights = new Float64Array(states);
  for (let step = path.length - 1; step >= 0; step--) {
    for (let state = 0; state < states; state++) {
      const onward = step + 1 < path.length ? transitions[state * states + path[step + 1]] : 1;
      weights[state] = filtered[step * states + state] * onward;
    }
    path[step] = drawIndex(weights, random);
  }
  return path;
}

/**
 * Viterbi's likeliest path through a stream, in fixed memory: `emit` is told each step's state, in order, between
 * `lag` and twice `lag` steps later.
 */
export function pathDecoder(
  transitions: Float64Array,
  lag: number,
  emit: (state: number, step: number) => void,
): { update(logDensities: Float64Array): void; finish(): void } {
  const states = Math.sqrt(transitions.length);
  const logTransitions = transitions.map(Math.log);
  const origins = new Uint8Array(2 * lag * states);
  const path = new Uint8Array(2 * lag);
  let [scores, nextScores] = [new Float64Array(states), new Float64Array(states)];
  let [waiting, emitted] = [0, 0];
  const settle = (count: number): void => {
    const highest = Math.max(...scores);
    for (let step = waiting - 1, state = scores.indexOf(highest); step >= 0; step--) {
      path[step] = state;
      state = origins[step * states + state];
    }
    for (let step = 0; step < count; step++) emit(path[step], emitted++);
    origins.copyWithin(0, count * states);
    scores = scores.map((score) => score - highest);
    waiting -= count;
  };
  return {
    update(logDensities): void {
      for (let state = 0; state < states; state++) {
        let best = Number.NEGATIVE_INFINITY;
        for (let origin = 0; origin < states; origin++) {
          const score = scores[origin] + logTransitions[origin * states + state];
          if (score <= best) continue;
          best = score;
          origins[waiting * states + state] = origin;
        }
        nextScores[state] = best + logDensities[state];
      }
      [scores, nextScores] = [nextScores, scores];
      if (++waiting === 2 * lag) settle(lag);
    },
    finish: () => settle(waiting),
  };
}
