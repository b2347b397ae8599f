import { type Machine, rounded, type Simulation } from '../machine.js';

const [LEAK, FLAT_BATTERY] = [0, 1];

export const tank: Machine = {
  topic: 'plant/tank',
  description: 'a battery-powered sensor on a tank, with a level and a leak contact',
  units: { level: 'm' },
  faults: [
    {
      story: 'water reaches the leak contact',
      repair: 'the floor is mopped',
      startStep: 2200,
      durationSteps: 400,
      kinds: ['level-shift', 'spike'],
    },
    {
      story: 'the battery runs flat',
      repair: 'the battery is changed',
      startStep: 5400,
      durationSteps: 600,
      kinds: ['silent'],
    },
  ],
  simulate(random): Simulation {
    return (step, fault) => {
      if (step % 2 === 1 || fault?.index === FLAT_BATTERY) return undefined;
      return { level: rounded(1.42 + 0.01 * random.normal(), 3), leak: fault?.index === LEAK };
    };
  },
};
