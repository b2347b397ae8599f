// The made-up signals that the general model learns from. No measured data goes into it.
import type { Random } from '../../src/algorithms/common/random.js';
import type { Series } from '../../src/model/training/examples.js';

type Source = () => number;
type Family = (random: Random) => Source;

const between = (random: Random, low: number, high: number) => low + (high - low) * random.uniform();
const logBetween = (random: Random, low: number, high: number) => low * (high / low) ** random.uniform();
const chance = (random: Random, share: number) => random.uniform() < share;

/** Normal, heavy-tailed or skewed, with a size that may wander. */
const noise: Family = (random) => {
  const shape = random.below(4);
  const [weight, wander] = [between(random, 0.2, 1.2), chance(random, 0.4) ? logBetween(random, 0.03, 0.3) : 0];
  let logSize = 0;
  return () => {
    logSize = 0.97 * logSize + wander * random.normal();
    const draw = random.normal();
    const shaped = [draw, draw, draw * Math.exp(weight * random.normal()), Math.expm1(weight * draw) / weight][shape];
    return shaped * Math.exp(logSize);
  };
};

/** Two real poles, or a damped oscillation. */
const autoregressive: Family = (random) => {
  const [slow, fast] = [1 - logBetween(random, 0.002, 1), chance(random, 0.5) ? 0 : between(random, -0.6, 0.95)];
  const angle = chance(random, 0.25) ? logBetween(random, 0.1, 3) : 0;
  const [first, second] = angle ? [2 * slow * Math.cos(angle), -slow * slow] : [slow + fast, -slow * fast];
  const shock = noise(random);
  const size = Math.sqrt(1 - slow * slow);
  let [last, before] = [0, 0];
  return () => {
    [last, before] = [first * last + second * before + size * shock(), last];
    return last;
  };
};

/** A wave with harmonics, a sawtooth, or a square, at a pace that may vary. */
const cycle: Family = (random) => {
  const period = chance(random, 0.4) ? 2 + random.below(15) : logBetween(random, 6, 300);
  const jitter = chance(random, 0.5) ? 0 : logBetween(random, 0.02, 0.5);
  const [shape, duty, harmonic] = [
    random.below(5),
    between(random, 0.1, 0.9),
    chance(random, 0.5) ? random.normal() : 0,
  ];
  let phase = random.uniform();
  return () => {
    phase = (phase + 1 + (1 + jitter * random.normal()) / period) % 1;
    const wave = Math.sin(2 * Math.PI * phase) + 0.5 * harmonic * Math.sin(2 * Math.PI * (2 * phase + duty));
    const tooth = 3 * (phase < duty ? phase / duty : (1 - phase) / (1 - duty));
    return [wave, wave, Math.max(0, wave), tooth, phase < duty ? 2 : 0][shape];
  };
};

/** Something switches on and off, and the reading follows at once or with a lag. */
const thermostat: Family = (random) => {
  const spells = [logBetween(random, 4, 150), logBetween(random, 3, 60)];
  const gains = chance(random, 0.3) ? [1, 1] : [logBetween(random, 0.02, 0.5), logBetween(random, 0.05, 0.8)];
  const scatter = logBetween(random, 0.03, 1);
  let [state, left, level] = [0, 0, 0];
  return () => {
    if (--left <= 0) {
      state = 1 - state;
      left = spells[state] * Math.exp(scatter * random.normal());
    }
    level += gains[state] * (3 * state - level);
    return level;
  };
};

/** Rare events that die away at once, slowly or never. */
const bursts: Family = (random) => {
  const [rate, kept] = [logBetween(random, 0.005, 0.25), [0, 0, random.uniform(), 1][random.below(4)]];
  let level = 0;
  return () => {
    const size = kept === 1 ? random.normal() : Math.exp(random.normal());
    level = kept * level + (chance(random, rate) ? 2 * size : 0);
    return level;
  };
};

const FAMILIES = [noise, autoregressive, autoregressive, cycle, cycle, thermostat, bursts];

/** A sum of up to three families, which may be bent, rounded, and sent only when it changes. */
export function syntheticSeries(random: Random, length: number): Series {
  const pick = () => FAMILIES[random.below(FAMILIES.length)](random);
  const [main, other, hiss] = [pick(), pick(), noise(random)];
  const otherSize = chance(random, 0.4) ? logBetween(random, 0.05, 1) : 0;
  const hissSize = chance(random, 0.7) ? logBetween(random, 0.005, 0.5) : 0;
  const bend = chance(random, 0.15) ? between(random, 0.2, 0.8) : 0;
  let values = Array.from({ length }, () => main() + otherSize * other() + hissSize * hiss());
  if (bend) values = values.map((value) => Math.exp(bend * Math.min(value, 8)));
  if (chance(random, 0.5)) {
    const meanStep = values.reduce((sum, value, at) => sum + Math.abs(value - (values[at - 1] ?? value)), 0) / length;
    const resolution = meanStep * logBetween(random, 0.1, 5) || 1;
    values = values.map((value) => resolution * Math.round(value / resolution));
    if (chance(random, 0.25)) values = values.filter((value, at, all) => value !== all[at - 1]);
  }
  return seriesOf('synthetic', values);
}

export function seriesOf(name: string, values: readonly number[]): Series {
  let smallest = Infinity;
  const resolutions = values.map((value, at) => {
    const step = Math.abs(value - (values[at - 1] ?? value));
    if (step > 0) smallest = Math.min(smallest, step);
    return smallest < Infinity ? smallest : 0;
  });
  return { name, values, resolutions };
}
