import { type Machine, rounded, type Simulation } from '../machine.js';

/** Speed, current and vibration while it fills, mixes, kneads and empties. */
const MODES = [
  [20, 0.5, 0.6],
  [140, 6.5, 2.8],
  [60, 11, 1.8],
  [90, 4, 4.2],
];
/** Every one of these is usual in some mode. */
const SLIPPING = [70, 7.5, 3.6];
const DWELL_STEPS = 200;

export const mixer: Machine = {
  topic: 'plant/mixer',
  description: 'a mixer that fills, mixes, kneads and empties, with a speed, a current and a vibration',
  units: { speed: 'rpm', current: 'A', vibration: 'mm/s' },
  faults: [
    {
      story: "the mixer's belt slips, with every signal still in its usual range",
      repair: 'the belt is tightened',
      startStep: 14 * DWELL_STEPS,
      durationSteps: 2 * DWELL_STEPS,
      kinds: ['new-mode'],
    },
  ],
  simulate(random): Simulation {
    let levels = MODES[0];
    return (step, fault) => {
      const targets = fault ? SLIPPING : MODES[Math.floor(step / DWELL_STEPS) % MODES.length];
      levels = levels.map((level, signal) => level + 0.4 * (targets[signal] - level));
      const [speed, current, vibration] = levels;
      return {
        speed: rounded(speed + 1.5 * random.normal(), 0),
        current: rounded(current + 0.15 * random.normal(), 1),
        vibration: rounded(vibration + 0.08 * random.normal(), 1),
      };
    };
  },
};
