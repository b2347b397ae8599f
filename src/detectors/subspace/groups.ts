import { correlationOf, inverseOf } from '../../algorithms/pca/linear.js';
import type { Link, LinkSearch } from './links.js';
import { type Model, ridge } from './model.js';

export const LARGEST_GROUP = 32;

const errors = new Float64Array(LARGEST_GROUP);

/**
 * Signals that are linked, in groups that are small enough for a whole covariance matrix each. Groups only ever merge.
 * Each table has a row for each signal, with a cell for each member of its group.
 */
export class Groups {
  private readonly sizes: Uint8Array;
  private readonly members: Uint16Array;
  /** How many rounds a group's moments rest on, at its first member. */
  private readonly weights: Float64Array;
  private readonly means: Float64Array;
  /** Up to the diagonal. */
  private readonly covariances: Float64Array;
  /** A residual in the signal's own units is its offset plus these times the members' standardised values. */
  private readonly slopes: Float32Array;
  private readonly offsets: Float64Array;
  private readonly openShares: Float64Array;
  readonly #row: number;

  constructor(width: number) {
    const row = Math.min(width, LARGEST_GROUP);
    this.#row = row;
    this.sizes = new Uint8Array(width).fill(1);
    this.members = new Uint16Array(width * row).map((_, cell) => cell / row);
    this.weights = new Float64Array(width);
    this.means = new Float64Array(width);
    this.covariances = new Float64Array(width * row);
    this.slopes = new Float32Array(width * row);
    this.offsets = new Float64Array(width);
    this.openShares = new Float64Array(width).fill(1);
  }

  isGrouped(signal: number): boolean {
    return this.sizes[signal] > 1;
  }

  /** The share of a signal's variance that the rest of its group leaves open. */
  unexplained(signal: number): number {
    return this.openShares[signal];
  }

  /** Undefined for signals of different groups. */
  correlation(first: number, second: number): number | undefined {
    const group = this.membersOf(first);
    const [at, other] = [group.indexOf(first), group.indexOf(second)];
    if (other < 0) return undefined;
    const product = this.covariance(group, at, at) * this.covariance(group, other, other);
    return product > 0 ? this.covariance(group, at, other) / Math.sqrt(product) : 0;
  }

  /** How far a signal is from the value that the rest of its group implies, in its own units. */
  residual(signal: number, z: Float64Array): number {
    const { members, slopes } = this;
    let sum = this.offsets[signal];
    for (let cell = signal * this.#row, end = cell + this.sizes[signal]; cell < end; cell++)
      sum += slopes[cell] * z[members[cell]];
    return sum;
  }

  learn(values: Float64Array, mostWeight: number): void {
    for (let signal = 0; signal < values.length; signal++)
      if (this.leads(signal)) this.learnGroup(signal, values, mostWeight);
  }

  /** Merges along the links while there is room, and gives the members of the new groups, which start from the samples. */
  merge(links: readonly Link[], search: LinkSearch): number[] {
    const { members, sizes, weights } = this;
    const row = this.#row;
    for (const [first, second] of links) {
      if (members[first * row] === members[second * row] || sizes[first] + sizes[second] > row) continue;
      const joined = [...this.membersOf(first), ...this.membersOf(second)];
      for (const member of joined) {
        members.set(joined, member * row);
        sizes[member] = joined.length;
        weights[member] = 0;
      }
    }
    const fresh = [...sizes.keys()].filter((signal) => this.leads(signal) && weights[signal] === 0);
    const values = new Float64Array(sizes.length);
    for (let place = 0; fresh.length > 0 && place < search.length; place++) {
      for (let signal = 0; signal < values.length; signal++) values[signal] = search.sample(signal, place);
      for (const leader of fresh) this.learnGroup(leader, values, search.length);
    }
    return fresh.flatMap((leader) => [...this.membersOf(leader)]);
  }

  /** Regresses each signal on the rest of its group, for values that the model has standardised. */
  fit({ centre, scale }: Model): void {
    const { means, slopes, offsets } = this;
    const row = this.#row;
    for (let leader = 0; leader < centre.length; leader++) {
      if (!this.leads(leader)) continue;
      const group = this.membersOf(leader);
      const size = group.length;
      const covariance = new Float64Array(size * size).map((_, cell) =>
        this.covariance(group, Math.floor(cell / size), cell % size),
      );
      const deviations = Array.from(group, (_, at) => Math.sqrt(covariance[at * (size + 1)]));
      const correlation = correlationOf(covariance);
      for (let at = 0; at < size; at++) correlation[at * (size + 1)] = 1 + ridge(size, this.weights[leader]);
      const precision = inverseOf(correlation);
      for (const [at, signal] of group.entries()) {
        this.openShares[signal] = 1 / precision[at * (size + 1)];
        offsets[signal] = 0;
        for (const [place, member] of group.entries()) {
          const ratio = member === signal ? 1 : deviations[place] && deviations[at] / deviations[place];
          const slope = ratio * precision[at * size + place] * this.openShares[signal];
          slopes[signal * row + place] = slope * scale[member];
          offsets[signal] += slope * (centre[member] - means[member]);
        }
      }
    }
  }

  private leads(signal: number): boolean {
    return this.isGrouped(signal) && this.members[signal * this.#row] === signal;
  }

  private membersOf(signal: number): Uint16Array {
    return this.members.subarray(signal * this.#row, signal * this.#row + this.sizes[signal]);
  }

  private covariance(group: Uint16Array, at: number, other: number): number {
    return this.covariances[group[Math.max(at, other)] * this.#row + Math.min(at, other)];
  }

  private learnGroup(leader: number, values: Float64Array, mostWeight: number): void {
    const { members, means, covariances, weights } = this;
    const row = this.#row;
    weights[leader] = Math.min(weights[leader] + 1, mostWeight);
    const share = 1 / weights[leader];
    for (let at = 0; at < this.sizes[leader]; at++) {
      const signal = members[leader * row + at];
      errors[at] = values[signal] - means[signal];
      const pull = share * errors[at];
      means[signal] += pull;
      for (let other = 0, cell = signal * row; other <= at; other++, cell++)
        covariances[cell] = (1 - share) * (covariances[cell] + pull * errors[other]);
    }
  }
}
