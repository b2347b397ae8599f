import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';

export const PREDICTIVE = ['forecast', 'surprisal', 'neighbours'];
export const [CALM_READINGS, ALLOWED_READINGS] = [5000, 100];

const SHAPES = [
  (phase) => Math.sin(2 * Math.PI * phase),
  (phase) => 2 * (phase < 0.7 ? phase / 0.7 : (1 - phase) / 0.3) - 1,
  (phase) => Math.tanh(4 * Math.sin(2 * Math.PI * phase)),
];

/** A noisy cycle whose shape, length and noise go by the seed, and whose readings come in random order at the end. */
export function shuffledCycle(seed) {
  const random = new Random(seed);
  const [period, noise] = [12 + 88 * random.uniform(), 0.02 + 0.13 * random.uniform()];
  const reading = (_, step) => 20 + SHAPES[seed % SHAPES.length]((step / period) % 1) + noise * random.normal();
  const values = Array.from({ length: CALM_READINGS + 1000 }, reading);
  const tail = values.splice(CALM_READINGS);
  random.shuffle(tail);
  return [...values, ...tail.slice(0, ALLOWED_READINGS)];
}

/** Plays each series as a device of its own, a reading a second, and gives the events of each. */
export function eventsOf(detector, series, options = true) {
  const events = series.map(() => []);
  const onEvent = (event) => events[event.device].push(event);
  const onWarning = (message) => {
    throw new Error(message);
  };
  const settings = { timeZone: 'UTC', detectors: { [detector]: options } };
  const engine = new Engine(settings, { onEvent, onWarning, only: [detector] });
  for (let step = 0; step < series[0].length; step++) {
    for (const [device, values] of series.entries()) {
      engine.ingest({
        device: String(device),
        timeMs: Date.UTC(2026, 0, 5) + 1000 * step,
        values: { x: values[step] },
      });
    }
  }
  return events;
}

export function raisedSamples(events) {
  return events.filter(({ event }) => event === 'raised').map(({ sample }) => sample);
}
