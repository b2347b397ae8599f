import type { Random } from '../common/random.js';
import { accepts, drawByLogWeight } from './draws.js';
import { type HmmData, type Hyperparameters, type Labelling, labellingOf, logJoint } from './labelling.js';
import { drawPath } from './markov.js';
import { addedSums, addPoint, emptySums } from './normal-inverse-wishart.js';
import { logDensitiesOf, randomWindow } from './state-moves.js';

const SPLIT_SHARE = 2 / 3;
const SPLIT_ROUNDS = 3;
const SWITCH = 1e-3;
const STICKY_PAIR = Float64Array.of(1 - SWITCH, SWITCH, SWITCH, 1 - SWITCH);

/** Shares a state's samples between it and a new one, by a two-state chain that starts from two of its windows. */
function split({ series, prior }: HmmData, { paths, sums }: Labelling, state: number, random: Random): Uint8Array[] {
  const size = prior.dimensions;
  const members = new Float64Array(sums[state][0] * size);
  const eachMember = (visit: (index: number, step: number, member: number) => void): void => {
    let member = 0;
    for (const [index, path] of paths.entries()) {
      for (let step = 0; step < path.length; step++) if (path[step] === state) visit(index, step, member++);
    }
  };
  eachMember((index, step, member) => {
    for (let axis = 0; axis < size; axis++) members[member * size + axis] = series[index][step * size + axis];
  });
  let halves = [0, 1].map(() => randomWindow(members, prior, random).sums);
  let sides: Uint8Array;
  for (let round = 0; round < SPLIT_ROUNDS; round++) {
    const densities = halves.map((half) => logDensitiesOf(prior.gaussian(half), members));
    sides = drawPath(densities, STICKY_PAIR, random);
    halves = halves.map(() => emptySums(size));
    for (let member = 0; member < sides.length; member++) addPoint(halves[sides[member]], members, member * size, size);
  }
  const proposed = paths.map((path) => path.slice());
  eachMember((index, step, member) => {
    if (sides[member] === 1) proposed[index][step] = sums.length;
  });
  return proposed;
}

/** Joins a state with a partner, chosen by how much likelier their samples are together than apart. */
function merge({ prior }: HmmData, { paths, sums }: Labelling, state: number, random: Random): Uint8Array[] {
  const logWeights = sums.map((other, partner) =>
    partner === state
      ? Number.NEGATIVE_INFINITY
      : prior.logMarginal(addedSums(sums[state], other)) - prior.logMarginal(other),
  );
  const partner = drawByLogWeight(logWeights, random);
  return paths.map((path) => path.map((label) => (label === partner ? state : label)));
}

/** One proposal, judged by the joint probability alone: leaving out the proposals' odds makes this a search. */
export function splitOrMerge(
  data: HmmData,
  labelling: Labelling,
  hyperparameters: Hyperparameters,
  random: Random,
): Labelling {
  const count = labelling.sums.length;
  const splits = count < data.maxStates && (count === 1 || random.uniform() < SPLIT_SHARE);
  if (!splits && count === 1) return labelling;
  const proposed = labellingOf(data, (splits ? split : merge)(data, labelling, random.below(count), random));
  const logRatio = logJoint(data, proposed, hyperparameters) - logJoint(data, labelling, hyperparameters);
  return accepts(logRatio, random) ? proposed : labelling;
}
