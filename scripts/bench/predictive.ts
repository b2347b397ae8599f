// CPU time and memory of the predictive detectors at their defaults, beside a JSON.parse of a small message.
import { Random } from '../../src/algorithms/common/random.js';
import { sizeInBytes } from '../../src/core/snapshot.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { cpuMicroseconds } from './cpu.js';

const READINGS = 400_000;
const random = new Random(1);
const values = Float64Array.from({ length: READINGS }, (_, step) => Math.sin(step / 8) + 0.2 * random.normal());

function microsecondsEach(work: (step: number) => void): number {
  const warmUp = READINGS / 4;
  cpuMicroseconds(work, warmUp);
  return cpuMicroseconds((step) => work(warmUp + step), READINGS - warmUp);
}

const baseline = microsecondsEach(() => JSON.parse('{"temperature":-18.4,"humidity":61,"battery":87}'));
console.log(`JSON.parse: ${baseline.toFixed(2)} µs`);
for (const definition of DETECTORS) {
  if (definition.scope !== 'signal' || !['forecast', 'neighbours', 'surprisal'].includes(definition.name)) continue;
  const options = definition.options.parse({});
  const detector = definition.create(options, { seed: 1, shared: definition.load?.(options) });
  const evidence = new Float64Array(definition.channels.length);
  const moment = { timeMs: 0.5, localTimeMs: 0.5, intervalMs: 1000, sample: 0, holding: false, effort: 1 };
  const sample = { ...moment, value: 0.5, resolution: 1e-6, isSwitch: false, usualLow: -2, usualHigh: 2 };
  const each = microsecondsEach((step) => {
    sample.timeMs = sample.localTimeMs = 1.8e12 + 1000 * step;
    sample.sample = step;
    sample.value = values[step];
    detector.update(sample, evidence);
  });
  const ratio = (each / baseline).toFixed(1);
  console.log(
    `${definition.name}: ${each.toFixed(2)} µs a reading (${ratio} × JSON.parse), ${sizeInBytes(detector)} B`,
  );
}
