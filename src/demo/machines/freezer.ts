import { type Machine, rounded, type Simulation } from '../machine.js';

const [OPEN_DOOR, LOOSE_PROBE] = [0, 1];
/** What a DS18B20 library reports when the probe does not answer. */
const NO_PROBE = -127;

export const freezer: Machine = {
  topic: 'plant/freezer',
  description: 'a freezer whose thermostat swings its temperature by two degrees',
  units: { temperature: '°C' },
  faults: [
    {
      story: 'the door is left open',
      repair: 'the door is shut',
      startStep: 1200,
      durationSteps: 500,
      kinds: ['level-shift', 'drift', 'spike', 'pattern'],
    },
    {
      story: "the probe's wire comes loose",
      repair: 'the wire is fastened',
      startStep: 4600,
      durationSteps: 400,
      kinds: ['bad-reading'],
    },
  ],
  simulate(random): Simulation {
    let excessHeat = 0;
    return (step, fault) => {
      excessHeat += 0.08 * ((fault?.index === OPEN_DOOR ? 14 : 0) - excessHeat);
      const temperature = -18 + Math.sin((2 * Math.PI * step) / 40) + excessHeat + 0.1 * random.normal();
      return { temperature: fault?.index === LOOSE_PROBE ? NO_PROBE : rounded(temperature, 1) };
    };
  },
};
