import type { Scaling } from './contract.js';

/** Once the estimates have this many readings, one wild value can move them only so far. */
const SETTLED_READINGS = 30;
const MOST_DEVIATIONS = 10;
const MOST_STEPS = 50;
/** A signal that hardly moves is scaled by this share of its resolution, so that its next move is within the bins. */
const LEAST_SCALE_IN_RESOLUTIONS = 0.25;
/** Scaled values stay far from the end of float32, whatever a model multiplies them by. */
const LARGEST_SCALED = 1e6;

export function clamp(value: number, bound: number): number {
  return Math.max(-bound, Math.min(bound, value));
}

/** A signal's latest readings, and the running estimates that make them unit-free. Training and watching share it. */
export class ContextWindow {
  /** A ring, in the sensor's units. */
  private readonly readings: Float64Array;
  count = 0;
  last = 0;
  resolution = 0;
  private learnedCount = 0;
  private mean = 0;
  private deviation = 0;
  private step = 0;
  readonly #scaling: Scaling;

  constructor(length: number, scaling: Scaling) {
    this.readings = new Float64Array(length);
    this.#scaling = scaling;
  }

  /** Whether it is full, and the signal has moved, so that there is something to scale by. */
  get isReady(): boolean {
    return this.count >= this.readings.length && this.scale > 0 && this.scale < Infinity;
  }

  get centre(): number {
    const { centre } = this.#scaling;
    return centre === 'mean' ? this.mean : centre === 'last' ? this.last : centre;
  }

  get scale(): number {
    const { scale } = this.#scaling;
    if (typeof scale === 'number') return scale;
    return Math.max(scale === 'step' ? this.step : this.deviation, LEAST_SCALE_IN_RESOLUTIONS * this.resolution);
  }

  /** The reading that a target of 0 stands for. */
  get origin(): number {
    return this.#scaling.target === 'change' ? this.last : this.centre;
  }

  /** The resolution in scaled units. */
  get grain(): number {
    return this.resolution / this.scale;
  }

  /** The distance from the lowest reading to the highest. */
  get range(): number {
    const { readings } = this;
    let [lowest, highest] = [this.last, this.last];
    for (let at = 0; at < readings.length; at++) {
      if (readings[at] < lowest) lowest = readings[at];
      else if (readings[at] > highest) highest = readings[at];
    }
    return highest - lowest;
  }

  /** What the model is to predict, if this is the next reading. */
  targetOf(value: number): number {
    return clamp((value - this.origin) / this.scale, LARGEST_SCALED);
  }

  /** The model's input, oldest reading first. */
  write(contexts: Float32Array, offset: number): void {
    const { readings, centre, scale } = this;
    let from = this.count % readings.length;
    for (let at = 0; at < readings.length; at++) {
      contexts[offset + at] = clamp((readings[from] - centre) / scale, LARGEST_SCALED);
      if (++from === readings.length) from = 0;
    }
  }

  /** Without `learns`, the scaling stays as it is. */
  push(value: number, resolution: number, learns = true): void {
    if (learns) this.#learn(value, resolution);
    this.readings[this.count++ % this.readings.length] = value;
    this.last = value;
  }

  /** The estimates start again from the next reading. */
  relearn(): void {
    this.learnedCount = 0;
  }

  #learn(value: number, resolution: number): void {
    this.resolution = resolution;
    if (this.learnedCount === 0 || !Number.isFinite(this.deviation + this.step)) {
      Object.assign(this, { learnedCount: 1, mean: value, deviation: 0, step: 0 });
      return;
    }
    const { span } = this.#scaling;
    const isSettled = this.learnedCount >= SETTLED_READINGS && this.deviation > 0;
    const mostDeviation = isSettled ? MOST_DEVIATIONS * Math.max(this.deviation, resolution) : Infinity;
    const mostStep = isSettled ? MOST_STEPS * Math.max(this.step, resolution) : Infinity;
    this.step += (Math.min(Math.abs(value - this.last), mostStep) - this.step) / Math.min(this.learnedCount, span);
    const gain = 1 / Math.min(++this.learnedCount, span);
    const difference = clamp(value - this.mean, mostDeviation);
    this.mean += gain * difference;
    this.deviation = Math.sqrt(1 - gain) * Math.hypot(this.deviation, Math.sqrt(gain) * difference);
  }
}
