import { Random } from '../../../src/algorithms/common/random.js';

/** 80% from ten unit Gaussians in a cube of side 50, the rest uniform; rounded if there is a step. */
export function gaussiansInCube(seed, step = 0) {
  const random = new Random(seed);
  const anywhere = () => [0, 0, 0].map(() => 50 * random.uniform());
  const centres = Array.from({ length: 10 }, anywhere);
  return () => {
    const point = random.uniform() < 0.2 ? anywhere() : centres[random.below(10)].map((at) => at + random.normal());
    return step ? point.map((value) => step * Math.round(value / step)) : point;
  };
}

export function squaredDistance(first, second) {
  let sum = 0;
  for (let axis = 0; axis < first.length; axis++) sum += (first[axis] - second[axis]) * (first[axis] - second[axis]);
  return sum;
}
