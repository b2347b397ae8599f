// ONNX inference by batch size, memory over 2 million inferences, and the time that training takes.
// Usage: tsx scripts/bench/onnx.ts
import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { Random } from '../../src/algorithms/common/random.js';
import { MOST_BATCH, openModel } from '../../src/model/model.js';
import { train } from '../../src/model/training/train.js';
import { noisyMap, TRAINING } from '../../test/model/processes.js';
import { cpuMicroseconds } from './cpu.js';

const INFERENCES = 2_000_000;

function memoryText(): string {
  const anonymousKiB = Number(/RssAnon:\s+(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]);
  return `${(process.memoryUsage.rss() / 1e6).toFixed(1)} MB (${(anonymousKiB * 1.024e-3).toFixed(1)} anonymous)`;
}

const baseline = cpuMicroseconds(() => JSON.parse('{"temperature":-18.4,"humidity":61,"battery":87}'), 500_000);
console.log(`JSON.parse: ${baseline.toFixed(2)} µs\nRSS without ONNX Runtime: ${memoryText()}`);
const model = openModel(undefined);
const random = new Random(1);
const contexts = Float32Array.from({ length: MOST_BATCH * model.contextLength }, () => random.normal());
for (const batch of [1, 8, MOST_BATCH]) {
  const each = cpuMicroseconds(() => model.run(contexts, batch), 3000) / batch;
  console.log(`batch ${batch}: ${each.toFixed(2)} µs a signal (${(each / baseline).toFixed(1)} × JSON.parse)`);
}

// Small batches of changing size, since a leak would be one of each call.
for (let [done, calls, shown] = [0, 0, 0]; done < INFERENCES; calls++) {
  const batch = 1 + (calls % 7);
  model.run(contexts, batch);
  done += batch;
  if (calls % 1000 === 0) await setImmediate();
  if (done < shown + INFERENCES / 4) continue;
  shown += INFERENCES / 4;
  console.log(`RSS after ${shown} inferences in ${calls} calls: ${memoryText()}`);
}

const series = noisyMap(100_000, 1);
let rounds = 0;
const seconds = cpuMicroseconds(() => ({ rounds } = train([series], TRAINING))) / 1e6;
console.log(`training on 100,000 readings: ${seconds.toFixed(1)} s for ${rounds} rounds`);
