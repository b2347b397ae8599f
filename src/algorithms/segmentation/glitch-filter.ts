export interface GlitchFilterOptions {
  readonly dimensions: number;
  /** Steps count equally up to this many, and fade from there. Default Infinity. */
  readonly memory?: number;
}

/** A glitch stands out from both neighbours by this many typical steps. */
const GLITCH_STEPS = 6;
const FEWEST_STEPS = 8;
/** For this many samples a jump waits for the channel's next value, to show whether it lasts. */
const LONGEST_WAIT = 3;
/** A sensor's step is at most one count, or this share of its value. Two are alike within the other share. */
const COARSEST_SHARE = 0.1;
const ALIKE_SHARE = 0.05;

/**
 * Replaces a lone sample that lies far outside both its neighbours by the nearer one, since a squared cost would spend
 * cells and segments on it. Steps pass unchanged, as does a coarse signal's flicker. The output is one sample behind.
 */
export class GlitchFilter {
  static readonly input = 'vector';
  /** The sample before the latest, filtered. */
  readonly output: Float64Array;
  /** The latest sample, not yet judged. */
  readonly pending: Float64Array;
  /** The mean squared difference between successive outputs. */
  readonly squaredSteps: Float64Array;
  /** The same over the last few, so that a burst of vibration is not taken for a run of glitches. */
  private readonly recentSteps: Float64Array;
  private readonly waited: Uint8Array;
  /** The size of the latest lone excursion that was small enough to be a step of the sensor. */
  private readonly flickers: Float32Array;
  glitches = 0;
  private seen = 0;
  readonly #memory: number;

  constructor({ dimensions, memory = Number.POSITIVE_INFINITY }: GlitchFilterOptions) {
    this.output = new Float64Array(dimensions);
    this.pending = new Float64Array(dimensions);
    this.squaredSteps = new Float64Array(dimensions);
    this.recentSteps = new Float64Array(dimensions);
    this.waited = new Uint8Array(dimensions);
    this.flickers = new Float32Array(dimensions);
    this.#memory = memory;
  }

  /** Gives false for the first sample, which has no output yet. `fresh` is 0 where a value is only held. */
  update(values: ArrayLike<number>, fresh?: Uint8Array): boolean {
    const { output, pending, squaredSteps, recentSteps, waited } = this;
    const steps = this.seen++ - 1;
    const share = steps > 0 ? 1 / Math.min(steps, this.#memory) : 0;
    for (let channel = 0; channel < output.length; channel++) {
      const before = output[channel];
      const after = values[channel];
      let value = pending[channel];
      const limit = GLITCH_STEPS * GLITCH_STEPS * Math.max(squaredSteps[channel], recentSteps[channel]);
      if (steps > FEWEST_STEPS && (value - before) * (value - before) > limit) {
        const median = Math.max(Math.min(before, after), Math.min(value, Math.max(before, after)));
        const waits = fresh?.[channel] === 0 && waited[channel] < LONGEST_WAIT;
        waited[channel] = waits ? waited[channel] + 1 : 0;
        if (waits) {
          value = before;
        } else if ((value - median) ** 2 > limit && !this.isFlicker(channel, value, median)) {
          value = median;
          this.glitches++;
        }
      }
      const squaredStep = steps > 0 ? (value - before) * (value - before) : 0;
      squaredSteps[channel] += share * (squaredStep - squaredSteps[channel]);
      recentSteps[channel] += (squaredStep - recentSteps[channel]) / FEWEST_STEPS;
      output[channel] = value;
      pending[channel] = after;
    }
    return steps >= 0;
  }

  /** Goes on from a filter of the same or fewer channels. */
  adopt(narrower: GlitchFilter): void {
    this.output.set(narrower.output);
    this.pending.set(narrower.pending);
    this.squaredSteps.set(narrower.squaredSteps);
    this.flickers.set(narrower.flickers);
    this.glitches = narrower.glitches;
    this.seen = narrower.seen;
  }

  /** A coarse signal rests on one level, so its next is many typical steps away. Unlike a glitch, that step is small and repeats. */
  private isFlicker(channel: number, value: number, level: number): boolean {
    const size = Math.abs(value - level);
    if (size > Math.max(1 + ALIKE_SHARE, COARSEST_SHARE * Math.abs(level))) return false;
    const isRepeat = Math.abs(size - this.flickers[channel]) <= ALIKE_SHARE * size;
    this.flickers[channel] = size;
    return isRepeat;
  }
}
