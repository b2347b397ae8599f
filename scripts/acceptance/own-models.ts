// What self-training adds to the alerts on machines that are sound, and what it costs.
// Usage: tsx scripts/acceptance/own-models.ts [READINGS]
import { Random } from '../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../src/core/alert.js';
import { Engine } from '../../src/engine/engine.js';
import { fitOwnModel } from '../../src/model/own/fit.js';
import { completed } from '../../src/model/own/sliced.js';
import { hasWaveform } from '../../src/model/own/waveform.js';
import { TrainingEngine } from '../../src/training/engine.js';
import { noise, press } from '../../test/training/signals.js';
import { cpuMicroseconds } from '../bench/cpu.js';
import { report } from './report.js';

const READINGS = Number(process.argv[2] ?? 60_000);

function thermostat(): number[] {
  const random = new Random(1);
  let [value, isOn] = [5, false];
  return Array.from({ length: READINGS }, (_, at) => {
    isOn = value > 6 || (isOn && value > 3);
    value += (isOn ? -0.13 : 0.05 + 0.015 * Math.sin(at / 4000)) + 0.01 * random.normal();
    return Math.round(16 * value) / 16;
  });
}

const strokes = (shape?: (value: number, phase: number, at: number) => number): number[] => press(READINGS, { shape });
const [quick, slow] = [press(READINGS, { strokeReadings: 25 }), press(READINGS, { strokeReadings: 60 })];
const MACHINES: Record<string, () => number[]> = {
  'a steady press': strokes,
  'a press that rests for a third of the time': () => strokes((value, _, at) => (at % 15_000 < 10_000 ? value : 0)),
  'a press with short pauses': () => strokes((value, _, at) => (at % 3100 < 2800 ? value : 0)),
  'a press whose load wanders': () => strokes((value, _, at) => value * (1 + 0.3 * Math.sin(at / 5000))),
  'a press with two speeds': () => quick.map((value, at) => (at % 12_000 < 6000 ? value : slow[at])),
  'a coarse sensor on a thermostat': thermostat,
};

function play(Kind: typeof Engine, values: readonly number[]): { alerts: AlertEvent[]; engine: Engine } {
  const alerts: AlertEvent[] = [];
  const onEvent = (event: AlertEvent): void => {
    if (event.event === 'raised' && event.severity !== 'info') alerts.push(event);
  };
  const engine = new Kind({ timeZone: 'UTC' }, { onEvent });
  for (const [row, x] of values.entries()) engine.ingest({ device: 'd', timeMs: 1000 * row, values: { x }, row });
  return { alerts, engine };
}

for (const [name, make] of Object.entries(MACHINES)) {
  const [plain, trained] = [Engine, TrainingEngine].map((Kind) => play(Kind, make()).alerts);
  const told = trained.map(({ sample, detectors }) => `${sample} ${detectors.join('+')}`).join(', ');
  report(
    trained.length <= plain.length + 1,
    `${name}: ${trained.length} alerts, ${plain.length} without models (${told})`,
  );
}

const baseline = cpuMicroseconds(() => JSON.parse('{"temperature":-18.4,"humidity":61,"battery":87}'), 500_000);
const [hiss, recording] = [Float32Array.from(noise(1024)), Float32Array.from(press(8192))];
console.log(`JSON.parse: ${baseline.toFixed(2)} µs`);
console.log(
  `the test for a waveform: ${(cpuMicroseconds(() => completed(hasWaveform(hiss)), 20) / 1e3).toFixed(1)} ms`,
);
console.log(`training: ${(cpuMicroseconds(() => completed(fitOwnModel(recording, 0)), 3) / 1e3).toFixed(0)} ms`);
for (const [name, values] of Object.entries({ noise: noise(60_000), 'a press': press(60_000) })) {
  const costs = [Engine, TrainingEngine].map((Kind) => {
    const { engine } = play(Kind, values.slice(0, 10_000));
    let row = 10_000;
    const next = (): void => engine.ingest({ device: 'd', timeMs: 1000 * row, values: { x: values[row++] } });
    return `${cpuMicroseconds(next, 20_000).toFixed(1)} µs and ${(engine.counters.usedBytes / 1024).toFixed(0)} KiB`;
  });
  console.log(`a reading of ${name}, once a second: ${costs[1]}, against ${costs[0]} without training`);
}
