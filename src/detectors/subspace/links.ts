import { dot } from '../../algorithms/pca/linear.js';

/** How many of its strongest links each signal keeps. */
const LINKS = 3;
/** A search of all pairs is spread over this many rounds. */
const SEARCH_ROUNDS = 32;
/** A link must be this many deviations beyond the strongest that chance gives a signal. */
const BEYOND_CHANCE = 0.5;

// The cells of one signal: the length of its centred samples and the correlation of each with the next; the same of its steps.
const [SIZE, MEMORY, STEP_SIZE, STEP_MEMORY, SHAPE_CELLS] = [0, 1, 2, 3, 4];

export type Link = readonly [first: number, second: number];

function stepProduct(samples: Float32Array, a: number, b: number, length: number): number {
  let sum = 0;
  for (let at = 1; at < length; at++)
    sum += (samples[a + at] - samples[a + at - 1]) * (samples[b + at] - samples[b + at - 1]);
  return sum;
}

/** Fisher's z in deviations. By Bartlett's formula, two slow signals have few independent samples between them. */
function significance(correlation: number, samples: number, memories: number): number {
  const slowness = Math.max(0, memories);
  return Math.atanh(Math.min(Math.abs(correlation), 1 - 1e-9)) * Math.sqrt((samples * (1 - slowness)) / (1 + slowness));
}

/** Keeps a sample of past rounds, and searches it, a slice at a time, for the pairs of signals that correlate. */
export class LinkSearch {
  /** By signal and then by place in a ring, less the signal's origin, so that single precision is enough. */
  private readonly samples: Float32Array;
  private readonly origins: Float64Array;
  private kept = 0;
  /** The signal to be compared next with all before it, or 0 between searches. */
  private next = 0;
  private readonly shapes: Float64Array;
  private readonly partners: Int32Array;
  /** In deviations of Fisher's z. 0 is no link. */
  private readonly strengths: Float32Array;

  constructor(
    width: number,
    readonly length: number,
  ) {
    this.samples = new Float32Array(width * length);
    this.origins = new Float64Array(width);
    this.shapes = new Float64Array(SHAPE_CELLS * width);
    this.partners = new Int32Array(LINKS * width);
    this.strengths = new Float32Array(LINKS * width);
  }

  get isFull(): boolean {
    return this.kept >= this.length;
  }

  get isSearching(): boolean {
    return this.next > 0;
  }

  /** The strongest first. */
  get links(): Link[] {
    const { strengths, partners } = this;
    const found = [...strengths.keys()].filter((cell) => strengths[cell] > 0);
    return found.sort((a, b) => strengths[b] - strengths[a]).map((cell) => [Math.floor(cell / LINKS), partners[cell]]);
  }

  /** Not to be called during a search. */
  keep(values: Float64Array): void {
    const { samples, origins, length } = this;
    if (this.kept === 0) origins.set(values);
    const place = this.kept++ % length;
    for (let signal = 0; signal < values.length; signal++)
      samples[signal * length + place] = values[signal] - origins[signal];
  }

  sample(signal: number, place: number): number {
    return this.origins[signal] + this.samples[signal * this.length + place];
  }

  /** Of two signals' values, in the latest search. */
  correlation(first: number, second: number): number {
    const { samples, shapes, length } = this;
    const sizes = shapes[SHAPE_CELLS * first + SIZE] * shapes[SHAPE_CELLS * second + SIZE];
    return dot(samples, first * length, samples, second * length, length) / sizes;
  }

  begin(): void {
    const { samples, origins, shapes, length } = this;
    for (let signal = 0; signal < origins.length; signal++) {
      const own = samples.subarray(signal * length, (signal + 1) * length);
      const mean = own.reduce((sum, value) => sum + value, 0) / length;
      origins[signal] += mean;
      for (let place = 0; place < length; place++) own[place] -= mean;
      const squares = dot(own, 0, own, 0, length);
      const stepSquares = stepProduct(own, 0, 0, length);
      const at = SHAPE_CELLS * signal;
      shapes[at + SIZE] = Math.sqrt(squares);
      shapes[at + MEMORY] = dot(own, 0, own, 1, length - 1) / squares;
      shapes[at + STEP_SIZE] = Math.sqrt(stepSquares);
      shapes[at + STEP_MEMORY] = stepProduct(own, 0, 1, length - 1) / stepSquares;
    }
    this.strengths.fill(0);
    this.next = 1;
  }

  /** Gives true when the search has ended. */
  advance(effort: number): boolean {
    const width = this.origins.length;
    const least = Math.sqrt(2 * Math.log(width)) + BEYOND_CHANCE;
    let pairs = (effort * width ** 2) / (2 * SEARCH_ROUNDS);
    do {
      const signal = this.next++;
      for (let other = 0; other < signal; other++) {
        const strength = this.strengthOf(signal, other);
        if (!(strength > least)) continue;
        this.offer(signal, other, strength);
        this.offer(other, signal, strength);
      }
      pairs -= signal;
    } while (pairs > 0 && this.next < width);
    this.next %= width;
    return this.next === 0;
  }

  /** By their values or by their steps, whichever says more: slow signals show a link sooner in their steps. */
  private strengthOf(first: number, second: number): number {
    const { samples, shapes, length } = this;
    const [a, b] = [first * length, second * length];
    const [ofFirst, ofSecond] = [SHAPE_CELLS * first, SHAPE_CELLS * second];
    const bySteps = stepProduct(samples, a, b, length) / (shapes[ofFirst + STEP_SIZE] * shapes[ofSecond + STEP_SIZE]);
    return Math.max(
      significance(this.correlation(first, second), length, shapes[ofFirst + MEMORY] * shapes[ofSecond + MEMORY]),
      significance(bySteps, length, shapes[ofFirst + STEP_MEMORY] * shapes[ofSecond + STEP_MEMORY]),
    );
  }

  private offer(signal: number, partner: number, strength: number): void {
    const { strengths } = this;
    let weakest = LINKS * signal;
    for (let cell = weakest + 1; cell < LINKS * (signal + 1); cell++)
      if (strengths[cell] < strengths[weakest]) weakest = cell;
    if (strength <= strengths[weakest]) return;
    strengths[weakest] = strength;
    this.partners[weakest] = partner;
  }
}
