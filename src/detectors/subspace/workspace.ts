export interface Workspace {
  readonly z: Float64Array;
  readonly residuals: Float64Array;
  readonly scores: Float64Array;
}

const MOST_LENGTHS = 64;
const byLength = new Map<number, Workspace>();

/** Arrays that mean nothing between calls. Only one detector runs at a time, so all devices share them. */
export function workspace(length: number): Workspace {
  let found = byLength.get(length);
  if (!found) {
    if (byLength.size >= MOST_LENGTHS) byLength.clear();
    found = { z: new Float64Array(length), residuals: new Float64Array(length), scores: new Float64Array(length) };
    byLength.set(length, found);
  }
  return found;
}
