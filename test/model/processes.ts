import { seriesOf } from '../../scripts/model/synthetic.js';
import { Random } from '../../src/algorithms/common/random.js';
import { ContextWindow } from '../../src/model/context-window.js';
import { Verdict } from '../../src/model/distribution.js';
import { Model } from '../../src/model/model.js';
import { normalLogits } from '../../src/model/training/baselines.js';
import { BINS } from '../../src/model/training/examples.js';
import { train } from '../../src/model/training/train.js';

export const TRAINING = { seed: 1, hiddenUnits: 32, rounds: 50 };

const ar2Mean = (last, before) => 1.2 * last - 0.6 * before;

function ar2(length, seed) {
  const random = new Random(seed);
  const values = [0, 0];
  while (values.length < length) values.push(ar2Mean(values.at(-1), values.at(-2)) + random.normal());
  return seriesOf('ar2', values);
}

/** The logistic map in its chaotic range, seen through noise. */
export function noisyMap(length, seed) {
  const random = new Random(seed);
  let state = 0.1 + 0.8 * random.uniform();
  const next = () => {
    state = 3.9 * state * (1 - state);
    return state + 0.02 * random.normal();
  };
  return seriesOf('map', Array.from({ length }, next));
}

/** Mean surprisal on fresh AR(2) data: of a model trained on `length` readings, through ONNX Runtime, and of the truth. */
export function ar2Bits(length, freshLength, seed) {
  const model = new Model(train([ar2(length, seed)], TRAINING).network.toOnnx());
  const { values } = ar2(freshLength, 1000 + seed);
  const window = new ContextWindow(model.contextLength, model.conventions);
  const [context, verdict] = [new Float32Array(model.contextLength), new Verdict()];
  let [modelBits, trueBits, count] = [0, 0, 0];
  for (const [at, value] of values.entries()) {
    if (window.isReady) {
      window.write(context, 0);
      model.form.judge(model.run(context, 1), window.targetOf(value), 0, verdict);
      modelBits += verdict.surprisalBits;
      const truth = normalLogits(window.targetOf(ar2Mean(values[at - 1], values[at - 2])), 1 / window.scale, 0);
      trueBits -= truth[BINS.binOf(window.targetOf(value))] * Math.LOG2E;
      count++;
    }
    window.push(value, 0);
  }
  return { model: modelBits / count, truth: trueBits / count };
}
