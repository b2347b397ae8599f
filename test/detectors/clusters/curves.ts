import { Random } from '../../../src/algorithms/common/random.js';
import { rig } from '../subspace/machine.js';

type Place = [number, number];

/** By a phase from 0 to 1, in deviations of the noise, each with a place beside it that is inside both signals' ranges. */
export const CURVES: Record<string, { at(phase: number): Place; gap(phase: number): Place }> = {
  'inside a ring': { at: (phase) => circle(phase, 40), gap: (phase) => circle(phase, 26) },
  'beside a line': {
    at: (phase) => [50 * toAndFro(phase), 50 * toAndFro(phase)],
    gap: (phase) => [40 * toAndFro(phase) + 7, 40 * toAndFro(phase) - 7],
  },
  'between two loops': {
    at: (phase) => circle(2 * phase, 60 + 10 * Math.tanh(8 * Math.sin(2 * Math.PI * phase))),
    gap: (phase) => circle(0.25 + phase / 2, 60),
  },
  'under an arch': {
    at: (phase) => [50 * toAndFro(phase), 60 * (1 - toAndFro(phase) ** 2)],
    gap: (phase) => [10 * toAndFro(phase), 35],
  },
};

function circle(phase: number, radius: number): Place {
  return [radius * Math.cos(2 * Math.PI * phase), radius * Math.sin(2 * Math.PI * phase)];
}

function toAndFro(phase: number): number {
  return 4 * Math.abs(phase - Math.floor(phase) - 0.5) - 1;
}

/** A machine goes round a curve eight times. Then it jumps ten times to other parts of it, and once into the gap. */
export function gapTrial(curve: string, options: object, seed: number, lapReadings = 2000) {
  const { at, gap } = CURVES[curve];
  const random = new Random(seed);
  const { feed, engine } = rig({ detectors: { clusters: options } }, ['clusters']);
  const reading = ([x, y]: Place) => ({ x: x + random.normal(), y: y + random.normal() });
  const raised = (events) => events.filter(({ event }) => event === 'raised');
  let phase = random.uniform();
  const travel = (readings: number) =>
    feed(readings, () => {
      phase += 1 / lapReadings;
      return reading(at(phase));
    });
  const ordinary = travel(8 * lapReadings);
  for (let jump = 0; jump < 10; jump++) {
    phase += random.uniform();
    ordinary.push(...travel(lapReadings / 4));
  }
  const place = gap(random.uniform());
  const visit = () => raised(feed(200, () => reading(place)))[0];
  const alert = visit();
  return { falseAlerts: raised(ordinary).length, alert, travel, visit, engine };
}
