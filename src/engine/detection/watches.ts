import { messageOf } from '../../core/errors.js';
import type { Frame, Sample, SignalLabel } from '../../detectors/detector.js';
import type { Setup } from '../settings/policy.js';
import type { IdleDetector } from '../views.js';
import type { DetectionContext } from './context.js';
import { type Mutable, type SavedWatch, Watch } from './watch.js';

/** By detector name, so that a change to one detector costs the others nothing. */
export type SavedWatches = [name: string, watch: SavedWatch][];

export function bytesOfWatches(setups: readonly Setup[], width: number): number {
  return setups.reduce((bytes, setup) => bytes + Watch.bytes(setup, width), 0);
}

/** Runs one of a list's watches. A detector that throws is started afresh, and the others never notice. */
export function runWatch(
  watches: Watch[],
  index: number,
  input: Mutable<Sample | Frame>,
  context: DetectionContext,
): void {
  const watch = watches[index];
  try {
    watch.update(input, context.judging);
  } catch (error) {
    context.detectorFailed(watch.name, error);
    watches[index] = new Watch(watch.setup, watch.signal, watch.width);
  }
}

/** Watches for these detectors, which go on from the earlier ones wherever their state still fits. */
export function refit(
  earlier: readonly Watch[],
  setups: readonly Setup[],
  signal: string | null,
  width: number,
): Watch[] {
  return setups.map((setup) => {
    const old = earlier.find((watch) => watch.setup.definition === setup.definition);
    const isSameSize = old?.width === width;
    if (old && isSameSize && old.setup.optionsKey === setup.optionsKey && old.setup.shared === setup.shared) {
      old.setup = setup;
      return old;
    }
    const watch = new Watch(setup, signal, width);
    try {
      if (old && isSameSize) watch.restore(old.save());
      else if (old) watch.detector.inherit?.(old.detector);
      return watch;
    } catch {
      // Options that change a detector's shape start it afresh.
      return new Watch(setup, signal, width);
    }
  });
}

/** Starts again all but the record-keepers. */
export function relearned(watches: readonly Watch[]): Watch[] {
  return watches.map((old) => (old.channels.length === 0 ? old : new Watch(old.setup, old.signal, old.width)));
}

/** For a view: those that cannot work, yet or ever, and why. */
export function idleDetectorsOf(
  watches: readonly Watch[],
  signals: readonly { label: SignalLabel }[],
  known: readonly IdleDetector[],
): { idleDetectors?: IdleDetector[] } {
  const others = watches.filter(({ name }) => !known.some(({ detector }) => detector === name));
  const idleDetectors = others
    .flatMap(({ name, detector }) => {
      const reason = detector.idleReason?.(signals.map(({ label }) => label));
      return reason === undefined ? [] : { detector: name, reason };
    })
    .concat(known);
  return idleDetectors.length > 0 ? { idleDetectors } : {};
}

export function saveWatches(watches: readonly Watch[]): SavedWatches {
  return watches.map((watch) => [watch.setup.savedAs, watch.save()]);
}

/** Gives a warning for each detector that has to start afresh. */
export function restoreWatches(watches: Watch[], saved: SavedWatches, place: string, usualMs: number): string[] {
  return saved.flatMap(([name, state]) => {
    const index = watches.findIndex((watch) => watch.setup.savedAs === name);
    if (index < 0) return [];
    const { setup, signal, width } = watches[index];
    try {
      watches[index].restore(state, usualMs);
      return [];
    } catch (error) {
      watches[index] = new Watch(setup, signal, width);
      return [`${place}: the ${name} detector starts afresh: ${messageOf(error)}`];
    }
  });
}
