import { NeighbourLibrary } from '../../algorithms/neighbours/neighbour-library.js';
import type { NeighboursOptions } from './options.js';

/** An episode that is not met again loses a factor e of its claim to a place in this many readings. */
const FADING_READINGS = 8000;
/** How many places are looked at when one has to be given up. */
const CANDIDATES = 16;

/**
 * The episodes worth keeping. One that was far from all others when it came keeps its place longest, and meeting it
 * again renews its claim, so that a small library still holds what is rare but normal.
 */
export class EpisodeLibrary {
  readonly vectors: NeighbourLibrary;
  /** When each episode ended. */
  private readonly timesMs: Float64Array;
  /** For each: the logarithm of its distance when it came, then its claim. */
  private readonly merits: Float32Array;
  private hand = 0;

  constructor(options: NeighboursOptions, dimensions: number, seed: number) {
    const { capacity, features, index } = options;
    const choices = { bits: features === 'bits', index: index === 'auto' ? undefined : index };
    this.vectors = new NeighbourLibrary({ ...options, ...choices, dimensions, maxNeighbours: 1, seed });
    this.timesMs = new Float64Array(capacity);
    this.merits = new Float32Array(2 * capacity);
  }

  timeOf(slot: number): number {
    return this.timesMs[slot];
  }

  renew(slot: number, reading: number): void {
    this.merits[2 * slot + 1] = this.merits[2 * slot] + reading / FADING_READINGS;
  }

  /** The place that a newcomer would take. */
  nextPlace(): number {
    const { merits } = this;
    const capacity = this.timesMs.length;
    if (this.vectors.size < capacity) return this.vectors.size;
    let weakest = this.hand;
    for (let tried = 0; tried < CANDIDATES; tried++) {
      if (merits[2 * this.hand + 1] < merits[2 * weakest + 1]) weakest = this.hand;
      if (++this.hand === capacity) this.hand = 0;
    }
    return weakest;
  }

  /** Whether an episode at this distance from the rest has the better claim to a place. */
  deserves(slot: number, distance: number, reading: number): boolean {
    if (!(distance > 0)) return false;
    return slot === this.vectors.size || Math.log(distance) + reading / FADING_READINGS > this.merits[2 * slot + 1];
  }

  store(slot: number, vector: Float64Array, distance: number, reading: number, timeMs: number): void {
    if (slot === this.vectors.size) this.vectors.add(vector, 0);
    else this.vectors.replace(slot, vector, 0);
    this.timesMs[slot] = timeMs;
    this.merits[2 * slot] = Math.log(distance);
    this.renew(slot, reading);
  }
}
