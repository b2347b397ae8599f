import type { NeighboursOptions } from './options.js';

type Shape = Pick<NeighboursOptions, 'window' | 'points' | 'features'>;

/** A thermometer code of this many bits stands for each point, so that near values differ in few bits. */
const BITS_PER_POINT = 8;
const POINTS_PER_WORD = 32 / BITS_PER_POINT;
/** The levels of the code are fixed by the range of this many windows. */
const RANGE_WINDOWS = 8;
/** How much of an episode's mean is taken out, since a new level is for other detectors to report. */
const LEVEL_REMOVED = 1;

/** The latest readings of a signal, and the vector that describes a window of them. */
export class Episodes {
  /** A ring of two windows and a little more. */
  private readonly history: Float64Array;
  private readings = 0;
  private bottom = 0;
  private top = 0;
  private readonly scratch: Float64Array;
  private readonly options: Shape;

  /** `longestAge` is the most readings by which a window that is asked for may lie in the past. */
  constructor(options: Shape, longestAge: number) {
    this.options = options;
    this.history = new Float64Array(options.window + longestAge);
    const { points } = this;
    this.scratch = new Float64Array(options.features === 'bits' ? Math.ceil(points / POINTS_PER_WORD) : points);
  }

  get count(): number {
    return this.readings;
  }

  get dimensions(): number {
    return this.scratch.length;
  }

  get points(): number {
    const { points, window, features } = this.options;
    return Math.min(points, features === 'spectrum' ? window >> 1 : window);
  }

  /** Whether a vector will mean the same from now on. */
  get isReady(): boolean {
    const { window, features } = this.options;
    return features === 'bits'
      ? this.readings > RANGE_WINDOWS * window && this.top > this.bottom
      : this.readings >= window;
  }

  push(value: number): void {
    if (!this.isReady) {
      this.bottom = this.readings === 0 ? value : Math.min(this.bottom, value);
      this.top = this.readings === 0 ? value : Math.max(this.top, value);
    }
    this.history[this.readings++ % this.history.length] = value;
  }

  /** A distance between vectors as the typical difference between their points, in the signal's own unit. */
  differenceOf(distance: number): number {
    if (this.options.features !== 'bits') return Math.sqrt(distance / this.points);
    return ((distance / this.points) * (this.top - this.bottom)) / BITS_PER_POINT;
  }

  /** Of the window that ended `age` readings ago. The array is reused. */
  vectorAt(age: number): Float64Array {
    const { window, features } = this.options;
    const first = (this.readings - age - window) % this.history.length;
    if (features === 'spectrum') this.#fillSpectrum(first);
    else if (features === 'bits') this.#fillBits(first);
    else this.#fillWaveform(first);
    return this.scratch;
  }

  #meanOf(first: number, from: number, to: number): number {
    const { history } = this;
    let sum = 0;
    for (let at = first + from; at < first + to; at++) sum += history[at < history.length ? at : at - history.length];
    return sum / (to - from);
  }

  #pointAt(first: number, point: number, points: number): number {
    const { window } = this.options;
    return this.#meanOf(first, Math.floor((point * window) / points), Math.floor(((point + 1) * window) / points));
  }

  #fillWaveform(first: number): void {
    const { scratch: vector } = this;
    const mean = this.#meanOf(first, 0, this.options.window);
    const level = this.bottom + LEVEL_REMOVED * (mean - this.bottom);
    for (let point = 0; point < vector.length; point++)
      vector[point] = this.#pointAt(first, point, vector.length) - level;
  }

  #fillBits(first: number): void {
    const { scratch: words, points } = this;
    words.fill(0);
    for (let point = 0; point < points; point++) {
      const share = (this.#pointAt(first, point, points) - this.bottom) / (this.top - this.bottom);
      const level = Math.min(BITS_PER_POINT, Math.max(0, Math.round(share * BITS_PER_POINT)));
      words[Math.floor(point / POINTS_PER_WORD)] +=
        (2 ** level - 1) * 2 ** (BITS_PER_POINT * (point % POINTS_PER_WORD));
    }
  }

  /** The amplitude in each of some equal bands, by Goertzel's recurrence, scaled to keep the waveform's energy. */
  #fillSpectrum(first: number): void {
    const { scratch: bands, history } = this;
    const { window } = this.options;
    const frequencies = window >> 1;
    const mean = this.#meanOf(first, 0, window);
    bands.fill(0);
    for (let frequency = 1; frequency <= frequencies; frequency++) {
      const turn = 2 * Math.cos((2 * Math.PI * frequency) / window);
      let [latest, earlier] = [0, 0];
      for (let at = first; at < first + window; at++) {
        const next = history[at < history.length ? at : at - history.length] - mean + turn * latest - earlier;
        earlier = latest;
        latest = next;
      }
      const power = latest * latest + earlier * earlier - turn * latest * earlier;
      bands[Math.floor(((frequency - 1) * bands.length) / frequencies)] += Math.max(0, power);
    }
    for (let band = 0; band < bands.length; band++) bands[band] = Math.sqrt(2 * bands.length * bands[band]) / window;
  }
}
