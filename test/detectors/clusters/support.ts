import assert from 'node:assert';
import { Random } from '../../../src/algorithms/common/random.js';
import { clusters } from '../../../src/detectors/clusters/index.js';
import { Engine } from '../../../src/engine/engine.js';

/** Feeds a detector as the engine would, and notes the readings at which its verdicts rise. */
export function watch(width, options = {}) {
  const create = (signals) =>
    clusters.create(clusters.options.parse(options), { width: signals, seed: 1, shared: undefined });
  const signals = Array.from({ length: 64 }, (_, axis) => ({ name: `s${axis}`, unit: '' }));
  const resolutions = new Float64Array(64);
  const evidence = new Float64Array(2);
  const allFresh = new Uint8Array(64).fill(1);
  const frame = { values: new Float64Array(64), fresh: allFresh, resolutions, effort: 1, sample: 0 };
  const watcher = {
    detector: create(width),
    alerts: [],
    notices: [],
    isOpen: false,
    frame,
    describe: () => watcher.detector.describe(signals),
    widen(wider) {
      const narrower = watcher.detector;
      watcher.detector = create(wider);
      watcher.detector.inherit(narrower);
    },
    feed(values, fresh = allFresh) {
      for (let axis = 0; axis < values.length; axis++) {
        const step = frame.sample > 0 ? Math.abs(values[axis] - frame.values[axis]) : 0;
        if (step > 0 && (resolutions[axis] === 0 || step < resolutions[axis])) resolutions[axis] = step;
        frame.values[axis] = values[axis];
      }
      frame.fresh = fresh;
      watcher.detector.update(frame, evidence.fill(Number.NaN));
      const event = (channel) => ({ sample: frame.sample, ...watcher.detector.explain(channel, signals) });
      if (evidence[0] >= 1 && !watcher.isOpen) watcher.alerts.push(event(0));
      if (evidence[1] >= 1) watcher.notices.push(event(1));
      watcher.isOpen = evidence[0] >= 1;
      frame.sample++;
    },
  };
  return watcher;
}

/** The last is inside every signal's usual range. */
export const CENTRES = [
  [2, 20, 100],
  [10, 28, 400],
  [18, 45, 250],
  [6, 55, 700],
  [15, 25, 600],
];
const NOISE = [0.25, 0.6, 8];
const STEPS = [0.1, 0.5, 5];

/** A quantised machine. `lag` is the time constant of its transitions, and `ramp` their length if they are straight. */
export function machine(seed, { lag = 0, ramp = 0, noise = 1, centres = CENTRES } = {}) {
  const random = new Random(seed);
  let level = centres[0];
  let mode = 0;
  const self = {
    *stay(next, readings = 200 + random.below(400)) {
      mode = next;
      const start = level;
      for (let step = 1; step <= readings; step++) {
        const done = ramp ? Math.min(1, step / ramp) : 1 - Math.exp(-step / lag);
        level = centres[mode].map((target, axis) => start[axis] + done * (target - start[axis]));
        yield level.map(
          (x, axis) => STEPS[axis % 3] * Math.round((x + noise * NOISE[axis % 3] * random.normal()) / STEPS[axis % 3]),
        );
      }
    },
    *threeRounds() {
      for (let visit = 0; visit < 12; visit++) yield* self.stay(visit % 4);
    },
    anotherMode: () => (mode + 1 + random.below(3)) % 4,
    *transitions(count) {
      for (let visit = 0; visit < count; visit++) yield* self.stay(self.anotherMode());
    },
  };
  return self;
}

const wander = (memory, shock) => (random) => {
  let level = 0;
  return () => {
    level = memory * level + shock(random);
    return level;
  };
};
const gaussian = (random) => random.normal();
const cauchy = (random) => Math.tan(Math.PI * (random.uniform() - 0.5));
const student = (random) =>
  random.normal() / Math.sqrt((random.normal() ** 2 + random.normal() ** 2 + random.normal() ** 2) / 3);
const daily = (shape) => (random) => {
  const phase = random.uniform();
  return (step) => shape(Math.sin(2 * Math.PI * (step / 1440 + phase)), random);
};

/** Makers of one healthy signal, at a reading a minute. */
export const HEALTHY = {
  'white noise': wander(0, gaussian),
  'AR(1) at 0.99': wander(0.99, gaussian),
  'random walk': wander(1, gaussian),
  'heavy-tailed walk': wander(1, student),
  'heavy tails': wander(0, cauchy),
  'daily cycle': daily((sun, random) => 10 * sun + 0.1 * random.normal()),
  'smooth daily cycle': daily((sun) => 10 * sun),
  daylight: daily((sun, random) => Math.round(Math.max(0, sun) * (1000 + 20 * random.normal()))),
  'coarse steps': daily((sun, random) => Math.round(2 * sun + 0.1 * random.normal())),
  'coarse walk': (random) => {
    const next = wander(1, gaussian)(random);
    return () => Math.round(next() / 20);
  },
  thermostat: (random) => {
    const period = 30 + random.below(170);
    return (step) => Math.round(10 * (Math.abs((step % period) / period - 0.3) * 4 + 0.05 * random.normal())) / 10;
  },
  'thermostat power': (random) => {
    const period = 30 + random.below(170);
    let left = 0;
    let isOn = random.uniform() < 0.5;
    return () => {
      if (--left < 0) {
        isOn = !isOn;
        left = period * (isOn ? 0.3 : 0.7) * (0.8 + 0.4 * random.uniform());
      }
      return isOn ? Math.round(1500 + 10 * random.normal()) : 0;
    };
  },
};

export function* healthy(kinds, readings, seed) {
  const random = new Random(seed);
  const signals = kinds.map((kind) => HEALTHY[kind](random));
  for (let step = 0; step < readings; step++) yield signals.map((next) => next(step));
}

/** An engine that watches the machine, and throws at any warning. */
export function gateway(settings = {}, only?) {
  const events = [];
  const modes = [];
  const engine = new Engine(settings, {
    only,
    onEvent: (event) => events.push(event),
    onMode: (_, mode) => modes.push(mode.id),
    onWarning: assert.fail,
  });
  let sample = 0;
  /** Gives the events that the readings caused, each with its delay in readings. */
  const feed = (readings) => {
    const start = sample;
    for (const [current, temperature, speed] of readings) {
      engine.ingest({ device: 'mixer', timeMs: 1.8e12 + 1000 * sample++, values: { current, temperature, speed } });
    }
    return events.splice(0).map((event) => ({ ...event, delay: event.sample - start }));
  };
  return { engine, feed, modes, description: () => engine.describe('mixer', 'clusters') };
}

export const raised = (events) => events.filter(({ event }) => event === 'raised').map(({ summary }) => summary);
