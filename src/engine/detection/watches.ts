import { messageOf } from '../../core/errors.js';
import type { Frame, Sample, SignalLabel } from '../../detectors/detector.js';
import type { Setup } from '../settings/policy.js';
import type { IdleDetector } from '../views.js';
import type { DetectionContext } from './context.js';
import { InstancePool } from './instances.js';
import { NO_PAGE, pagedBytes } from './page-store.js';
import { type Mutable, type SavedWatch, Watch, type WatchOwner } from './watch.js';
import type { Swappable, WorkingSet } from './working-set.js';

/** By detector name, so that a change to one detector costs the others nothing. */
export type SavedWatches = [name: string, watch: SavedWatch][];

const WATCH_BYTES = 96;

/** The detectors of one signal, or a device's own. They are swapped in and out together. */
export class Watches implements WatchOwner, Swappable {
  list: readonly Watch[] = [];
  #isOut = false;
  /** While they are out, their images are compressed in pages, or else whole in a buffer of their own. */
  #firstPage = NO_PAGE;
  #whole: Int32Array | undefined;

  /** `signal` is null for a device's own. */
  constructor(
    readonly device: string,
    readonly signal: string | null,
    private readonly workingSet: WorkingSet,
  ) {}

  /** The most that they take while they are swapped out. */
  static bytes(setups: readonly Setup[], width: number): number {
    let [storedBytes, otherBytes] = [0, 0];
    for (const pool of setups.map((setup) => InstancePool.of(setup, width))) {
      storedBytes += pool.layout?.mostBytes ?? 0;
      otherBytes += WATCH_BYTES + (pool.layout ? 0 : pool.workingBytes);
    }
    return pagedBytes(storedBytes) + otherBytes;
  }

  /** A detector that throws is started afresh, and the others never notice. */
  run(watch: Watch, input: Mutable<Sample | Frame>, context: DetectionContext): void {
    try {
      watch.update(input, context.judging);
    } catch (error) {
      context.detectorFailed(watch.name, error);
      this.replace((each) => (each === watch ? watch.blank() : each));
    }
  }

  replace(successorOf: (watch: Watch) => Watch): void {
    this.swapIn();
    this.#become(this.list.map(successorOf));
  }

  /** Starts again all but the record-keepers. */
  relearn(): void {
    this.replace((old) => (old.channels.length === 0 ? old : old.blank()));
  }

  /** Changes to these detectors, which go on from the present ones wherever their state still fits. */
  refit(setups: readonly Setup[], width: number): void {
    this.swapIn();
    this.#become(setups.map((setup) => this.#successorFor(setup, width)));
  }

  /** Call it when they are no longer needed, or they go on taking memory. */
  clear(): void {
    this.refit([], 0);
    this.#whole = this.workingSet.bufferFor(0, this.#whole);
  }

  save(): SavedWatches {
    return this.list.map((watch) => [watch.setup.savedAs, watch.save()]);
  }

  /** Gives a warning for each detector that has to start afresh. `usualMs` is the time between readings. */
  restore(saved: SavedWatches, usualMs: number): string[] {
    const place = this.signal === null ? this.device : `${this.device}: ${this.signal}`;
    const warnings: string[] = [];
    this.replace((watch) => {
      const [name, state] = saved.find(([each]) => each === watch.setup.savedAs) ?? [];
      try {
        if (state) watch.restore(state, usualMs);
        return watch;
      } catch (error) {
        warnings.push(`${place}: the ${name} detector starts afresh: ${messageOf(error)}`);
        return watch.blank();
      }
    });
    return warnings;
  }

  /** For a view: those that cannot work, yet or ever, and why. */
  idle(signals: readonly { label: SignalLabel }[], known: readonly IdleDetector[]): { idleDetectors?: IdleDetector[] } {
    const labels = signals.map(({ label }) => label);
    const idleDetectors = this.list
      .filter(({ name }) => !known.some(({ detector }) => detector === name))
      .flatMap(({ name, detector }) => {
        const reason = detector.idleReason?.(labels);
        return reason === undefined ? [] : { detector: name, reason };
      })
      .concat(known);
    return idleDetectors.length > 0 ? { idleDetectors } : {};
  }

  swapIn(): void {
    if (!this.#isOut) return;
    const stored = this.#whole ?? this.workingSet.pages.take(this.#firstPage);
    this.#isOut = false;
    let start = 0;
    for (const watch of this.list) start = watch.load(stored, start);
    this.#become(this.list);
  }

  swapOut(): void {
    const { workingSet } = this;
    let mostWords = 0;
    for (const { pool } of this.list) mostWords += pool.layout?.mostWords ?? 0;
    this.#whole = workingSet.bufferFor(mostWords, this.#whole);
    const stored = this.#whole ?? workingSet.pages.scratch(mostWords);
    let end = 0;
    for (const watch of this.list) end = watch.store(stored, end, !this.#whole);
    if (!this.#whole) this.#firstPage = workingSet.pages.write(end);
    this.#isOut = true;
  }

  #become(list: readonly Watch[]): void {
    this.list = list;
    let bytes = 0;
    for (const { pool } of list) bytes += pool.layout ? pool.workingBytes : 0;
    this.workingSet.set(this, bytes);
  }

  #successorFor(setup: Setup, width: number): Watch {
    const old = this.list.find((watch) => watch.setup.definition === setup.definition);
    const isSameSize = old?.width === width;
    if (old && isSameSize && old.setup.optionsKey === setup.optionsKey && old.setup.shared === setup.shared) {
      old.setup = setup;
      return old;
    }
    const watch = new Watch(setup, this, width);
    try {
      if (old && isSameSize) watch.restore(old.save());
      else if (old) watch.detector.inherit?.(old.detector);
      return watch;
    } catch {
      // Options that change a detector's shape start it afresh.
      return watch.blank();
    }
  }
}
