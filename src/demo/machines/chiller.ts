import { type Machine, rounded, type Simulation } from '../machine.js';

const [RESTING, RUNNING] = [0, 1];
const AMPERES = [0.4, 9.5];
const SPELL_STEPS = [40, 32];
/** Its low-pressure switch cuts each run short, and lets it start again as soon. */
const SHORT_SPELL_STEPS = [4, 3];

/** Every current during its fault is an ordinary one, and so is the average. Only the rhythm is wrong. */
export const chiller: Machine = {
  topic: 'plant/chiller',
  description: "a chiller's compressor that runs and rests in turn, watched by the general ONNX model",
  // The others would tell of the same fault in their own words, and the viewer would not see the model at work.
  rule: {
    detectors: { surprisal: true, level: false, quantile: false, rate: false, forecast: false, neighbours: false },
  },
  units: { current: 'A' },
  faults: [
    {
      story: 'refrigerant leaks, and the compressor starts short-cycling',
      repair: 'the leak is sealed and the refrigerant topped up',
      startStep: 1850,
      durationSteps: 300,
      kinds: ['pattern'],
    },
  ],
  simulate(random): Simulation {
    let [state, stepsLeft] = [RUNNING, 0];
    return (_step, fault) => {
      if (stepsLeft-- === 0) {
        state = state === RUNNING ? RESTING : RUNNING;
        stepsLeft = (fault ? SHORT_SPELL_STEPS : SPELL_STEPS)[state] - 1 + random.below(3);
      }
      return { current: rounded(AMPERES[state] + 0.1 * random.normal(), 1) };
    };
  },
};
