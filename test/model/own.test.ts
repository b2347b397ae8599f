import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { StudentT, Verdict } from '../../src/model/distribution.js';
import { Model } from '../../src/model/model.js';
import { CONTEXT_READINGS, FORM, OwnNetwork } from '../../src/model/own/network.js';
import { OwnModel } from '../../src/model/own/own-model.js';
import { ReadingQueue } from '../../src/model/own/reading-queue.js';
import { completed } from '../../src/model/own/sliced.js';
import { hasWaveform } from '../../src/model/own/waveform.js';
import { noise, press, series } from '../training/signals.js';
import { gaussianModel, logitsModel } from './graphs.js';
import { noisyMap } from './processes.js';

function judged(form, output, target, grain) {
  const verdict = new Verdict();
  form.judge(output, target, grain, verdict);
  return verdict;
}

function randomNetwork(random) {
  const network = new OwnNetwork(3, random);
  for (const { weights } of network.layers) weights.set(weights.map(() => 0.2 * random.normal()));
  network.startFrom(noise(9), 0.3);
  return network;
}

function sumsOf(values) {
  const sums = new Float64Array(values.length + 1);
  for (const [at, value] of values.entries()) sums[at + 1] = sums[at] + value;
  return sums;
}

describe("Student's t", () => {
  it.each([3, 5, 30])('with %d degrees sums to 1, and its entropy is its mean surprisal', (degrees) => {
    const form = new StudentT(degrees);
    const cells = Array.from({ length: 6001 }, (_, at) => judged(form, [0.3, Math.log(4)], (at - 3000) / 20, 0.05));
    const sum = (term) => cells.reduce((total, { surprisalBits: bits }) => total + term(bits), 0);
    expect(sum((bits) => 2 ** -bits)).toBeCloseTo(1, 3);
    expect(sum((bits) => bits * 2 ** -bits)).toBeCloseTo(cells[0].entropyBits, 2);
  });

  it('has the central 99% of the tables', () => {
    expect(judged(new StudentT(5), [0, 0], 0, 0).high).toBeCloseTo(4.032, 3);
  });

  it('is for models with a mean', () => {
    expect(new Model(gaussianModel(), { degrees: 4 }).form).toMatchObject({ degrees: 4 });
    expect(() => new Model(logitsModel(), { degrees: 4 })).toThrow(/degrees are given/);
  });
});

describe('the network', () => {
  it.each([0, 0.5])('has the gradients of finite differences, with a grain of %d', (grain) => {
    const network = randomNetwork(new Random(1));
    network.look(sumsOf(noise(CONTEXT_READINGS)), CONTEXT_READINGS);
    const loss = () => judged(FORM, network.forward(), 0.7, grain).surprisalBits * Math.LN2;
    network.forward();
    network.backward(0.7, grain);
    for (const { weights, gradients } of network.layers) {
      expect(gradients.some((gradient) => Math.abs(gradient) > 1e-3)).toBe(true);
      for (const [at, weight] of weights.entries()) {
        const [above, below] = [1e-6, -1e-6, 0].map((nudge) => {
          weights[at] = weight + nudge;
          return loss();
        });
        expect(gradients[at]).toBeCloseTo((above - below) / 2e-6, 5);
      }
    }
  });

  it("gives the trainer's own bits through ONNX Runtime, however the readings are batched", () => {
    const [network, step] = [randomNetwork(new Random(2)), 0.02];
    const model = new Model(network.toOnnx(step), {}, true);
    const steps = series(200, (random, last, at) => last + (at === 150 ? 30 : random.normal()));
    const [queue, random, bits] = [new ReadingQueue(), new Random(3), []];
    for (const [at, value] of steps.entries()) {
      queue.push(1e4 + step * value);
      if (queue.isFull || (queue.waiting > 0 && random.below(8) === 0) || at === steps.length - 1)
        queue.judge(model, 0.1, ({ surprisalBits }) => bits.push(surprisalBits));
    }
    expect(bits).toHaveLength(steps.length - CONTEXT_READINGS);
    for (const [index, found] of bits.entries()) {
      const at = CONTEXT_READINGS + index;
      network.look(sumsOf(steps), at);
      expect(found).toBeCloseTo(judged(FORM, network.forward(), steps[at] - steps[at - 1], 0.1).surprisalBits, 2);
    }
  });
});

describe('the test for a waveform', () => {
  const passes = (values) => completed(hasWaveform(Float32Array.from(values)));

  it.each([12, 40, 200])('passes strokes of %d readings, also across a break', (strokeReadings) => {
    expect(passes(press(1024, { strokeReadings }).with(500, Number.NaN))).toBe(true);
  });

  it('fails a regular flicker', () => {
    const flicker = Float32Array.from({ length: 1024 }, (_, at) => (at % 10 < 3 ? 0.1 : 0));
    expect([0.001, 0.1].map((resolution) => completed(hasWaveform(flicker, resolution)))).toEqual([true, false]);
  });

  it('passes a rule that never repeats', () => {
    expect(passes(noisyMap(1024, 1).values)).toBe(true);
  });

  it.each(
    Object.entries({
      noise: (random) => random.normal(),
      'a random walk': (random, last) => last + random.normal(),
      'an autoregression': (random, last) => 0.9 * last + random.normal(),
      'a constant': () => 7,
      "a room's day, by the minute": (random, _, at) => Math.round(20 * Math.sin(at / 229) + 0.3 * random.normal()),
      'two boilings of a kettle': (_random, _last, at) => (at % 500 > 300 && at % 500 < 320 ? 2000 : 0),
    }),
  )('fails %s', (_, next) => {
    expect([1, 2, 3].filter((seed) => passes(series(1024, next, seed)))).toEqual([]);
  });
});

describe('a stored model of version 1', () => {
  const file = readFileSync(
    new URL('../training/fixtures/v1/models/plant-press-force-d3be346ee19d.onnx', import.meta.url),
  );

  it('says whose it is', () => {
    expect(new OwnModel(file)).toMatchObject({ device: 'plant/press', signal: 'force' });
  });

  it('is refused when it is cut short, or any byte of it has changed', () => {
    const random = new Random(1);
    for (const at of [0, file.length - 1, ...Array.from({ length: 30 }, () => random.below(file.length))]) {
      expect(() => new OwnModel(file.subarray(0, at))).toThrow(/damaged/);
      expect(() => new OwnModel(Uint8Array.from(file).with(at, file[at] ^ 1))).toThrow(/damaged/);
    }
  });
});
