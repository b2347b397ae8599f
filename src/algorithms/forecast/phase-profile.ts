export interface PhaseProfileOptions {
  /** How many parts a turn has. */
  readonly bins: number;
  /** Parts whose numbers are equal modulo this share one spread, as a week's hours may share a day's. */
  readonly spreadBins: number;
  /** The least weight of a new turn. */
  readonly gain: number;
}

/** The profile is a rhythm when its error is below this share of the error of a plain mean. */
const RHYTHMIC_ERROR = 0.7;
const CLIP_SPREADS = 6;
const VISITS_TO_TRUST = 2;
const MOST_VISITS = 1000;
const CENTRE_GAIN = 0.05;

/**
 * The usual value, and the usual error of it, at each phase of a turn: a day, a week or a machine's cycle. Each visit
 * to a bin counts once, so what is learned does not depend on how often the signal reports.
 */
export class PhaseProfile {
  static readonly input = 'none';
  /** Means less `origin` (NaN until visited), then mean absolute errors, then the visits behind those. */
  private readonly table: Float32Array;
  private origin = 0;
  private bin = -1;
  /** Where in its bin a value lies on average, which is where the bin's mean belongs. */
  private centre = 0.5;
  private count = 0;
  private sum = 0;
  private positionSum = 0;
  private errorSum = 0;
  private plainErrorSum = 0;
  private plainMean = 0;
  private meanError = 0;
  private plainError = 0;
  private scoredVisits = 0;
  private readonly options: PhaseProfileOptions;

  constructor(options: PhaseProfileOptions) {
    this.options = options;
    this.table = new Float32Array(options.bins + 2 * options.spreadBins).fill(Number.NaN, 0, options.bins);
  }

  /** The mean absolute error over all phases. */
  get error(): number {
    return this.meanError;
  }

  /** The mean absolute distance of the values from their plain mean. */
  get swing(): number {
    return this.plainError;
  }

  get isRhythmic(): boolean {
    return this.scoredVisits >= this.options.spreadBins && this.meanError < RHYTHMIC_ERROR * this.plainError;
  }

  /** For a phase in [0, 1). NaN where nothing has been seen. */
  expectedAt(phase: number): number {
    const { bins } = this.options;
    const bin = Math.floor(phase * bins);
    const offset = phase * bins - bin - this.centre;
    const own = this.table[bin];
    const neighbour = this.table[offset < 0 ? (bin === 0 ? bins : bin) - 1 : bin + 1 === bins ? 0 : bin + 1];
    return this.origin + (Number.isNaN(neighbour) ? own : own + Math.abs(offset) * (neighbour - own));
  }

  /** The mean absolute error near a phase, or NaN until that is known. */
  spreadAt(phase: number): number {
    const { table } = this;
    const { bins, spreadBins } = this.options;
    const bin = Math.floor(phase * bins) % spreadBins;
    if (table[bins + spreadBins + bin] < VISITS_TO_TRUST) return Number.NaN;
    const before = table[bins + (bin === 0 ? spreadBins : bin) - 1];
    const after = table[bins + (bin + 1 === spreadBins ? 0 : bin + 1)];
    return Math.max(table[bins + bin], 0.5 * (before + after));
  }

  /** `expected` is what `expectedAt` gave for this phase. */
  learn(value: number, phase: number, expected: number): void {
    const position = phase * this.options.bins;
    const bin = Math.floor(position);
    if (this.bin < 0) this.origin = value;
    if (bin !== this.bin) this.#leaveBin();
    this.bin = bin;
    const limit = this.scoredVisits >= this.options.spreadBins ? CLIP_SPREADS * this.plainError : 0;
    const isGlitch = limit > 0 && Math.abs(value - expected) > limit + CLIP_SPREADS * this.spreadAt(phase);
    const kept = isGlitch ? expected + Math.sign(value - expected) * limit : value;
    this.count++;
    this.sum += kept - this.origin;
    this.errorSum += Math.abs(kept - expected);
    this.plainErrorSum += Math.abs(kept - this.origin - this.plainMean);
    this.positionSum += position - bin;
  }

  forget(): void {
    this.table.fill(0).fill(Number.NaN, 0, this.options.bins);
    this.bin = -1;
    this.count = 0;
    this.scoredVisits = 0;
    this.plainMean = 0;
  }

  #leaveBin(): void {
    if (this.count > 0) this.#commit(this.sum / this.count, this.errorSum / this.count);
    this.count = 0;
    this.sum = 0;
    this.positionSum = 0;
    this.errorSum = 0;
    this.plainErrorSum = 0;
  }

  #commit(mean: number, error: number): void {
    const { table, bin } = this;
    const { bins, spreadBins, gain } = this.options;
    this.centre += CENTRE_GAIN * (this.positionSum / this.count - this.centre);
    // Until errors are scored, the plain mean has only the first turn in which to settle.
    this.plainMean += (mean - this.plainMean) / (this.scoredVisits === 0 ? bins / 2 : 2 * bins);
    if (Number.isNaN(table[bin])) {
      table[bin] = mean;
      return;
    }
    if (Number.isNaN(error)) return;
    const spread = bins + (bin % spreadBins);
    const visits = Math.min(MOST_VISITS, table[spread + spreadBins] + 1);
    table[spread + spreadBins] = visits;
    table[spread] += Math.max(gain / 2, 1 / visits) * (error - table[spread]);
    table[bin] += Math.max(gain, 1 / (1 + Math.ceil((visits * spreadBins) / bins))) * (mean - table[bin]);
    const overallGain = 1 / Math.min(++this.scoredVisits, Math.max(bins, 4 * spreadBins));
    this.meanError += overallGain * (error - this.meanError);
    this.plainError += overallGain * (this.plainErrorSum / this.count - this.plainError);
  }
}
