export interface PeriodFinderOptions {
  /** In samples. Default 128. */
  readonly longestPeriod?: number;
}

/** How many of the latest values are compared with those one lag before. */
const WINDOW = 64;
/** A lag is a period when its mismatch is below this share of the mean mismatch at shorter lags. */
const PERIODIC_MISMATCH = 0.5;
/** A lag in another dip, such as a multiple, must be this much better to win. */
const CLEAR_GAIN = 0.7;

/**
 * Finds the number of samples after which a signal repeats, whatever its waveform. It uses the normalised difference
 * function of de Cheveigné and Kawahara's YIN, on absolute differences, and tries one lag at each update.
 */
export class PeriodFinder {
  static readonly input = 'number';
  /** A ring of differences from `origin`, so that an offset costs no precision. */
  private readonly history: Float32Array;
  private origin = 0;
  private samples = 0;
  private lag = 1;
  private mismatchSum = 0;
  private bestLag = 0;
  private bestMismatch = 0;
  private chosenLag = 1;
  private isPeriodic = false;

  constructor({ longestPeriod = 128 }: PeriodFinderOptions = {}) {
    this.history = new Float32Array(longestPeriod + WINDOW);
  }

  /** In samples, or 0 if the last search found none. */
  get period(): number {
    return this.isPeriodic && this.chosenLag > 1 ? this.chosenLag : 0;
  }

  /** The next value, if the signal repeats with the last period that was found. */
  get next(): number {
    return this.samples === 0 ? 0 : this.origin + this.history[this.#slotOf(this.samples - this.chosenLag)];
  }

  /** With `search` false the value is only remembered. */
  update(value: number, search = true): void {
    const { history } = this;
    const slot = this.#slotOf(this.samples++);
    if (slot === 0) {
      for (let index = 0; index < history.length && this.samples > 1; index++) history[index] -= value - this.origin;
      this.origin = value;
    }
    history[slot] = value - this.origin;
    if (search && this.samples >= WINDOW + this.lag) this.#tryNextLag();
  }

  /** The remainder of floats, which `%` would take, costs several times as much. */
  #slotOf(sample: number): number {
    const { length } = this.history;
    return (sample - length * Math.trunc(sample / length)) | 0;
  }

  #tryNextLag(): void {
    const mismatch = this.#mismatchAt(this.lag);
    this.mismatchSum += mismatch;
    const isDip = mismatch * this.lag < PERIODIC_MISMATCH * this.mismatchSum;
    const gainNeeded = this.lag < 1.25 * this.bestLag ? 1 : CLEAR_GAIN;
    if (isDip && (this.bestLag === 0 || mismatch < gainNeeded * this.bestMismatch)) {
      this.bestLag = this.lag;
      this.bestMismatch = mismatch;
    }
    if (++this.lag <= this.history.length - WINDOW) return;
    const { bestLag, chosenLag } = this;
    // A chance dip, as when a rare event leaves the window during the search, does not hold on a second look.
    this.isPeriodic = bestLag > 0 && this.#mismatchAt(bestLag) < this.#mismatchAt(bestLag >> 1) * CLEAR_GAIN;
    if (this.isPeriodic) {
      const gain = chosenLag > 1.5 * bestLag ? 1 / CLEAR_GAIN : 0.9;
      if (this.#mismatchAt(bestLag) <= gain * this.#mismatchAt(chosenLag)) this.chosenLag = bestLag;
    }
    this.lag = 1;
    this.mismatchSum = 0;
    this.bestLag = 0;
  }

  #mismatchAt(lag: number): number {
    const { history } = this;
    const { length } = history;
    let later = this.#slotOf(this.samples - WINDOW);
    let earlier = (later + length - (lag | 0)) % length;
    let sum = 0;
    for (let step = 0; step < WINDOW; step++) {
      sum += Math.abs(history[later] - history[earlier]);
      if (++later === length) later = 0;
      if (++earlier === length) earlier = 0;
    }
    return sum;
  }
}
