import { Random } from '../../src/algorithms/common/random.js';

/** A press: it builds up, lets go and rests, in strokes of about 40 readings. `shape` may change a stroke's course. */
export function press(length, { seed = 1, strokeReadings = 40, shape = (value, _phase, _at) => value } = {}) {
  const random = new Random(seed);
  let [phase, speed] = [0, 1];
  return Array.from({ length }, (_, at) => {
    phase += speed / strokeReadings;
    if (phase >= 1) [phase, speed] = [phase - 1, 0.9 + 0.2 * random.uniform()];
    const value = phase < 0.4 ? (phase / 0.4) ** 2 : Math.exp(-12 * (phase - 0.4));
    return 5 + 3 * shape(value, phase, at) + 0.01 * random.normal();
  });
}

/** The press hesitates on its way up for a few strokes. Its values, steps and timing all stay ordinary. */
export function hesitating(from, to) {
  return (value, phase, at) =>
    at >= from && at < to && phase < 0.4 ? value + 0.09 * Math.sin((6 * Math.PI * phase) / 0.4) * (phase / 0.4) : value;
}

export function series(length, next, seed = 1) {
  const random = new Random(seed);
  let last = 0;
  return Array.from({ length }, (_, at) => {
    last = next(random, last, at);
    return last;
  });
}

export const noise = (length, seed = 1) => series(length, (random) => random.normal(), seed);
