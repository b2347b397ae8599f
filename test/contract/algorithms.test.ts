import { describe, expect, test } from 'vitest';
import { restore, sizeInBytes, snapshot } from '../../src/core/snapshot.js';
import { nonFinitePaths, STREAMS } from './streams.js';

const DIMENSIONS = 4;
const vector = (next, step) => Float64Array.from({ length: DIMENSIONS }, (_, signal) => next(step, signal));
const ARGUMENTS = {
  number: (next, step) => [next(step, 0)],
  positive: (next, step) => [Math.abs(next(step, 0)) + 0.5],
  share: (next, step) => [next(step, 0) > 0 ? 1 : 0],
  timed: (next, step) => [next(step, 0), step < 400 ? 1 : step % 3],
  pair: (next, step) => [next(step, 0), next(step, 1)],
  vector: (next, step) => [vector(next, step)],
  labelled: (next, step) => [vector(next, step), step % 2],
  items: (next, step) => [[0, 1, 2, 3].filter((item) => next(step, item) > 10 * item)],
};

const classes = Object.values(
  import.meta.glob(['../../src/algorithms/**/*.ts', '!**/*.d.ts', '!**/index.ts'], { eager: true }),
)
  .flatMap((module) => Object.values(module))
  .filter((exported) => typeof exported === 'function' && /^class\b/.test(String(exported)));

function getters(algorithm) {
  const results = {};
  for (let type = Object.getPrototypeOf(algorithm); type !== Object.prototype; type = Object.getPrototypeOf(type)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(type))) {
      if (get) results[name] = algorithm[name];
    }
  }
  return results;
}

describe.each([...new Set(classes)].map((type) => [type.name, type]))('%s', (_, Algorithm) => {
  test('says what it takes', () => expect([...Object.keys(ARGUMENTS), 'none']).toContain(Algorithm.input));
  if (Algorithm.input === 'none') return;

  const build = () => new Algorithm({ dimensions: DIMENSIONS, seed: 3 });
  const inputs = (stream, count) => {
    const next = STREAMS[stream]();
    return Array.from({ length: count }, (_, step) => ARGUMENTS[Algorithm.input](next, step));
  };
  const feed = (algorithm, steps) => steps.map((step) => structuredClone(algorithm.update(...step)));
  const ordinary = inputs('shifting', 1500);

  test('the same seed gives the same result, and the input is left alone', () => {
    const [first, second] = [build(), build()];
    expect(feed(first, ordinary)).toEqual(feed(second, ordinary));
    expect(snapshot(first)).toEqual(snapshot(second));
    expect(snapshot(first)).not.toEqual(snapshot(build()));
    expect(ordinary).toEqual(inputs('shifting', 1500));
  });

  test.each([3, 611])('a snapshot restored after %i steps continues identically', (stop) => {
    const [original, restored] = [build(), build()];
    feed(original, ordinary.slice(0, stop));
    restore(restored, snapshot(original));
    expect(feed(restored, ordinary.slice(stop))).toEqual(feed(original, ordinary.slice(stop)));
    expect(getters(restored)).toEqual(getters(original));
    expect(snapshot(restored)).toEqual(snapshot(original));
  });

  test('its size does not grow with the stream', () => {
    const algorithm = build();
    const bytesWhenBuilt = sizeInBytes(algorithm);
    feed(algorithm, ordinary);
    expect(sizeInBytes(algorithm)).toBe(bytesWhenBuilt);
  });

  test.each(Object.keys(STREAMS))('%s input gives finite output', (stream) => {
    const algorithm = build();
    const returned = feed(algorithm, inputs(stream, 700));
    expect(nonFinitePaths({ returned, ...getters(algorithm) })).toEqual([]);
  });
});
