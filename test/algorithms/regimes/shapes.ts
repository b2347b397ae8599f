import { Random } from '../../../src/algorithms/common/random.js';
import { randomBasis } from '../../../src/algorithms/pca/linear.js';
import { WeightedCovariance } from '../../../src/algorithms/pca/weighted-covariance.js';
import { spectrumOf } from '../../../src/algorithms/regimes/index.js';

export const logUniform = (random, low, high) => low * (high / low) ** random.uniform();

/** Draws Gaussian samples with these standard deviations along axes that point anywhere. */
export function mounted(deviations, random, gain = 1) {
  const size = deviations.length;
  const axes = randomBasis(size, size, random);
  return () => {
    const along = deviations.map((deviation) => gain * deviation * random.normal());
    return along.map((_, row) => along.reduce((sum, value, axis) => sum + value * axes[axis * size + row], 0));
  };
}

export function estimatedSpectrum(variances, random, samples = 500) {
  const draw = mounted(variances.map(Math.sqrt), random, Math.sqrt(logUniform(random, 0.1, 10)));
  const window = new WeightedCovariance({ dimensions: variances.length });
  for (let sample = 0; sample < samples; sample++) window.update(draw());
  return spectrumOf(window.covariance);
}

/** Mean, standard deviations, and angle. A and C are round; B and D are five times as long as wide. */
const TOY_STATES = {
  A: [-7, -7, 1, 1, 0],
  B: [5, -7, 2.5, 0.5, 0],
  C: [-7, 7, 2, 2, 0],
  D: [7, 7, 3.5, 0.7, Math.PI / 3],
};

/** Four series that cycle through some of the four states. */
export function toySeries(seed, { length = 300, dwell = 50 } = {}) {
  const random = new Random(seed);
  return ['AB', 'AB', 'CD', 'BCD'].map((cycle) => {
    const states = Array.from({ length }, (_, step) => cycle[Math.floor(step / dwell) % cycle.length]);
    const rows = states.map((state) => {
      const [x, y, long, short, angle] = TOY_STATES[state];
      const [along, across] = [long * random.normal(), short * random.normal()];
      return [
        x + along * Math.cos(angle) - across * Math.sin(angle),
        y + along * Math.sin(angle) + across * Math.cos(angle),
      ];
    });
    return { states, rows };
  });
}
