import type { Random } from '../../algorithms/common/random.js';
import { type Machine, rounded, type Simulation } from '../machine.js';

/** Each signal's usual value, its deviation, and how it follows the demand, the weather and the cooling water. */
const SIGNALS: Readonly<Record<string, readonly [number, number, readonly number[]]>> = {
  current: [84, 6, [0.98, 0.2, 0]],
  speed: [2400, 150, [1, 0, 0]],
  airFlow: [7.5, 0.6, [0.92, -0.39, 0]],
  vibration: [2.8, 0.2, [0.96, 0, 0.28]],
  outletPressure: [7.2, 0.15, [-0.87, -0.49, 0]],
  inletTemp: [21, 2, [0, 1, 0]],
  motorTemp: [68, 3, [0.6, 0.8, 0]],
  dewPoint: [3, 0.5, [0, 0.8, 0.6]],
  waterInTemp: [16, 1.2, [0, 0, 1]],
  waterOutTemp: [29, 1.6, [0.6, 0, 0.8]],
  oilTemp: [74, 2.5, [0.48, 0.36, 0.8]],
  oilPressure: [3.1, 0.1, [0.36, -0.48, -0.8]],
};
const LOOSE_SIGNAL = 'oilPressure';
const NOISE = 0.1;
const PERSISTENCE = 0.8;

function wander(factors: number[], random: Random): number[] {
  return factors.map((factor) => PERSISTENCE * factor + Math.sqrt(1 - PERSISTENCE ** 2) * random.normal());
}

export const compressor: Machine = {
  topic: 'plant/compressor',
  description: 'a compressor whose twelve signals follow the demand, the weather and the cooling water',
  units: {
    ...{ current: 'A', speed: 'rpm', airFlow: 'm³/min', vibration: 'mm/s', outletPressure: 'bar', oilPressure: 'bar' },
    ...{ inletTemp: '°C', motorTemp: '°C', dewPoint: '°C', waterInTemp: '°C', waterOutTemp: '°C', oilTemp: '°C' },
  },
  faults: [
    {
      story: 'the oil pressure sensor comes loose, yet stays within its usual range',
      repair: 'the oil pressure sensor is tightened',
      startStep: 1400,
      durationSteps: 500,
      kinds: ['relation'],
    },
  ],
  simulate(random): Simulation {
    // The loose sensor follows factors of its own, so nothing about it alone changes.
    let [factors, ownFactors] = [0, 1].map(() => [random.normal(), random.normal(), random.normal()]);
    return (_step, fault) => {
      factors = wander(factors, random);
      if (fault) ownFactors = wander(ownFactors, random);
      const fields = Object.entries(SIGNALS).map(([name, [usual, deviation, loadings]]) => {
        const causes = fault && name === LOOSE_SIGNAL ? ownFactors : factors;
        const size = loadings.reduce((sum, loading, at) => sum + loading * causes[at], NOISE * random.normal());
        return [name, rounded(usual + deviation * size, 3)];
      });
      return Object.fromEntries(fields);
    };
  },
};
