import { ContextWindow } from '../context-window.js';
import type { Scaling } from '../contract.js';
import { Bins } from '../distribution.js';

// The conventions of the models that driftgate trains.
export const CONTEXT_LENGTH = 32;
export const SCALING: Scaling = { centre: 'mean', scale: 'step', span: 1000, target: 'change' };
/** Fine around no change, and out to 30 usual steps. With 64 bins, vector code treats every row of a batch alike. */
export const BINS = new Bins(
  Array.from({ length: 63 }, (_, edge) => Number((0.5 * Math.sinh(0.154 * (edge - 30.5))).toPrecision(5))),
);

/** One signal's history, as the detector would have been given it. */
export interface Series {
  readonly name: string;
  readonly values: readonly number[];
  /** The smallest step that had been seen, at each value. */
  readonly resolutions: readonly number[];
}

/** Contexts, and what followed each. */
export class Examples {
  count = 0;
  readonly contexts: Float32Array;
  readonly targets: Float64Array;
  readonly grains: Float64Array;

  constructor(capacity: number) {
    this.contexts = new Float32Array(capacity * CONTEXT_LENGTH);
    this.targets = new Float64Array(capacity);
    this.grains = new Float64Array(capacity);
  }

  /** Adds an example for each reading that has a context, and gives their numbers in order. */
  add({ values, resolutions }: Series): number[] {
    const window = new ContextWindow(CONTEXT_LENGTH, SCALING);
    const added: number[] = [];
    for (const [at, value] of values.entries()) {
      if (window.isReady) {
        window.write(this.contexts, this.count * CONTEXT_LENGTH);
        this.targets[this.count] = window.targetOf(value);
        this.grains[this.count] = window.grain;
        added.push(this.count++);
      }
      window.push(value, resolutions[at]);
    }
    return added;
  }

  contextOf(example: number): Float32Array {
    return this.contexts.subarray(example * CONTEXT_LENGTH, (example + 1) * CONTEXT_LENGTH);
  }
}
