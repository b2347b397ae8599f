import * as z from 'zod';
import { Random } from '../algorithms/common/random.js';
import type { DeviceDetector, DeviceDetectorDefinition, Frame } from '../detectors/detector.js';

const ROWS = 96;
/** A device's later signals are not sampled. */
export const MOST_SAMPLED_SIGNALS = 64;

/** An even sample of a device's readings since it was last taken. It is not worth saving. */
export class Sampler implements DeviceDetector {
  private readonly scratch: { readonly rows: Float64Array; readonly random: Random; seen: number };
  readonly #width: number;

  constructor(width: number, seed: number) {
    this.#width = Math.min(width, MOST_SAMPLED_SIGNALS);
    this.scratch = { rows: new Float64Array(ROWS * this.#width), random: new Random(seed), seen: 0 };
  }

  get readings(): number {
    return this.scratch.seen;
  }

  update({ values }: Pick<Frame, 'values'>): void {
    const { scratch } = this;
    const row = scratch.seen++ < ROWS ? scratch.seen - 1 : scratch.random.below(scratch.seen);
    if (row >= ROWS) return;
    for (let column = 0; column < this.#width; column++) scratch.rows[row * this.#width + column] = values[column];
  }

  /** These columns of each row. A new sample then begins. */
  take(columns: readonly number[]): number[][] {
    const { rows, seen } = this.scratch;
    this.scratch.seen = 0;
    return Array.from({ length: Math.min(seen, ROWS) }, (_, row) => columns.map((at) => rows[row * this.#width + at]));
  }
}

export const sampler: DeviceDetectorDefinition = {
  name: 'fleet',
  summary: "Samples a device's readings for the fleet's summaries.",
  version: 1,
  scope: 'device',
  minSignals: 1,
  channels: [],
  onByDefault: true,
  options: z.strictObject({}),
  create: (_, { width, seed }) => new Sampler(width, seed),
};
