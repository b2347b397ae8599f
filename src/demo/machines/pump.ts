import { type Machine, rounded, type Simulation } from '../machine.js';

const [DRY_BEARING, CAVITATION] = [0, 1];

export const pump: Machine = {
  topic: 'plant/pump',
  description: 'a pump with a bearing temperature, a flow and a current',
  units: { 'bearing.temp': '°C', flow: 'l/min', current: 'A' },
  faults: [
    {
      story: 'the bearing loses its grease',
      repair: 'the bearing is greased',
      startStep: 240,
      durationSteps: 400,
      kinds: ['level-shift', 'drift', 'spike'],
    },
    {
      story: 'the pump starts to cavitate',
      repair: 'the inlet strainer is cleaned',
      startStep: 3400,
      durationSteps: 600,
      kinds: ['noise', 'spike'],
    },
  ],
  simulate(random): Simulation {
    let excessHeat = 0;
    return (_step, fault) => {
      excessHeat += 0.25 * ((fault?.index === DRY_BEARING ? 12 : 0) - excessHeat);
      return {
        bearing: { temp: rounded(61.2 + excessHeat + 0.3 * random.normal(), 1) },
        flow: rounded(32 + (fault?.index === CAVITATION ? 2.5 : 0.25) * random.normal(), 2),
        current: rounded(4.1 + 0.04 * random.normal(), 2),
      };
    };
  },
};
