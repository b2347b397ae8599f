import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { icscHmm } from '../../../src/algorithms/regimes/index.js';
import { transitionsAmong } from '../../../src/algorithms/regimes/labelling.js';
import { drawPath, forward, pathDecoder } from '../../../src/algorithms/regimes/markov.js';
import { toySeries } from './shapes.js';

const random = new Random(1);
const transitions = transitionsAmong([0, 1, 2], () => random.uniform());
const densities = [0, 1, 2].map(() => new Float64Array(8).map(() => random.normal()));
const allPaths = Array.from({ length: 3 ** 8 }, (_, code) => {
  const path = Array.from({ length: 8 }, (_, step) => Math.floor(code / 3 ** step) % 3);
  const step = (state, at) => Math.exp(densities[state][at]) * (at > 0 ? transitions[3 * path[at - 1] + state] : 1 / 3);
  return { path, weight: path.reduce((product, state, at) => product * step(state, at), 1) };
});
const totalOf = (paths) => paths.reduce((sum, { weight }) => sum + weight, 0);

test('the forward likelihood is the sum over all paths', () => {
  expect(Math.exp(forward(densities, transitions)) / totalOf(allPaths)).toBeCloseTo(1, 9);
});

test('paths are drawn from their posterior', () => {
  const stays = (path) => path[3] === path[4];
  const drawn = Array.from({ length: 10_000 }, () => drawPath(densities, transitions, random)).filter(stays);
  const exact = totalOf(allPaths.filter(({ path }) => stays(path))) / totalOf(allPaths);
  expect(Math.abs(drawn.length / 10_000 - exact)).toBeLessThan(0.015);
});

test.each([3, 100])('the decoder, with a lag of %i, gives the likeliest path', (lag) => {
  const path = [];
  const decoder = pathDecoder(transitions, lag, (state) => path.push(state));
  for (let step = 0; step < 8; step++) decoder.update(Float64Array.from(densities, (each) => each[step]));
  decoder.finish();
  expect(path).toEqual(allPaths.reduce((best, each) => (each.weight > best.weight ? each : best)).path);
});

test.each([{}, { coupled: false, stickiness: 1e6 }])(
  '%j finds four states in two regimes, from one state',
  (options) => {
    const runs = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].map((seed) => {
      const toy = toySeries(seed);
      const series = toy.map(({ rows }) => Float64Array.from(rows.flat()));
      const fit = icscHmm(series, { dimensions: 2, seed, iterations: 40, ...options });
      // States are numbered in order of appearance, so they need no matching.
      const found = fit.series.flatMap(({ path }) => [...path]);
      const wrong = toy.flatMap(({ states }) => states).filter((state, at) => 'ABCD'[found[at]] !== state);
      return { regimes: fit.states.map(({ regime }) => regime).join(), error: wrong.length / found.length };
    });
    if (process.env.FIGURES) console.log(JSON.stringify(runs));
    expect(runs.filter(({ regimes, error }) => regimes === '0,1,0,1' && error <= 0.02).length).toBeGreaterThanOrEqual(
      8,
    );
  },
);
