import { Random } from '../common/random.js';
import { spcmDistance } from './spcm.js';
import { spcmCrp } from './spcm-crp.js';

export interface ShapeLibraryOptions {
  readonly dimensions: number;
  /** Default 32. */
  readonly capacity?: number;
  readonly seed?: number;
}

const SWEEPS = 12;

/** A bounded store of covariance spectra, grouped into regimes by SPCM-CRP. Rare regimes outlive common ones' members. */
export class ShapeLibrary {
  static readonly input = 'none';
  count = 0;
  /** Oldest first. */
  private readonly spectra: Float64Array;
  /** From 1. They stay the same from one refit to the next. */
  private readonly regimes: Int32Array;
  private lastRegime = 0;
  private readonly random: Random;
  readonly #dimensions: number;

  constructor({ dimensions, capacity = 32, seed }: ShapeLibraryOptions) {
    this.spectra = new Float64Array(capacity * dimensions);
    this.regimes = new Int32Array(capacity);
    this.random = new Random(seed);
    this.#dimensions = dimensions;
  }

  spectrum(member: number): Float64Array {
    return this.spectra.subarray(member * this.#dimensions, (member + 1) * this.#dimensions);
  }

  regime(member: number): number {
    return this.regimes[member];
  }

  /** The member of the most similar shape, or -1 while there is none. */
  nearest(spectrum: Float64Array): number {
    let [nearest, least] = [-1, Number.POSITIVE_INFINITY];
    for (let member = 0; member < this.count; member++) {
      const distance = spcmDistance(spectrum, this.spectrum(member));
      if (distance < least) [nearest, least] = [member, distance];
    }
    return nearest;
  }

  /** Until the next refit it is in the regime of the nearest member. When full, the largest regime loses its oldest. */
  add(spectrum: Float64Array): void {
    const regime = this.count > 0 ? this.regimes[this.nearest(spectrum)] : ++this.lastRegime;
    if (this.count === this.regimes.length) {
      const oldest = this.regimes.indexOf(commonest([...this.regimes]));
      this.regimes.copyWithin(oldest, oldest + 1);
      this.spectra.copyWithin(oldest * this.#dimensions, (oldest + 1) * this.#dimensions);
      this.count--;
    }
    this.regimes[this.count] = regime;
    this.spectrum(this.count++).set(spectrum);
  }

  /** Groups the members afresh. A group keeps the number that most of its members had, unless a larger one has it. */
  refit(sweeps: number = SWEEPS): void {
    if (this.count === 0) return;
    const spectra = Array.from({ length: this.count }, (_, member) => this.spectrum(member));
    const groups: number[][] = [];
    for (const [member, cluster] of spcmCrp(spectra, { random: this.random, sweeps }).clusters.entries()) {
      groups[cluster] = [...(groups[cluster] ?? []), member];
    }
    const taken = new Set<number>();
    for (const members of groups.sort((a, b) => b.length - a.length)) {
      const earlier = commonest(members.map((member) => this.regimes[member]));
      const regime = taken.has(earlier) ? ++this.lastRegime : earlier;
      taken.add(regime);
      for (const member of members) this.regimes[member] = regime;
    }
  }
}

/** The first of the most frequent. */
function commonest(values: readonly number[]): number {
  const counts = values.map((value) => values.filter((other) => other === value).length);
  return values[counts.indexOf(Math.max(...counts))];
}
