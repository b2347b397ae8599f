/** A signal that reports only changes is sampled this often in between. */
export const HOLD_EVERY_MS = 300_000;
/** Such a sample is this much of a reading, so that a signal which never reports again is established in a day. */
export const HELD_SAMPLE_READINGS = 1 / 6;

/** Whether two times on a device's clock fall in one step. The millisecond allows for rounding. */
export function inSameStep(oneMs: number, otherMs: number): boolean {
  return Math.floor((oneMs + 1) / HOLD_EVERY_MS) === Math.floor((otherMs + 1) / HOLD_EVERY_MS);
}
