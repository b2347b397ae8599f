/** Its faces are included. A point is a box whose corners are equal. */
export interface Box {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

export function boxAt(values: readonly number[]): Box {
  return { low: values, high: values };
}

export function joinBoxes(one: Box | undefined, other: Box): Box {
  if (!one) return other;
  return {
    low: one.low.map((low, axis) => Math.min(low, other.low[axis])),
    high: one.high.map((high, axis) => Math.max(high, other.high[axis])),
  };
}

/** Between their nearest points, with each axis counted in units of its scale. */
export function gapBetween(one: Box, other: Box, scales: readonly number[]): number {
  let sum = 0;
  for (let axis = 0; axis < scales.length; axis++) {
    const gap = Math.max(0, one.low[axis] - other.high[axis], other.low[axis] - one.high[axis]) / scales[axis];
    sum += gap * gap;
  }
  return Math.sqrt(sum);
}

export function sidesOf({ low, high }: Box, scales: readonly number[]): number[] {
  return scales.map((scale, axis) => (high[axis] - low[axis]) / scale);
}

export function centreOf({ low, high }: Box): Box {
  return boxAt(low.map((value, axis) => (value + high[axis]) / 2));
}
