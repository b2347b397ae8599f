import { expect, it } from 'vitest';
import { seriesOf } from '../../scripts/model/synthetic.js';
import { Random } from '../../src/algorithms/common/random.js';
import { Model } from '../../src/model/model.js';
import { Network } from '../../src/model/training/network.js';
import { train } from '../../src/model/training/train.js';
import { ar2Bits, noisyMap, TRAINING } from './processes.js';

function randomNetwork(random) {
  const network = new Network(8, random);
  for (const { weights } of network.layers) weights.set(weights.map(() => 0.2 * random.normal()));
  return network;
}

it.each([
  [40, 41],
  [20, 35],
])('the gradients for bins %d to %d are those of finite differences', (from, to) => {
  const random = new Random(from);
  const network = randomNetwork(random);
  const context = Array.from({ length: 32 }, () => 3 * random.normal());
  const logSum = (logits) => Math.log(logits.reduce((sum, logit) => sum + Math.exp(logit), 0));
  const loss = () => logSum(network.forward(context)) - logSum(network.logits.subarray(from, to));
  network.forward(context);
  network.backward(from, to);
  for (const { weights, gradients } of network.layers) {
    expect(gradients.some((gradient) => Math.abs(gradient) > 1e-3)).toBe(true);
    for (const [at, weight] of weights.entries()) {
      const [above, below] = [1e-6, -1e-6, 0].map((nudge) => {
        weights[at] = weight + nudge;
        return loss();
      });
      expect(gradients[at]).toBeCloseTo((above - below) / 2e-6, 6);
    }
  }
});

it("ONNX Runtime gives the trainer's own logits", () => {
  const random = new Random(2);
  const network = randomNetwork(random);
  const model = new Model(network.toOnnx());
  for (const size of [0, 0.1, 1, 10, 100]) {
    const context = Float32Array.from({ length: 32 }, () => size * random.normal());
    const expected = network.forward(context);
    for (const [bin, logit] of model.run(context, 1).entries()) expect(logit).toBeCloseTo(expected[bin], 3);
  }
});

it('comes within 0.15 bit of a true AR(2) process, and stays above it', () => {
  const { model, truth } = ar2Bits(4000, 5000, 1);
  expect(model - truth).toBeLessThan(0.15);
  expect(model - truth).toBeGreaterThan(-0.02);
});

it('beats the linear baseline on a nonlinear map', () => {
  const [{ model, linear }] = train([noisyMap(3000, 1)], { ...TRAINING, rounds: 15 }).scores;
  expect(linear - model).toBeGreaterThan(0.5);
});

it('stops early when there is nothing to learn', () => {
  const random = new Random(1);
  const noise = Array.from({ length: 1000 }, () => random.normal());
  expect(train([seriesOf('noise', noise)], TRAINING).rounds).toBeLessThan(25);
});

it('gives the same file for the same seed only', () => {
  const [first, again, other] = [1, 1, 2].map((seed) =>
    Buffer.from(train([noisyMap(600, 1)], { seed, hiddenUnits: 8, rounds: 3 }).network.toOnnx()),
  );
  expect([first.equals(again), first.equals(other)]).toEqual([true, false]);
});
