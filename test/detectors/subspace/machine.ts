import { Random } from '../../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../../src/core/alert.js';
import { Engine } from '../../../src/engine/engine.js';

export type Values = Record<string, number>;

/**
 * Signals s0, s1, … that follow three hidden factors, with random loadings, units and offsets. A loose signal follows
 * a second set of factors instead, so its own distribution stays as it was.
 */
export function factorMachine(seed: number, { width = 12, persistence = 0.8, noise = 0.2 } = {}) {
  const random = new Random(seed);
  const three = () => [random.normal(), random.normal(), random.normal()];
  const signals = Array.from({ length: width }, () => {
    const loadings = three();
    const unit = 10 ** (4 * random.uniform() - 2);
    return { loadings: loadings.map((each) => each / Math.hypot(...loadings)), unit, offset: 20 * unit };
  });
  let sets = [three(), three()];
  const truth: Values = {};
  const next = (loose: readonly number[] = []): Values => {
    sets = sets.map((set) => set.map((each) => persistence * each + Math.sqrt(1 - persistence ** 2) * random.normal()));
    const values: Values = {};
    for (const [index, { loadings, unit, offset }] of signals.entries()) {
      const sizeFrom = (set: number[]) => loadings.reduce((sum, loading, at) => sum + loading * set[at], 0);
      truth[`s${index}`] = offset + unit * sizeFrom(sets[0]);
      values[`s${index}`] = offset + unit * (sizeFrom(sets[loose.includes(index) ? 1 : 0]) + noise * random.normal());
    }
    return values;
  };
  return { next, truth, units: signals.map(({ unit }) => unit) };
}

/** An engine with one device that reports once a second. */
export function rig(settings = {}, only: string[] | null = ['subspace']) {
  const events: (AlertEvent & { step: number })[] = [];
  let step = 0;
  const engine = new Engine(
    { timeZone: 'UTC', ...settings },
    { only: only ?? undefined, onEvent: (event) => events.push({ ...event, step }) },
  );
  /** `messages` gives one message or several for each step. */
  const feed = (steps: number, messages: (step: number) => Values | Values[]) => {
    const before = events.length;
    for (const end = step + steps; step < end; step++) {
      for (const values of [messages(step)].flat()) {
        engine.ingest({ device: 'machine', timeMs: Date.UTC(2026, 0, 1) + 1000 * step, values });
      }
    }
    return events.slice(before);
  };
  return { engine, feed };
}

/** Whether a loose signal is named first, within 50 readings, by a new `relation` alert. */
export function looseTrial(seed: number, only: string[] | null, machineOptions = {}, learningSteps = 1000) {
  const machine = factorMachine(seed, machineOptions);
  const { feed } = rig({}, only);
  const falseAlerts = feed(learningSteps, () => machine.next()).filter(({ event }) => event === 'raised').length;
  const loose = seed % 12;
  const alert = feed(50, () => machine.next([loose])).find(
    ({ event, kind }) => event !== 'cleared' && kind === 'relation',
  );
  return {
    isNamed: alert?.signals[0] === `s${loose}`,
    delay: (alert?.step ?? Number.NaN) - learningSteps,
    falseAlerts,
    alert,
  };
}
