/** A gap of up to this many units on one signal counts for nothing, so that many signals' noise cannot add up. */
const SLACK = 1.5;

/** Sums of `excess` over the signals. One signal alone reaches them at 2.5 and at 4 units. */
export const MOVED = 1;
export const APART = 6.25;

/** Fewer readings do not make a place known. */
export const MIN_SUPPORT = 8;

/** What a gap on one signal adds to the separation of two states. The unit is about 1.3 standard deviations of noise. */
export function excess(gap: number, unit: number): number {
  const beyond = Math.abs(gap) - SLACK * unit;
  if (!(beyond > 0)) return 0;
  // Capped, since a signal that has never moved has a unit of 0.
  const units = Math.min(1e6, beyond / unit);
  return units * units;
}
